//! The warnings about a plant's wiring, and the plants that must get none.

use std::path::Path;

use fieldsim_core::{Bundle, Diagnostics, Sources};

const PLC: &str = "PROGRAM main
VAR eye AT %IX0.0 : BOOL; start AT %IX0.1 : BOOL; motor AT %QX0.0 : BOOL; END_VAR
motor := start AND NOT eye;
END_PROGRAM";

const FLOOR: &str = "PROGRAM floor
VAR_INPUT motor : BOOL; END_VAR
VAR_OUTPUT eye : BOOL; END_VAR
VAR t : TON; END_VAR
t(IN := motor, PT := T#1s, Q => eye);
END_PROGRAM";

const UNITS: &str = "plc.plc.program = 'plc.st'\nmachine.floor.program = 'floor.st'\n";
const EYE_ROW: &str = "wires.'plc.eye' = 'floor.eye'\n";
const MOTOR_ROW: &str = "wires.'floor.motor' = 'plc.motor'\n";

/// The warnings of a plant that loads, as shown. `files` may replace `plc.st` and `floor.st`.
#[track_caller]
fn warnings(topology: &str, files: &[(&str, &str)]) -> Vec<String> {
    let usual = [("plant.toml", topology), ("plc.st", PLC), ("floor.st", FLOOR)];
    let mut bundle = Bundle::new();
    bundle.extend(usual.iter().chain(files).map(|&(path, text)| (path.into(), text.into())));
    let (mut sources, mut diagnostics) = (Sources::from_bundle(bundle), Diagnostics::new());
    let plant = fieldsim_topology::load(Path::new("plant.toml"), &mut sources, &mut diagnostics);
    assert!(plant.is_some(), "{}", diagnostics.render(&sources, false));
    diagnostics.iter().map(|warning| warning.render(&sources, false)).collect()
}

/// Expects one warning for each list of texts, in that order.
#[track_caller]
fn assert_warns(topology: &str, files: &[(&str, &str)], expected: &[&[&str]]) {
    let found = warnings(topology, files);
    assert_eq!(found.len(), expected.len(), "{topology}\n{files:?}\n{}", found.join("\n"));
    for (warning, texts) in found.iter().zip(expected) {
        assert!(texts.iter().all(|text| warning.contains(text)), "not all of {texts:?} in:\n{warning}");
    }
}

fn program(declarations: &str, body: &str) -> String {
    format!("PROGRAM main\n{declarations}\n{body}\nEND_PROGRAM")
}

#[test]
fn each_reversed_wire_gets_one_warning_at_its_row_with_the_row_as_it_should_be() {
    assert_warns(&format!("{UNITS}{EYE_ROW}{MOTOR_ROW}"), &[], &[]);
    assert_warns(
        &format!("{UNITS}wires.'floor.eye' = 'plc.eye'\nwires.'plc.motor' = 'floor.motor'"),
        &[],
        &[
            &["plant.toml:3", "`floor.eye`, an output", "swap the two sides: \"plc.eye\" = \"floor.eye\""],
            &["plant.toml:4", "`plc.motor`, an output", "swap the two sides: \"floor.motor\" = \"plc.motor\""],
        ],
    );
}

#[test]
fn a_wire_into_a_written_output_is_found_in_each_language_and_one_into_its_neighbour_is_not() {
    let located = "VAR a AT %IX0.0 : BOOL; q AT %QX0.0 : BOOL; END_VAR";
    let chart = "INITIAL_STEP s: END_STEP TRANSITION FROM s TO t := a; END_TRANSITION STEP t: q(N); END_STEP
        TRANSITION FROM t TO s := NOT a; END_TRANSITION";
    for (file, text, output, neighbour) in [
        ("p.il", program(located, "LD a\nS q"), "%QX0.0", "%QX0.1"),
        ("p.st", program(located, chart), "q", "%QX0.1"),
        (
            "p.grafcet",
            "INPUT a AT I0.0\nOUTPUT q AT Q0.0\nSTEP 0 INITIAL\n0 -> 1: a\nSTEP 1: q\n1 -> 0: /a".into(),
            "q",
            "%QX0.1",
        ),
        ("p.s5", "OB 1\n:A I 0.0\n:= Q 4.0\n:BE".into(), "Q4.0", "Q4.1"),
        ("p.s5", "OB 1\n:L IB 0\n:T QB 4\n:BE".into(), "Q4.3", "Q5.0"),
        ("p.awl", "NETWORK 1\nLD I0.0\nS Q0.0, 3".into(), "Q0.2", "Q0.3"),
    ] {
        let plant = |tag| format!("plc.a.program = '{file}'\nconstants.'a.{tag}' = true");
        assert_warns(&plant(output), &[(file, &text)], &[&["plant.toml:2", "an output that its own program writes"]]);
        assert_warns(&plant(neighbour), &[(file, &text)], &[]);
    }
}

#[test]
fn a_row_into_a_variable_is_a_mistake_only_if_every_scan_replaces_its_value() {
    let blocks = "FUNCTION_BLOCK set VAR_IN_OUT target : INT; END_VAR target := 4; END_FUNCTION_BLOCK\n";
    for (body, is_mistake) in [
        ("x := y;", true),
        ("x := x + 1;", true),
        ("IF c THEN x := 1; ELSE x := 2; END_IF;", true),
        ("CASE y OF 1: x := 1; 2: x := 5; ELSE x := 2; END_CASE;", true),
        ("setter(target := x);", true),
        ("y := x;", false),
        ("IF c THEN x := 1; END_IF;", false),
        ("IF c THEN RETURN; END_IF; x := 1;", false),
        ("WHILE c DO x := 1; END_WHILE;", false),
        ("x := LIMIT(0, x, 100);", false),
        ("y := y + x; x := 0;", false),
    ] {
        let text = blocks.to_owned() + &program("VAR x, y : INT; c : BOOL; setter : set; END_VAR", body);
        let found = warnings("plc.a.program = 'p.st'\nconstants.'a.x' = 3", &[("p.st", &text)]);
        assert_eq!(found.len(), usize::from(is_mistake), "{body}\n{found:?}");
    }
}

#[test]
fn flags_strings_the_inputs_of_blocks_and_arrays_in_loops_are_followed_too() {
    let declarations = "VAR s : STRING; t : TON; i : INT; END_VAR VAR_OUTPUT q : ARRAY[1..4] OF BOOL; END_VAR";
    let text = program(declarations, "s := 'a'; t(IN := TRUE); FOR i := 1 TO 4 DO q[i] := t.Q; END_FOR;");
    let files = [("p.st", text.as_str()), ("p.s5", "OB 1\n:A I 0.0\n:= F 1.0\n:A I 0.1\n:S F 1.1\n:BE")];
    for (row, count) in [
        ("'a.s' = 'b'", 1),
        ("'a.t.IN' = true", 1),
        ("'a.t.PT' = 'T#1s'", 0),
        ("'a.q[3]' = true", 1),
        ("'b.F1.0' = true", 1),
        ("'b.F1.1' = true", 0),
    ] {
        let found = warnings(&format!("plc.a.program = 'p.st'\nplc.b.program = 'p.s5'\nconstants.{row}"), &files);
        assert_eq!(found.len(), count, "{row}\n{found:?}");
    }
}

#[test]
fn a_program_may_invert_a_wired_input_where_it_lies() {
    let plant = format!("{UNITS}{EYE_ROW}{MOTOR_ROW}");
    assert_warns(&plant, &[("plc.st", &PLC.replace("motor :=", "eye := NOT eye; motor :="))], &[]);
    assert_warns(&plant, &[("plc.st", &PLC.replace("motor :=", "eye := TRUE; motor :="))], &[&["`plc.eye`"]]);
}

#[test]
fn a_reversed_global_row_is_found_even_where_the_program_writes_only_now_and_then() {
    let asks = program("VAR request, go : BOOL; END_VAR", "IF go THEN request := TRUE; END_IF;");
    let answers = program("VAR asked, busy : BOOL; END_VAR", "busy := asked;");
    let files = [("a.st", asks.as_str()), ("b.st", &answers)];
    let plant =
        "plc.a.program = 'a.st'\nplc.b.program = 'b.st'\n[bus.net]\nkind = 'mpi'\nstations = { a = 1, b = 2 }\n";
    assert_warns(&format!("{plant}global.'b.asked' = 'a.request'"), &files, &[]);
    let expected = ["plant.toml:6", "swap the two sides: \"b.asked\" = \"a.request\""];
    assert_warns(&format!("{plant}global.'a.request' = 'b.asked'"), &files, &[&expected]);
}

#[test]
fn a_line_of_a_template_or_a_range_gets_one_warning() {
    let cells = |rows: &str| format!("cell.c = {{ template = 't', count = 100 }}\n[template.t]\n{UNITS}{rows}");
    assert_warns(&cells(&format!("{EYE_ROW}wires.'plc.motor' = 'floor.motor'")), &[], &[&["`c1_plc.motor`"]]);
    assert_warns(&cells(EYE_ROW), &[], &[&["floor.st:2", "\"c1_floor.motor\" = \"c1_plc.motor\""]]);
    let range = "wires.'c{1..100}_plc.motor' = 'c{1..100}_floor.motor'";
    assert_warns(&format!("{range}\n{}", cells(EYE_ROW)), &[], &[&["plant.toml:1"]]);
}

#[test]
fn an_input_that_has_lost_its_row_is_named_at_its_declaration_and_a_button_is_not() {
    let eye = ["plc.st:2", "nothing drives the input `plc.eye`", "\"plc.eye\" = \"floor.eye\""];
    let motor = ["floor.st:2", "nothing drives the input `floor.motor`", "open_inputs = [\"motor\"]"];
    assert_warns(&format!("{UNITS}{MOTOR_ROW}"), &[], &[&eye]);
    assert_warns(&format!("{UNITS}{EYE_ROW}"), &[], &[&motor]);
    assert_warns(UNITS, &[], &[&eye, &motor]);
    assert_warns("machine.floor.program = 'floor.st'", &[], &[]);
}

#[test]
fn a_machines_input_of_another_name_is_judged_by_what_it_does() {
    let declarations = "VAR_INPUT x : BOOL; END_VAR VAR_OUTPUT eye : BOOL; END_VAR
        VAR n : INT; t : TON; m : SIM_MOTOR; v : SIM_VALVE; person : SIM_OPERATOR; END_VAR";
    let no_output = PLC.replace("motor AT %QX0.0", "busy");
    let no_output = no_output.replace("motor :=", "busy :=");
    // The body, and whether it is warned of when the PLC has an output that leads nowhere, and when it has none.
    for (body, expected) in [
        ("m(forward := x);", [1, 1]),
        ("v(open := x);", [1, 0]),
        ("t(IN := x);", [1, 0]),
        ("IF x THEN n := n + 1; END_IF;", [1, 0]),
        ("eye := NOT x;", [0, 0]),
        ("person(call := x, button => eye);", [0, 0]),
        ("m(stuck := x);", [0, 0]),
    ] {
        let floor = program(declarations, body);
        let count = |plc| warnings(&format!("{UNITS}{EYE_ROW}"), &[("plc.st", plc), ("floor.st", &floor)]).len();
        assert_eq!([count(PLC), count(&no_output)], expected, "{body}");
    }
}

#[test]
fn an_input_with_a_default_a_constant_a_register_a_control_or_a_mention_in_open_inputs_is_meant_to_be_open() {
    let mimic = "<svg xmlns='http://www.w3.org/2000/svg'><rect data-tag='floor.motor'/></svg>";
    for line in [
        "constants.'floor.motor' = true",
        "machine.floor.modbus_map.coils = { 0 = 'motor' }",
        "mimic = 'panel.svg'",
        "machine.floor.open_inputs = 'motor'",
        "machine.floor.open_inputs = ['floor.motor']",
        "machine.floor.open_inputs = ['*']",
    ] {
        assert_warns(&format!("{UNITS}{EYE_ROW}{line}"), &[("panel.svg", mimic)], &[]);
    }
    assert_warns(
        &format!("{UNITS}{EYE_ROW}"),
        &[("floor.st", &FLOOR.replace("motor : BOOL", "motor : BOOL := 1"))],
        &[],
    );
    let cell = "cell.c.template = 't'\n[template.t]\nplc.plc.open_inputs = '%IX0.{0..1}'\n";
    assert_warns(&format!("{cell}{UNITS}{MOTOR_ROW}"), &[], &[]);
}

#[test]
fn one_lost_row_casts_no_suspicion_on_a_hand_valve() {
    let floor = FLOOR.replace("motor : BOOL", "motor, tap : BOOL").replace("t : TON;", "t : TON; v : SIM_VALVE;");
    let floor = floor.replace("t(IN", "v(open := tap); t(IN");
    assert_warns(&format!("{UNITS}{EYE_ROW}"), &[("floor.st", &floor)], &[&["`floor.motor`"]]);
}

#[test]
fn open_inputs_must_name_inputs() {
    for (name, expected) in [("strat", "did you mean `start`?"), ("lamp", "`lamp` is no input of `a`")] {
        let errors = super::load_with(&format!("[plc.a]\nprogram = 'main.st'\nopen_inputs = ['{name}']"), &[]).err();
        assert!(errors.as_ref().is_some_and(|it| it.contains(expected) && it.contains("plant.toml:3")), "{errors:?}");
    }
}

/// The warnings of a wire from `up.out` to `down.x`, where `up` scans every 10 ms.
fn sampled(data_type: &str, sends: &str, takes: &str, scan: &str) -> Vec<String> {
    let blocks = "VAR t : SIM_TANK; m : SIM_METER; h : SIM_HEATER; gauge : SIM_TRANSMITTER; edge : R_TRIG; c : CTU;
        inlet : SIM_PIPE_INLET; sum : LREAL; END_VAR";
    let machine = |terminal: &str, body: &str| {
        let outlet = if body.contains("outlet") { "VAR outlet : SIM_PIPE_OUTLET; END_VAR" } else { "" };
        program(&format!("{terminal} : {data_type}; END_VAR {blocks} {outlet}"), body)
    };
    let up = machine("VAR_OUTPUT out", sends);
    let down = machine("VAR_INPUT x", takes);
    let plant = format!(
        "machine.up.program = 'up.st'\nmachine.down = {{ program = 'down.st', scan = '{scan}' }}\nwires.'down.x' = 'up.out'"
    );
    warnings(&plant, &[("up.st", &up), ("down.st", &down)])
}

#[test]
fn a_flow_between_unequal_scans_is_warned_of_with_its_cure() {
    let outflow = "t(demand := 2.0); out := t.outflow;";
    for (sends, takes) in [
        (outflow, "t(inflow := x);"),
        (outflow, "m(flow := x * 0.5 + 1.0);"),
        (outflow, "h(inflow := 4.19 * x);"),
        (outflow, "t(demand := x);"),
        (outflow, "sum := sum + x * 0.1;"),
        ("out := 2.0;", "h(other_heat := x);"),
    ] {
        let found = sampled("LREAL", sends, takes, "100ms");
        let texts = ["plant.toml:3", "unequal scans", "every 10ms", "every 100ms", "SIM_PIPE_INLET"];
        assert!(found.len() == 1 && texts.iter().all(|text| found[0].contains(text)), "{takes}\n{found:?}");
        assert_eq!(sampled("LREAL", sends, takes, "10ms"), [""; 0]);
    }
}

#[test]
fn a_total_a_level_or_a_reading_of_a_flow_may_cross_unequal_scans() {
    for (sends, takes) in [
        ("t(); inlet(flow := t.outflow); out := inlet.total;", "outlet(total := x); t(inflow := outlet.flow);"),
        ("outlet(); out := 2.0;", "t(demand := x); inlet(flow := t.outflow);"),
        ("t(); out := t.level;", "t(inflow := 2.0 * x);"),
        ("t(); out := t.outflow;", "gauge(value := x);"),
        ("h(); out := h.temperature;", "sum := sum + (x - sum) * 0.1;"),
    ] {
        assert_eq!(sampled("LREAL", sends, takes, "100ms"), [""; 0], "{takes}");
    }
}

#[test]
fn a_pulse_of_one_scan_is_warned_of_only_on_its_way_to_a_slower_scan() {
    let count = |scan| sampled("BOOL", "edge(CLK := t.high); out := edge.Q;", "c(CU := x);", scan).len();
    assert_eq!(["5ms", "10ms", "20ms"].map(count), [0, 0, 1]);
}
