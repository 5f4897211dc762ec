//! The warning about an output address that an online change leaves with nothing to drive it.

use serde_json::json;

use crate::harness::Folder;

/// The warnings with which a change from one text of that file to another is answered.
fn warnings(file: &str, old: &str, new: &str) -> String {
    let folder = Folder::with(&[(file, old)]);
    let run = folder.run(&format!("{file} --paused --layout single"));
    folder.write(file, new);
    run.call("LoadProgram", json!({"unit": "plc"}))["warnings"].to_string()
}

fn program(variables: &str) -> String {
    format!("PROGRAM main {variables} END_VAR ; END_PROGRAM")
}

#[test]
fn an_output_that_is_moved_or_dropped_is_named_by_its_old_address() {
    for new in ["VAR valve AT %QX0.1 : BOOL;", "VAR valve : BOOL;", "VAR other : INT;"] {
        let warnings = warnings("p.st", &program("VAR valve AT %QX0.0 : BOOL;"), &program(new));
        assert!(warnings.contains("the output %QX0.0, where `plc.valve` was, keeps its last value"), "{warnings}");
    }
}

#[test]
fn an_address_that_the_code_wrote_without_a_name_is_warned_of() {
    let program = |address: &str| format!("PROGRAM main {address} := TRUE; END_PROGRAM");
    let warnings = warnings("p.st", &program("%QX0.0"), &program("%QX0.1"));
    assert!(warnings.contains("the output %QX0.0 keeps its last value"), "{warnings}");
}

#[test]
fn an_address_that_is_still_used_or_is_no_output_draws_no_warning() {
    for (old, new) in [
        ("VAR valve AT %QX0.0 : BOOL;", "VAR pump AT %QX0.0 : BOOL;"),
        ("VAR a AT %QW0 : INT; b AT %QW1 : INT;", "VAR a AT %QW1 : INT; b AT %QW0 : INT;"),
        ("VAR a AT %IW0 : INT; b AT %MW0 : INT;", "VAR c : INT;"),
        ("VAR_OUTPUT valve : BOOL;", "VAR c : INT;"),
    ] {
        let warnings = warnings("p.st", &program(old), &program(new));
        assert!(!warnings.contains("keeps its last value"), "{old}: {warnings}");
    }
}

#[test]
fn a_siemens_output_is_named_unless_a_wider_one_covers_it() {
    let program = |output: &str| format!("OB 1\n :L IB 0\n :T {output}\n :BE\n");
    let narrowed = warnings("p.s5", &program("QW 0"), &program("QB 0"));
    assert!(narrowed.contains("the output QW0 keeps its last value"), "{narrowed}");
    let widened = warnings("p.s5", &program("QB 0"), &program("QW 0"));
    assert!(!widened.contains("keeps its last value"), "{widened}");
}
