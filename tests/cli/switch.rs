//! The RUN/STOP switch of a PLC that halts itself.

use crate::harness::Folder;

const DIVIDER: &str = "PROGRAM main VAR zero : BOOL; q : INT; END_VAR q := 1 / SEL(zero, 1, 0); END_PROGRAM";

#[test]
fn a_force_on_the_switch_outlasts_a_fault_and_does_not_undo_it() {
    let folder = Folder::with(&[("main.st", DIVIDER)]);
    let run = folder.run("main.st --paused --layout single");
    for (assignments, expected) in [
        ("--force plc.sys.run=1", "1 FORCED, RUN GOOD"),
        ("plc.zero=1", "1 FORCED, FAULT GOOD"),
        ("plc.zero=0 plc.sys.run=0 plc.sys.power=1", "1 FORCED, FAULT GOOD"),
        ("plc.sys.run=1", "1 FORCED, RUN GOOD"),
        ("plc.sys.run=0", "1 FORCED, RUN GOOD"),
        ("plc.zero=1", "1 FORCED, FAULT GOOD"),
        ("--release plc.sys.run", "0 GOOD, FAULT GOOD"),
    ] {
        run.set(assignments);
        run.advance(20);
        assert_eq!(run.read("plc.sys.run plc.sys.mode"), expected, "after {assignments}");
    }
}
