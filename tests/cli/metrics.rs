//! Chosen tags on the gateway's `/metrics` page.

use crate::harness::{Folder, LiveRun};

const PROGRAM: &str = "PROGRAM main
VAR lamp : BOOL := TRUE; level : INT := -3; flow : REAL := 0.1; delay : TIME := T#1500ms; label : STRING; END_VAR
;
END_PROGRAM";

/// The rows of `fieldsim_tag_KIND`, each as its tag's name within the unit and its number.
fn rows(run: &LiveRun, kind: &str) -> String {
    let page = run.http("GET /metrics", &[], "").text();
    assert!(page.contains("fieldsim_time_seconds"), "{page}");
    let start = format!("fieldsim_tag_{kind}{{unit=\"plc\",tag=\"plc.");
    Vec::from_iter(page.lines().filter_map(|line| line.strip_prefix(&start))).join(", ").replace("\"}", "")
}

#[test]
fn each_chosen_tag_has_one_row_of_quality_and_each_number_one_of_value() {
    let folder = Folder::with(&[("main.st", PROGRAM)]);
    let chosen = ["lamp", "level", "flow", "delay", "label", "LEVEL"].map(|name| format!("--metrics-tag plc.{name}"));
    let run = folder.run(&format!("main.st --layout single {}", chosen.join(" ")));
    assert_eq!(rows(&run, "value"), "lamp 1, level -3, flow 0.1, delay 1.5");
    run.set("--force plc.level=8");
    assert_eq!(rows(&run, "quality"), "lamp 0, level 2, flow 0, delay 0, label 0");
    for (text, spelt) in [("NaN", "NaN"), ("inf", "+Inf")] {
        run.set(&format!("plc.flow={text}"));
        assert_eq!(rows(&run, "value"), format!("lamp 1, level 8, flow {spelt}, delay 1.5"));
    }
}

#[test]
fn the_rows_follow_an_online_change() {
    let folder = Folder::with(&[("main.st", PROGRAM)]);
    let run = folder.run("main.st --layout single --metrics-tag plc.flow --metrics-tag plc.lev*");
    run.load(&PROGRAM.replace("flow : REAL := 0.1", "level2 : INT := 5"));
    run.wait_for_values("plc.level2", "5");
    assert_eq!(rows(&run, "value"), "level -3, level2 5");
}

#[test]
fn a_pattern_that_matches_nothing_is_refused_before_the_run_starts() {
    let folder = Folder::with(&[("main.st", PROGRAM)]);
    let outcome = folder.fieldsim("run main.st --listen 127.0.0.1:0 --for 10ms --metrics-tag plc.x*");
    outcome.exits(2, &["--metrics-tag: no tag matches `plc.x*`"]);
}
