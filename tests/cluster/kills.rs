//! Workers and coordinators killed at random moments. `KILLS=200` makes it the long run, and `SEED` varies it.

use std::time::Duration;

use fieldsim_core::Random;
use nix::sys::signal::Signal;

use crate::cluster::live::LiveRun;
use crate::cluster::orphans::assert_gone;
use crate::cluster::process::signal;
use crate::cluster::site::Site;

const PLCS: [&str; 3] = ["a", "b", "c"];
const SCANS_IN_A_SECOND: i64 = 100;
/// `resumed` is what the count was when the PLC last started.
const PROGRAM: &str = "PROGRAM main
    VAR RETAIN count : DINT; END_VAR
    VAR resumed : DINT := -1; END_VAR
    IF resumed < 0 THEN resumed := count; END_IF;
    count := count + 1;
END_PROGRAM";
const FLAGS: &str = "--state state";

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// The workers that now run the PLCs, by the log.
fn workers(run: &LiveRun) -> [i32; 3] {
    PLCS.map(|plc| run.process.worker(plc, run.process.log().matches(&format!(" runs {plc} (")).count()))
}

#[test]
fn no_kill_leaves_a_hang_an_orphan_or_a_counter_more_than_a_second_behind() {
    let site = Site::new();
    site.write("main.st", PROGRAM)
        .write("plant.toml", &PLCS.map(|plc| format!("[plc.{plc}]\nprogram = 'main.st'\n")).concat());
    let mut random = Random::new(setting("SEED", 0), "kills");
    let mut below = |limit: u64| random.next_u64() % limit;
    let (mut run, mut coordinators, mut worst) = (LiveRun::start(&site, FLAGS), 0, 0);
    let kills = setting("KILLS", 12);
    for _ in 0..kills {
        std::thread::sleep(Duration::from_millis(below(400)));
        let before = PLCS.map(|plc| run.number(&format!("{plc}.count")));
        let workers = workers(&run);
        if below(3) > 0 {
            let victim = below(3) as usize;
            let (plc, starts) = (PLCS[victim], format!(" runs {} (", PLCS[victim]));
            let count = run.process.log().matches(&starts).count();
            signal(workers[victim], Signal::SIGKILL);
            run.process.worker(plc, count + 1);
            // Only a start that kept every completed scan gets this far.
            run.exceeds(&format!("{plc}.resumed"), before[victim] - 1);
            continue;
        }
        coordinators += 1;
        signal(run.process.id(), Signal::SIGKILL);
        assert_gone(&workers);
        assert_eq!(run.process.finish().0, None);
        if below(2) == 0 {
            // It dies while it restores the state and starts its workers.
            let starting = site.start(&LiveRun::arguments(FLAGS));
            std::thread::sleep(Duration::from_millis(below(100)));
            signal(starting.id(), Signal::SIGKILL);
            assert_eq!(starting.finish().0, None);
        }
        run = LiveRun::start(&site, FLAGS);
        for (plc, before) in PLCS.iter().zip(before) {
            worst = worst.max(before - run.exceeds(&format!("{plc}.resumed"), -1));
            assert!(worst <= SCANS_IN_A_SECOND, "{plc} went back by {worst} scans");
        }
    }
    run.stop();
    println!("{kills} kills, {coordinators} of them of the coordinator; a counter went back by at most {worst} scans");
}
