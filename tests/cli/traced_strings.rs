//! Every string reads back from a trace as it was, and no spreadsheet runs it.

use crate::harness::Folder;

/// Traces the literals, plays that trace into a second program, and has that one compare what it got.
fn round_trip(data_type: &str, literals: &[String]) -> String {
    let list = format!("ARRAY[1..{}] OF {data_type}", literals.len());
    let initial = literals.join(", ");
    let compare = format!("FOR i := 1 TO {} DO IF got[i] <> sent[i] THEN wrong := i; END_IF; END_FOR;", literals.len());
    let folder = Folder::with(&[
        ("out.st", &format!("PROGRAM main VAR got : {list} := [{initial}]; END_VAR ; END_PROGRAM")),
        (
            "in.st",
            &format!(
                "PROGRAM main VAR got : {list}; sent : {list} := [{initial}]; i, wrong : INT; END_VAR {compare} END_PROGRAM"
            ),
        ),
    ]);
    folder.fieldsim("sim out.st --for 10ms --trace trace.csv").ok();
    for flags in ["--inputs trace.csv --record recording.csv", "--inputs recording.csv"] {
        let trace = folder.fieldsim(&format!("sim in.st --for 10ms --watch plc.wrong {flags}")).ok_without_warnings();
        assert_eq!(trace, "time_ms,tag,value\n0,plc.wrong,0\n", "{flags}\n{}", folder.read("trace.csv"));
    }
    folder.read("trace.csv")
}

#[test]
fn every_byte_survives_alone_and_at_each_place_in_a_string() {
    let forms = |byte: u32| {
        [
            format!("'${byte:02X}'"),
            format!("'${byte:02X}a${byte:02X}$R${byte:02X}'"),
            format!("'${byte:02X}a${byte:02X}'"),
        ]
    };
    round_trip("STRING", &(0..=255).flat_map(forms).collect::<Vec<_>>());
}

#[test]
fn wide_text_keeps_its_separate_accents_and_its_marks() {
    let literals = ["e$0301", "$FEFFa", "$D83D$DE00$000D", "$2028", "$212B", "é$$$\"$0000"];
    round_trip("WSTRING", &literals.map(|text| format!("\"{text}\"")));
}

#[test]
fn text_that_looks_like_a_formula_or_like_its_own_escape_stays_text() {
    let literals = ["-K1", "+1+A1", "=A1", "@x", "-", "$'-K1", "-12.5", "1,500", "OK$R$L", "STRING#$'a$'", " padded "];
    let trace = round_trip("STRING", &literals.map(|text| format!("'{text}'")));
    let cells: Vec<&str> = trace.lines().filter_map(|row| Some(row.split_once("],")?.1)).collect();
    let expected = ["'-K1", "'+1+A1", "'=A1", "'@x", "'-", "''-K1", "-12.5", "\"1,500\"", "STRING#'OK$0D$0A'"];
    assert_eq!(cells[..expected.len()], expected);
}

#[test]
fn watch_writes_strings_as_a_trace_does() {
    let program = "PROGRAM main VAR a : STRING := '-K1'; b : STRING := ' x$R'; c : INT := -1; END_VAR ; END_PROGRAM";
    let folder = Folder::with(&[("p.st", program)]);
    let run = folder.run("p.st --paused");
    let watch = run.start_client("watch plc.a plc.b plc.c");
    let rows = watch.wait_for("three rows", || Some(watch.stdout()).filter(|rows| rows.lines().count() == 4));
    assert_eq!(rows, "time_ms,tag,value\n0,plc.a,'-K1\n0,plc.b,STRING#' x$0D'\n0,plc.c,-1\n");
}
