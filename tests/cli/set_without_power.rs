//! `fieldsim set` on a PLC that is off or lost.

use crate::harness::Folder;

const PROGRAM: &str = "PROGRAM main VAR setpoint : INT; END_VAR ; END_PROGRAM";
const WARNING: &str = "plc.setpoint is bad: its PLC has no power";

#[test]
fn setting_a_tag_of_a_plc_that_is_off_succeeds_with_a_warning() {
    let folder = Folder::with(&[("main.st", PROGRAM)]);
    let run = folder.run("main.st --layout single");
    run.client("set plc.setpoint=1").ok_without_warnings();
    run.client("set plc.sys.power=0").ok_without_warnings();
    run.client("set plc.setpoint=33").exits(0, &[WARNING]);
    run.client("set plc.sys.power=1 plc.setpoint=9").ok_without_warnings();
    assert_eq!(run.get("plc.setpoint"), "9");
}

#[test]
fn a_lost_plc_draws_the_warning_too_but_not_one_whose_power_waits_for_the_same_scan() {
    let folder = Folder::with(&[("main.st", PROGRAM)]);
    let run = folder.run("main.st --paused");
    run.advance(10);
    run.set("plc.sys.power=0");
    run.advance(10);
    assert!(!run.client("set plc.sys.power=1 plc.setpoint=9").exits(0, &["paused"]).contains(WARNING));
    run.advance(10);
    run.kill_worker("plc");
    run.client("set plc.setpoint=33").exits(0, &[WARNING]);
}
