//! A user can see which engine runs a program.

use crate::harness::{Folder, Process, RELAY};

/// PB 1 calls itself once, which native code has no check for.
const RECURSIVE: &str = "OB 1\n:JU PB 1\n:BE\nPB 1\n:A I 0.0\n:JC PB 1\n:BE\n";

fn plant() -> Folder {
    let plant = "plc.plain.program = 'relay.s5'\nplc.deep.program = 'deep.s5'";
    Folder::with(&[("relay.s5", RELAY), ("deep.s5", RECURSIVE), ("plant.toml", plant)])
}

#[test]
fn check_names_each_units_engine_and_the_reason_for_the_interpreter() {
    let report = plant().fieldsim("check plant.toml --engines").ok();
    assert!(report.contains("  plc plain: native code\n  plc deep: interpreter, because "), "{report}");
    assert!(report.contains("recursive"), "{report}");
}

#[test]
fn a_run_warns_once_of_a_program_that_cannot_be_native_unless_the_interpreter_was_asked_for() {
    let folder = plant();
    let log = folder.fieldsim("sim plant.toml --for 1s").exits(0, &["deep.s5", "recursive"]);
    assert_eq!(log.matches("WARN").count(), 1, "{log}");
    assert!(!log.contains("relay.s5"), "{log}");
    folder.fieldsim("sim plant.toml --for 1s --engine interpreter").ok_without_warnings();
}

#[test]
fn the_debug_log_names_the_engine_of_every_program() {
    let folder = plant();
    let mut command = folder.command("sim relay.s5 --for 1s");
    command.env("FIELDSIM_LOG", "fieldsim=debug");
    Process::spawn(command).finish().exits(0, &["relay.s5", "native code"]);
}
