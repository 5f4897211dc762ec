//! Workers and coordinators killed at random moments. `KILLS=200` makes it the long run, and `SEED` varies it.

use std::time::Duration;

use fieldsim_core::Random;
use nix::sys::signal::Signal;

use super::plant::{live_arguments, run_live};
use crate::harness::{Folder, assert_gone};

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

#[test]
fn no_kill_leaves_a_hang_an_orphan_or_a_counter_more_than_a_second_behind() {
    let folder = Folder::empty();
    folder.write("main.st", PROGRAM);
    folder.write("plant.toml", PLCS.map(|plc| format!("[plc.{plc}]\nprogram = 'main.st'\n")).concat());
    let mut random = Random::new(setting("SEED", 0), "kills");
    let mut below = |limit: u64| random.next_u64() % limit;
    let (mut run, mut coordinators, mut worst) = (run_live(&folder, FLAGS), 0, 0);
    let kills = setting("KILLS", 12);
    for _ in 0..kills {
        std::thread::sleep(Duration::from_millis(below(400)));
        let before = PLCS.map(|plc| run.get_number(&format!("{plc}.count")));
        let workers = PLCS.map(|plc| run.current_worker(plc));
        if below(3) > 0 {
            let victim = below(3) as usize;
            let plc = PLCS[victim];
            run.kill_worker(plc);
            // Only a start that kept every completed scan gets this far.
            run.wait_until_above(&format!("{plc}.resumed"), before[victim] - 1);
            continue;
        }
        coordinators += 1;
        run.process.signal(Signal::SIGKILL);
        assert_gone(&workers);
        assert_eq!(run.process.finish().status, None);
        if below(2) == 0 {
            // It dies while it restores the state and starts its workers.
            let starting = folder.start(&live_arguments(FLAGS));
            std::thread::sleep(Duration::from_millis(below(100)));
            starting.signal(Signal::SIGKILL);
            assert_eq!(starting.finish().status, None);
        }
        run = run_live(&folder, FLAGS);
        for (plc, before) in PLCS.iter().zip(before) {
            worst = worst.max(before - run.wait_until_above(&format!("{plc}.resumed"), -1));
            assert!(worst <= SCANS_IN_A_SECOND, "{plc} went back by {worst} scans");
        }
    }
    run.stop().ok();
    println!("{kills} kills, {coordinators} of them of the coordinator; a counter went back by at most {worst} scans");
}
