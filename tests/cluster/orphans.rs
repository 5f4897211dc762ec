//! No worker outlives its coordinator.

use std::time::Duration;

use nix::sys::signal::Signal;

use crate::cluster::process::{is_alive, signal, within};
use crate::cluster::site::Site;

#[track_caller]
pub fn assert_gone(workers: &[i32]) {
    let gone = within(Duration::from_secs(3), || workers.iter().all(|&worker| !is_alive(worker)).then_some(()));
    assert!(gone.is_some(), "one of {workers:?} is still there");
}

#[test]
fn workers_end_with_a_killed_coordinator_even_in_a_scan_or_frozen() {
    let site = Site::new();
    site.write("loop.s5", "OB 1\n :JU FB 1\nNAME :SPIN\n :BE\nFB 1\nNAME :SPIN\nM1 :JU =M1\n :BE\n");
    let endless = "[plc.d]\nprogram = 'loop.s5'\nwatchdog = 1_000_000_000_000_000\n";
    site.write("plant.toml", &(site.read("plant.toml") + endless));
    let run = site.start("sim plant.toml --for 1h --layout per-plc");
    let workers = ["a", "b", "c", "d"].map(|unit| run.worker(unit, 1));
    std::thread::sleep(Duration::from_millis(100));
    signal(workers[0], Signal::SIGSTOP);
    signal(run.id(), Signal::SIGKILL);
    assert_gone(&workers);
}

#[test]
fn workers_end_with_a_coordinator_that_is_killed_as_they_start() {
    let site = Site::new();
    for delay in (0..60).step_by(5) {
        let run = site.start("sim plant.toml --for 1000h --layout per-plc");
        std::thread::sleep(Duration::from_millis(delay));
        signal(run.id(), Signal::SIGKILL);
        assert_eq!(run.finish().0, None);
    }
}

#[test]
fn a_suspended_run_carries_on_with_the_same_workers() {
    let site = Site::new();
    let run = site.start("sim plant.toml --for 20s --layout per-plc --worker-timeout 2s");
    run.worker("a", 1);
    signal(-run.id(), Signal::SIGSTOP);
    std::thread::sleep(Duration::from_secs(3));
    signal(-run.id(), Signal::SIGCONT);
    run.exits(0);
}
