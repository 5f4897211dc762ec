//! No worker outlives its coordinator.

use std::time::Duration;

use nix::sys::signal::Signal;

use super::plant::counting_plant;
use crate::harness::{assert_gone, is_alive, signal};

#[test]
fn workers_end_with_a_killed_coordinator_even_in_a_scan_or_frozen() {
    let folder = counting_plant();
    folder.write("loop.s5", "OB 1\n :JU FB 1\nNAME :SPIN\n :BE\nFB 1\nNAME :SPIN\nM1 :JU =M1\n :BE\n");
    let endless = "[plc.d]\nprogram = 'loop.s5'\nwatchdog = 1_000_000_000_000_000\n";
    folder.write("plant.toml", folder.read("plant.toml") + endless);
    let run = folder.start("sim plant.toml --for 1h --layout per-plc");
    let workers = ["a", "b", "c", "d"].map(|unit| run.worker(unit, 1));
    std::thread::sleep(Duration::from_millis(100));
    signal(workers[0], Signal::SIGSTOP);
    run.signal(Signal::SIGKILL);
    assert_gone(&workers);
}

#[test]
fn workers_end_with_a_coordinator_that_is_killed_as_they_start() {
    let folder = counting_plant();
    for delay in (0..60).step_by(5) {
        let run = folder.start("sim plant.toml --for 1000h --layout per-plc");
        std::thread::sleep(Duration::from_millis(delay));
        run.signal(Signal::SIGKILL);
        assert_eq!(run.finish().status, None);
    }
}

#[test]
fn a_suspended_run_carries_on_with_the_same_workers() {
    for command in ["sim plant.toml --for 1000h", "run plant.toml --listen 127.0.0.1:0"] {
        let folder = counting_plant();
        let mut run = folder.start_job(&format!("{command} --layout per-plc --worker-timeout 2s --trace t.csv"));
        let workers = ["a", "b", "c"].map(|unit| run.worker(unit, 1));
        let trace_length = || folder.path("t.csv").metadata().map_or(0, |file| file.len());
        let wait_for_more_trace = || {
            let before = trace_length();
            run.wait_for("the trace to grow", || (trace_length() > before).then_some(()));
        };
        wait_for_more_trace();

        // The run stays suspended, as by Ctrl-Z, for longer than a worker may be silent.
        run.signal_job(Signal::SIGSTOP);
        std::thread::sleep(Duration::from_secs(3));
        run.signal_job(Signal::SIGCONT);

        // The first rows to appear may date from before the suspension.
        wait_for_more_trace();
        wait_for_more_trace();
        let log = run.log();
        assert!(!run.has_ended() && workers.into_iter().all(is_alive), "{log}");
        assert!(!log.contains("lost") && log.matches("(process ").count() == workers.len(), "{log}");
    }
}
