//! What follows a tag when a changed program moves it, drops it or brings it back.

use serde_json::json;

use crate::harness::{Answer, Folder, LiveRun, columns};

fn program(variables: &str, body: &str) -> String {
    format!("PROGRAM main VAR {variables} END_VAR {body} END_PROGRAM")
}

fn subscribe(run: &LiveRun, tag: &str) -> Answer {
    let mut stream = run.post("Subscribe", json!({ "tags": [tag] }));
    stream.next();
    stream
}

fn forces(run: &LiveRun) -> String {
    columns(&run.call("ListForces", json!({}))["forces"], &["/tag", "/text"])
}

#[test]
fn subscriptions_and_traces_go_with_a_name_and_stay_with_an_address() {
    for layout in ["single", "per-plc"] {
        let folder = Folder::with(&[("main.st", &program("x AT %MW0 : INT;", "x := x + 1;"))]);
        let run =
            folder.run(&format!("main.st --paused --layout {layout} --trace t.csv --watch plc.x --watch plc.%MW0"));
        let [mut name, mut address] = ["plc.x", "plc.%MW0"].map(|tag| subscribe(&run, tag));
        run.advance(10);
        run.load(&program("x AT %MW1 : INT; other AT %MW0 : INT;", "x := x + 10; other := -7;"));
        run.advance(20);
        assert_eq!(name.samples(3), "1 GOOD, 10 GOOD, 20 GOOD");
        assert_eq!(address.samples(2), "1 GOOD, -7 GOOD");
        run.stop().ok();
        let rows = "0,plc.x,1\n0,plc.%MW0,1\n10,plc.x,10\n10,plc.%MW0,-7\n20,plc.x,20\n";
        assert_eq!(folder.read("t.csv"), format!("time_ms,tag,value\n{rows}"));
    }
}

#[test]
fn a_dropped_or_retyped_name_is_bad_until_a_later_program_has_it_again() {
    for (location, between) in [("", "y : INT;"), ("AT %MW0", "y AT %MW0 : INT;"), ("AT %MW0", "x, y : DINT;")] {
        let first = program(&format!("x {location} : INT;"), "x := 5;");
        let folder = Folder::with(&[("main.st", &first)]);
        let run = folder.run("main.st --paused --trace t.csv --watch plc.x");
        let mut stream = subscribe(&run, "plc.x");
        run.advance(10);
        run.load(&program(between, "y := 6;"));
        run.advance(10);
        run.load(&first.replace(":= 5", ":= 7"));
        run.advance(10);
        assert_eq!(stream.samples(3), "5 GOOD, 5 BAD, 7 GOOD", "{between}");
        run.stop().ok();
        assert_eq!(folder.read("t.csv"), "time_ms,tag,value\n0,plc.x,5\n20,plc.x,7\n");
    }
}

#[test]
fn a_force_goes_with_its_name_or_ends_with_it() {
    let folder = Folder::with(&[("main.st", &program("y AT %QX0.0 : BOOL; z AT %QX0.2 : BOOL;", ";"))]);
    let run = folder.run("main.st --paused");
    run.set("--force plc.y=1 plc.z=1");
    run.advance(10);
    let variables = "y AT %QX0.1 : BOOL; heater AT %QX0.0 : BOOL; fan AT %QX0.2 : BOOL;";
    run.load(&program(variables, "y := FALSE; heater := FALSE; fan := FALSE;"));
    run.advance(10);
    assert_eq!([run.read("plc.y plc.heater plc.fan"), forces(&run)], ["1 FORCED, 0 GOOD, 0 GOOD", "plc.y 1"]);
    run.set("--release plc.y");
    run.advance(10);
    assert_eq!([run.read("plc.y"), forces(&run)], ["0 GOOD", ""]);
}

#[test]
fn a_new_variable_is_bad_until_its_program_runs() {
    let folder = Folder::with(&[("main.st", &program("x : INT;", ";"))]);
    let run = folder.run("main.st --paused --layout single");
    run.load(&program("x : INT; y : INT := 5;", ";"));
    assert_eq!(run.read("plc.x plc.y"), "0 GOOD, 0 BAD");
    run.advance(10);
    assert_eq!(run.read("plc.y"), "5 GOOD");
}

#[test]
fn a_short_name_that_becomes_ambiguous_keeps_its_variable() {
    let plant = |instances: &str| {
        let resource = format!("RESOURCE r ON PLC TASK t(INTERVAL := T#10ms, PRIORITY := 1); {instances} END_RESOURCE");
        format!("{} CONFIGURATION c {resource} END_CONFIGURATION", program("x : INT;", "x := x + 1;"))
    };
    let folder = Folder::with(&[("main.st", &plant("PROGRAM a WITH t : main;"))]);
    let run = folder.run("main.st --paused --layout single");
    let mut stream = subscribe(&run, "plc.x");
    run.advance(10);
    run.load(&plant("PROGRAM b WITH t : main; PROGRAM a WITH t : main;"));
    run.advance(10);
    assert_eq!(stream.samples(2), "1 GOOD, 2 GOOD");
}

#[test]
fn a_wired_address_that_loses_its_name_draws_a_warning() {
    let program = |name: &str| format!("PROGRAM main VAR {name} AT %QW0 : INT; END_VAR {name} := 1; END_PROGRAM");
    let plant = "plc.plc.program = 'p.st'\nplc.other.program = 'p.st'\nwires.'other.%IW0' = 'plc.pump'";
    let folder = Folder::with(&[("p.st", &program("pump")), ("plant.toml", plant)]);
    let run = folder.run("plant.toml --paused");
    folder.write("p.st", program("heater"));
    let warnings = run.call("LoadProgram", json!({"unit": "plc"}))["warnings"].to_string();
    assert!(warnings.contains("has no `plc.pump`, and the topology goes on using %QW0"), "{warnings}");
}

#[test]
fn a_clients_value_outside_a_subrange_is_out_of_range_in_every_form() {
    let folder = Folder::with(&[("p.st", "PROGRAM main VAR slot : USINT (1..9); END_VAR ; END_PROGRAM")]);
    let run = folder.run("p.st --paused");
    for value in [
        json!({"tag": "plc.slot", "text": "10"}),
        json!({"tag": "plc.slot", "text": "-1"}),
        json!({"tag": "plc.slot", "value": {"intValue": 0}}),
        json!({"tag": "plc.slot", "value": {"realValue": 300}}),
    ] {
        run.refuses("Write", json!({"values": [value]}), "OUT_OF_RANGE", &["plc.slot", "from 1 to 9"]);
    }
}
