//! Waveform traces and timing diagrams.

use crate::harness::Folder;

const PROGRAM: &str = "PROGRAM p
VAR lamp : BOOL; count : SINT; level : REAL; delay : TON; END_VAR
delay(IN := TRUE, PT := T#2s, Q => lamp);
IF lamp THEN count := -2; level := 0.1; END_IF;
END_PROGRAM";
const SIM: &str = "sim p.st --for 3s --watch plc.lamp --watch plc.count --watch plc.level";

#[test]
fn a_value_change_dump_has_a_scope_for_the_unit_and_each_change_in_nanoseconds() {
    let folder = Folder::with(&[("p.st", PROGRAM)]);
    folder.fieldsim(&format!("{SIM} --trace t.vcd")).ok();
    let dump = folder.read("t.vcd").split_whitespace().collect::<Vec<_>>().join(" ");
    let head = "$scope module plc $end $var wire 1 ! lamp $end $var integer 8 \" count $end $var real 64 # level $end";
    assert!(dump.starts_with("$timescale 1 ns $end") && dump.contains(head), "{dump}");
    assert!(dump.ends_with("#0 0! b00000000 \" r0 # #2000000000 1! b11111110 \" r0.1 #"), "{dump}");
}

#[test]
fn a_timing_diagram_puts_an_edge_where_its_time_falls_on_the_axis() {
    let folder = Folder::with(&[("p.st", PROGRAM)]);
    folder.fieldsim(&format!("{SIM} --trace t.csv")).ok();
    folder.fieldsim("plot t.csv --out t.svg --watch plc.lamp --to 4s --title a<b").ok();
    let svg = folder.read("t.svg");
    let wave = svg.split("class=\"line\" d=\"M").nth(1).unwrap().split('"').next().unwrap();
    let numbers: Vec<f64> = wave.split([' ', 'H', 'V']).map(|number| number.parse().unwrap()).collect();
    let [start, low, edge, high, end] = numbers[..] else { panic!("{wave}") };
    assert!(edge == start.midpoint(end) && high < low, "{wave}");
    assert!(svg.contains(">a&lt;b</text>") && !svg.contains("plc.count"), "{svg}");
}

#[test]
fn a_plot_of_a_tag_that_the_trace_lacks_is_refused() {
    let folder = Folder::with(&[("t.csv", "time_ms,tag,value\n0,plc.lamp,1\n")]);
    folder.fieldsim("plot t.csv --out t.svg --watch plc.lmap").exits(2, &["did you mean `plc.lamp`?"]);
}

#[test]
fn a_plot_of_a_value_change_dump_is_one_error() {
    let folder = Folder::with(&[("p.st", PROGRAM)]);
    folder.fieldsim(&format!("{SIM} --trace t.VCD")).ok();
    folder.fieldsim("plot t.VCD --out t.svg").exits(2, &["t.VCD is a value change dump, and this needs a CSV trace"]);
}

#[test]
fn a_string_with_blanks_at_its_ends_replays_from_a_trace() {
    let rows =
        "time_ms,tag,value\n0,plc.s,\"  7 \"\n10,plc.s,\"  \"\n20,plc.s,\" a,\"\"b\"\"\"\n30,plc.s,\n40,plc.s,x\n";
    let folder = Folder::with(&[("p.st", "PROGRAM p VAR s : STRING; END_VAR ; END_PROGRAM"), ("in.csv", rows)]);
    folder.fieldsim("sim p.st --for 1s --inputs in.csv --watch plc.s --trace t.csv").ok();
    assert_eq!(folder.read("t.csv"), rows);
}

#[test]
fn an_infinite_value_is_drawn_by_its_name() {
    let folder = Folder::with(&[("t.csv", "time_ms,tag,value\n0,plc.x,2\n100,plc.x,inf\n200,plc.x,3\n")]);
    folder.fieldsim("plot t.csv --out t.svg").ok();
    assert!(folder.read("t.svg").contains(">inf</text>"));
}
