//! `fieldsim explore` on protocols between two PLCs, each of which has one planted flaw.
//!
//! Every folder in `plants/` has the programs `a.st` and `b.st`, a topology, and a scenario whose `always` conditions
//! hold as long as no fault strikes at the wrong moment.

use crate::harness::Folder;

/// Expects the scenario to pass without faults, `explore` to find faults that break `condition`, and the scenario that
/// `explore` writes to break it again.
#[track_caller]
fn assert_explore_breaks(plant: &str, condition: &str) {
    let folder = Folder::copy_of(&format!("tests/flaws/plants/{plant}"));
    folder.fieldsim("test s.test.toml").ok();
    for command in ["explore s.test.toml --seeds 200 --out found.test.toml", "test found.test.toml"] {
        let report = folder.fieldsim(command).finds_failure();
        assert!(report.contains(&format!("`{condition}` stopped holding")), "{command}:\n{report}");
    }
}

#[test]
fn explore_finds_a_late_acknowledgement_that_is_taken_for_that_of_the_next_request() {
    assert_explore_breaks("late-ack", "NOT a.bad");
}

#[test]
fn explore_finds_a_power_cut_between_two_retentive_writes_that_belong_together() {
    assert_explore_breaks("retain-near", "b.stock <= b.done + 1");
}

#[test]
fn explore_finds_a_retry_that_carries_out_an_order_twice() {
    assert_explore_breaks("retry-duplicate", "b.doses <= a.sent");
}

#[test]
fn explore_finds_a_standby_that_takes_over_when_both_links_fail_at_once() {
    assert_explore_breaks("two-links", "NOT (a.active AND b.active)");
}

#[test]
fn explore_finds_a_sequence_number_that_wraps_during_an_outage() {
    assert_explore_breaks("wrap", "a.sent - b.got < 20");
}
