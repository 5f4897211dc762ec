//! The files in tests/format-1 give the results that they always gave.

use crate::harness::Folder;

const WATCHED: &str = "counter.total counter.weights* counter.brand counter.shift counter.service.Q display.STARTS \
                       display.QW0 line.display.hears.counter";

/// The tests work on a copy, because a run writes to its state folder.
const FILES: &str = "tests/format-1";

#[test]
fn the_topology_the_inputs_and_the_state_give_their_trace() {
    let folder = Folder::copy_of(FILES);
    let watches = WATCHED.replace(' ', " --watch ");
    let run = format!("sim plant.toml --for 5s --inputs inputs.csv --state state --trace now.csv --watch {watches}");
    let log = folder.fieldsim(&run).exits(0, &[]);
    assert!(!log.contains("WARN") && !log.contains("initial values"), "{log}");
    let trace = folder.read("now.csv");
    // The state has 40 crates, one start and 7 of the timer's 10 s. The motor starts at 120 ms, and a crate takes 1 s.
    for row in ["0,counter.total,40", "0,display.STARTS,2", "3000,counter.service.Q,1", "1120,counter.total,41"] {
        assert!(trace.lines().any(|line| line == row), "{row} in {trace}");
    }
    assert_eq!(trace, folder.read("trace.csv"));
}

#[test]
fn the_scenario_passes_and_its_steps_take_the_same_time() {
    let folder = Folder::copy_of(FILES);
    folder.fieldsim("test counting.test.toml").ok();
    // With its fault out of the way, the scenario ends with its steps, which took 6.02 s in the release.
    folder.edit(
        "counting.test.toml",
        "at = \"13s\"
for = \"500ms\"",
        "at = \"0s\"
for = \"1ms\"",
    );
    let report = folder.fieldsim("test counting.test.toml").ok();
    assert!(report.contains("test counting.test.toml ... ok (6.02s)"), "{report}");
}
