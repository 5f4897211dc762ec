//! The rows that a trace gets, and traces as input files.
use crate::rig::trace;

#[test]
fn a_tag_is_spelled_as_it_was_asked_for_and_each_spelling_gets_its_rows() {
    let rows = trace("plc.a.program = 'copy.st'", "10,a.i,-3", "1s", &["A.%qw0", "a.q", "a.q"]);
    assert_eq!(rows, "0,A.%qw0,0 0,a.q,0 10,A.%qw0,-3 10,a.q,-3");
}

#[test]
fn a_watched_elapsed_time_has_a_row_for_each_scan_in_milliseconds() {
    let rows = trace("plc.a.program = 'delay.st'", "100,a.i,1", "1s", &["a.t.ET"]);
    assert_eq!(rows, "0,a.t.ET,0 110,a.t.ET,10 120,a.t.ET,20 130,a.t.ET,30 140,a.t.ET,35");
}

#[test]
fn input_rows_may_be_out_of_order_and_the_last_of_an_instant_wins() {
    assert_eq!(
        trace("plc.a.program = 'copy.st'", "50,a.i,1 20,a.i,2 20,a.i,3", "1s", &["a.q"]),
        "0,a.q,0 20,a.q,3 50,a.q,1"
    );
}

#[test]
fn a_trace_replays_as_input() {
    let (plant, watch) = ("plc.a.program = 'copy.st'", ["a.i", "a.q", "a.sys.*"]);
    let first = trace(plant, "20,a.i,1 40,a.sys.run,0 70,a.sys.run,1 90,a.i,2", "1s", &watch);
    assert_eq!(trace(plant, &first, "1s", &watch), first);
}
