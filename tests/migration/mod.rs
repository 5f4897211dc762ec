//! `xref`, `diff`, `translate`, input files as people save them, and S7-200 PLCs on a bus.

mod network;
mod translate;
mod unnamed;

use std::fs;
use std::process::Command;

use tempfile::TempDir;

const OLD: &str = "OB 1\nSEGMENT 1\n:O -START\n:O -MOTOR\n:A -STOP\n:= -MOTOR\nSEGMENT 2\n:A -MOTOR\n:L KT 450.1\n:SD T 1\n:A T 1\n:= Q 0.1\n:BE\n";
const NEW: &str = "LD I0.0\nO Q0.0\nA I0.1\n= Q0.0\nTON T37, 450\nLD T37\n= Q0.1\n";

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        let common = [("old.s5", OLD), ("old.seq", "I 0.0\tSTART\nI 0.1\tSTOP\nQ 0.0\tMOTOR\n"), ("new.awl", NEW)];
        common.iter().chain(files).for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        Self(folder)
    }

    /// Standard output and then standard error of a command that ends with that status.
    #[track_caller]
    fn run(&self, words: &str, status: i32) -> String {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fieldsim"));
        let output =
            command.current_dir(self.0.path()).env("FIELDSIM_LOG", "warn").args(words.split(' ')).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{text}");
        text
    }
}

#[test]
fn xref_lists_each_use_with_its_symbol_segment_and_line() {
    let table = Folder::with(&[]).run("xref old.s5", 0);
    let rows: Vec<String> =
        table.lines().skip(1).map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(
        rows,
        [
            "I0.0 START read OB 1 segment 1 old.s5:3",
            "I0.1 STOP read OB 1 segment 1 old.s5:5",
            "Q0.0 MOTOR read OB 1 segment 1 old.s5:4",
            "Q0.0 MOTOR write OB 1 segment 1 old.s5:6",
            "Q0.0 MOTOR read OB 1 segment 2 old.s5:8",
            "Q0.1 - write OB 1 segment 2 old.s5:12",
            "T1 - write OB 1 segment 2 old.s5:10",
            "T1 - read OB 1 segment 2 old.s5:11",
        ]
    );
}

#[test]
fn a_faithful_replacement_shows_no_difference() {
    assert!(Folder::with(&[]).run("diff old.s5 new.awl --runs 20", 0).contains("outputs compared: 2"));
}

#[test]
fn a_changed_preset_is_found_with_the_fewest_inputs_and_they_replay() {
    let folder = Folder::with(&[("new.awl", &NEW.replace("450", "451"))]);
    let report = folder.run("diff old.s5 new.awl --out found.csv", 1);
    assert!(report.contains("Q0.1 is 1 in old.s5") && report.contains("Q0.1 is 0 in new.awl"), "{report}");
    let found = fs::read_to_string(folder.0.path().join("found.csv")).unwrap();
    let times: Vec<u64> = found.lines().skip(1).map(|row| row.split(',').next().unwrap().parse().unwrap()).collect();
    assert_eq!(times.len(), 2, "START and STOP come on");
    assert!(report.contains(&format!("at {} ms", times[1] + 45_000)), "{report}");
    assert_eq!(folder.run("diff old.s5 new.awl --inputs found.csv", 1), report);
    folder.run("diff old.s5 new.awl --inputs found.csv --tolerance 100ms", 0);
    folder.run("diff old.s5 new.awl --inputs found.csv --tolerance 90ms", 1);
}

#[test]
fn tags_are_paired_by_name_before_address_or_as_told() {
    let relay = "CAR E1\nO S1\nY E2\nSALE S1\nFIN\n";
    let moved =
        [("new.awl", "LD start\nO motor\nA stop\n= motor\n"), ("new.sym", "start,I0.1\nstop,I0.0\nmotor,Q0.1\n")];
    let folder = Folder::with(&[("relay.cpa", relay), moved[0], moved[1]]);
    assert!(folder.run("diff old.s5 new.awl --runs 5", 0).contains("only old.s5 has Q0.1"));
    let report = folder.run("diff old.s5 relay.cpa --runs 5 --pair MOTOR=S1", 1);
    assert!(report.contains("only relay.cpa has E1, E2") && report.contains("such inputs are set"), "{report}");
    assert!(folder.run("diff old.s5 relay.cpa", 2).contains("no output in common"));
    folder.run("diff old.s5 relay.cpa --runs 5 --pair START=E1 --pair I0.1=E2 --pair plc.MOTOR=S1", 0);
    folder.run("diff old.s5 relay.cpa --runs 5 --pair START=E2 --pair I0.1=E1 --pair plc.MOTOR=S1", 1);
}

#[test]
fn a_fault_of_either_program_is_reported() {
    let folder = Folder::with(&[("new.awl", &format!("{NEW}LBL 0\nLD I0.0\nMOVD -1, AC1\nMOVB 0, *AC1\n"))]);
    assert!(folder.run("diff old.s5 new.awl", 1).contains("new.awl stops"));
}

#[test]
fn every_form_of_an_input_file_gives_the_same_trace() {
    for inputs in [
        "time_ms,tag,value\n0,plc.STOP,1\n1499.5,plc.START,1\n",
        "0\tplc.stop\t1\n1499,5\tPLC.E0.0\tTRUE\n",
        "Prueba 3\n\nValor;Señal;Tiempo (ms);Nota\n1;plc.STOP;0;listo\n;;;\n1;plc.START;1.499,5\n",
        "sep=,\n\"Wert\",\"Zeit\",\"Tag\"\n\"WAHR\",\"1499,5\",\"plc.START\"\n1,0,plc.STOP\n",
    ] {
        let trace = Folder::with(&[("in.csv", inputs)]).run("sim old.s5 --for 2s --inputs in.csv --watch plc.MOTOR", 0);
        assert_eq!(trace, "time_ms,tag,value\n0,plc.MOTOR,0\n1500,plc.MOTOR,1\n", "{inputs}");
    }
}

#[test]
fn a_doubtful_input_file_is_refused_with_its_cause() {
    for (inputs, cause) in [
        ("plc.START,0,1\n", "no header"),
        ("1.500;plc.START;1\n", "decimals or thousands"),
        ("time_s,tag,value\n1,plc.START,1\n", "must name time_ms"),
        ("0,plc.FW0,1,5\n", "4 columns"),
    ] {
        let errors = Folder::with(&[("in.csv", inputs)]).run("sim old.s5 --for 1s --inputs in.csv", 2);
        assert!(errors.contains(cause) && errors.contains("in.csv:1"), "{errors}");
    }
}

#[test]
fn a_replacement_in_structured_text_is_paired_by_address() {
    let text = "PROGRAM main VAR go AT %IX0.0 : BOOL; ok AT %IX0.1 : BOOL; run AT %QX0.0 : BOOL; late AT %QX0.1 : BOOL; END_VAR
        VAR wait : TON; END_VAR run := (go OR run) AND ok; wait(IN := run, PT := T#45s); late := wait.Q; END_PROGRAM";
    let folder =
        Folder::with(&[("new.st", text), ("wrong.st", &text.replace("(go OR run) AND ok", "go OR run AND ok"))]);
    folder.run("diff old.s5 new.st --runs 20", 0);
    assert!(folder.run("diff wrong.st old.s5", 1).contains("run (%QX0.0) is 1 in wrong.st"));
    assert!(
        folder
            .run("xref new.st", 0)
            .lines()
            .any(|row| row.starts_with("%QX0.0") && row.contains("run") && row.contains("write"))
    );
}
