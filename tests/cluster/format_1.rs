//! The files in tests/format-1 give the results that they always gave.

use std::path::Path;

use crate::cluster::site::Site;

const WATCHED: &str = "counter.total counter.weights* counter.brand counter.shift counter.service.Q display.STARTS \
                       display.QW0 line.display.hears.counter";

/// A copy, because a run writes to its state folder.
fn site() -> Site {
    let (site, fixtures) = (Site::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1"));
    std::fs::create_dir(site.path("state")).unwrap();
    for folder in ["", "state"] {
        for file in fixtures.join(folder).read_dir().unwrap().flatten().filter(|file| file.path().is_file()) {
            std::fs::copy(file.path(), site.path(folder).join(file.file_name())).unwrap();
        }
    }
    site
}

#[test]
fn the_topology_the_inputs_and_the_state_give_their_trace() {
    let (site, watches) = (site(), WATCHED.replace(' ', " --watch "));
    let run = format!("sim plant.toml --for 5s --inputs inputs.csv --state state --trace now.csv --watch {watches}");
    let log = site.start(&run).exits(0);
    assert!(!log.contains("WARN") && !log.contains("initial values"), "{log}");
    let trace = site.read("now.csv");
    // The state has 40 crates, one start and 7 of the timer's 10 s. The motor starts at 120 ms, and a crate takes 1 s.
    for row in ["0,counter.total,40", "0,display.STARTS,2", "3000,counter.service.Q,1", "1120,counter.total,41"] {
        assert!(trace.lines().any(|line| line == row), "{row} in {trace}");
    }
    assert_eq!(trace, site.read("trace.csv"));
}

#[test]
fn the_scenario_passes_after_the_same_time() {
    let site = site();
    let output = site.command("test counting.test.toml").output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains("test counting.test.toml ... ok (13.5s)"), "{output:?}");
}
