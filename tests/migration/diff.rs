//! `fieldsim diff`, on a program and its replacement.

use super::programs::{NEW, old_and_new};

#[test]
fn a_faithful_replacement_shows_no_difference() {
    assert!(old_and_new(&[]).fieldsim("diff old.s5 new.awl --runs 20").ok().contains("outputs compared: 2"));
}

#[test]
fn a_changed_preset_is_found_with_the_fewest_inputs_and_they_replay() {
    let folder = old_and_new(&[("new.awl", &NEW.replace("450", "451"))]);
    let report = folder.fieldsim("diff old.s5 new.awl --out found.csv").finds_failure();
    assert!(report.contains("Q0.1 is 1 in old.s5") && report.contains("Q0.1 is 0 in new.awl"), "{report}");
    let found = folder.read("found.csv");
    let times: Vec<u64> = found.lines().skip(1).map(|row| row.split(',').next().unwrap().parse().unwrap()).collect();
    assert_eq!(times.len(), 2, "START and STOP come on");
    assert!(report.contains(&format!("at {} ms", times[1] + 45_000)), "{report}");
    assert_eq!(folder.fieldsim("diff old.s5 new.awl --inputs found.csv").finds_failure(), report);
    folder.fieldsim("diff old.s5 new.awl --inputs found.csv --tolerance 100ms").ok();
    folder.fieldsim("diff old.s5 new.awl --inputs found.csv --tolerance 90ms").finds_failure();
}

#[test]
fn tags_are_paired_by_name_before_address_or_as_told() {
    let relay = "CAR E1\nO S1\nY E2\nSALE S1\nFIN\n";
    let moved =
        [("new.awl", "LD start\nO motor\nA stop\n= motor\n"), ("new.sym", "start,I0.1\nstop,I0.0\nmotor,Q0.1\n")];
    let folder = old_and_new(&[("relay.cpa", relay), moved[0], moved[1]]);
    folder.fieldsim("diff old.s5 new.awl --runs 5").exits(0, &["only old.s5 has Q0.1"]);
    let report = folder.fieldsim("diff old.s5 relay.cpa --runs 5 --pair MOTOR=S1").all_output(1);
    assert!(report.contains("only relay.cpa has E1, E2") && report.contains("such inputs are set"), "{report}");
    folder.fieldsim("diff old.s5 relay.cpa").exits(2, &["no output in common"]);
    folder.fieldsim("diff old.s5 relay.cpa --runs 5 --pair START=E1 --pair I0.1=E2 --pair plc.MOTOR=S1").ok();
    folder
        .fieldsim("diff old.s5 relay.cpa --runs 5 --pair START=E2 --pair I0.1=E1 --pair plc.MOTOR=S1")
        .finds_failure();
}

#[test]
fn a_fault_of_either_program_is_reported() {
    let folder = old_and_new(&[("new.awl", &format!("{NEW}LBL 0\nLD I0.0\nMOVD -1, AC1\nMOVB 0, *AC1\n"))]);
    assert!(folder.fieldsim("diff old.s5 new.awl").finds_failure().contains("new.awl stops"));
}

#[test]
fn a_replacement_in_structured_text_is_paired_by_address() {
    let text = "PROGRAM main VAR go AT %IX0.0 : BOOL; ok AT %IX0.1 : BOOL; run AT %QX0.0 : BOOL; late AT %QX0.1 : BOOL; END_VAR
        VAR wait : TON; END_VAR run := (go OR run) AND ok; wait(IN := run, PT := T#45s); late := wait.Q; END_PROGRAM";
    let folder =
        old_and_new(&[("new.st", text), ("wrong.st", &text.replace("(go OR run) AND ok", "go OR run AND ok"))]);
    folder.fieldsim("diff old.s5 new.st --runs 20").ok();
    assert!(folder.fieldsim("diff wrong.st old.s5").finds_failure().contains("run (%QX0.0) is 1 in wrong.st"));
    assert!(
        folder
            .fieldsim("xref new.st")
            .ok()
            .lines()
            .any(|row| row.starts_with("%QX0.0") && row.contains("run") && row.contains("write"))
    );
}
