//! Loading a changed program into a PLC that runs.

use serde_json::{Value, json};

use crate::harness::{Folder, RELAY, columns};

const PLANT: &str = r#"
[plc.p]
program = "main.st"
[plc.q]
program = "relay.s5"
[wires]
"q.IW0" = "p.scans"
"p.seen" = "q.QW0"
"#;

const FIRST: &str = "
PROGRAM main
VAR scans, seen, spare, held : INT; wait : TON; END_VAR
VAR CONSTANT stride : INT := 1; END_VAR
VAR RETAIN total : DINT; END_VAR
scans := scans + stride; total := total + 1; held := 0;
wait(IN := TRUE, PT := T#1.5s);
END_PROGRAM";

/// Everything lies elsewhere in memory.
const SECOND: &str = "
PROGRAM main
VAR RETAIN runs : LINT := 100; total : DINT; END_VAR
VAR wait : TON; held, seen, scans : INT; END_VAR
VAR CONSTANT stride : INT := 10; END_VAR
scans := scans + stride; total := total + 1; held := 0; runs := runs + 1;
wait(IN := TRUE, PT := T#1.5s);
END_PROGRAM";

fn folder() -> Folder {
    Folder::with(&[("plant.toml", PLANT), ("main.st", FIRST), ("relay.s5", RELAY)])
}

fn program(unit: &str, path: &str, text: &str) -> Value {
    json!({ "unit": unit, "files": [{ "path": path, "text": text }] })
}

#[test]
fn variables_timers_wires_forces_and_traces_carry_on_in_any_layout() {
    for layout in ["single", "per-plc"] {
        let folder = folder();
        let run = folder.run(&format!("plant.toml --paused --layout {layout} --trace out.csv --watch p.wait.Q"));
        run.set("--force p.held=7");
        run.advance(1000);
        let mut spare = run.post("Subscribe", json!({ "tags": ["p.spare"] }));
        spare.next();

        let answer = run.call("LoadProgram", program("p", "main.st", SECOND));
        assert_eq!([&answer["added"], &answer["dropped"]], [&json!(["p.runs"]), &json!(["p.spare"])]);
        run.advance(1000);
        // The echo is two scans behind.
        assert_eq!(run.get("p.scans p.seen p.total p.runs"), "1100 1080 200 200");
        assert_eq!(run.read("p.held"), "7 FORCED");
        assert_eq!(columns(&spare.next()["samples"], &["/quality"]), "QUALITY_BAD");
        run.client("get p.spare").exits(2, &["unknown tag"]);

        run.call("LoadProgram", program("p", "main.st", FIRST));
        run.set("p.spare=3");
        run.advance(1000);
        assert_eq!(run.get("p.scans p.total p.spare"), "1200 300 3");
        run.stop().exits(0, &["load a program into p"]);
        assert_eq!(folder.read("out.csv"), "time_ms,tag,value\n0,p.wait.Q,0\n1500,p.wait.Q,1\n");
    }
}

#[test]
fn a_program_that_does_not_compile_or_suit_the_topology_leaves_the_old_one_running() {
    let folder = folder();
    let run = folder.run("plant.toml --paused --layout single");
    let refuses =
        |text: String, said| run.refuses("LoadProgram", program("p", "main.st", &text), "INVALID_ARGUMENT", said);
    refuses(SECOND.replace("+ stride", "+ strid"), &["keeps its old program", "main.st:6", "stride"]);
    refuses(SECOND.replace("seen, ", ""), &["`p.seen`, which the topology uses"]);
    refuses(SECOND.replace("scans : INT", "scans : DINT"), &["which the topology uses"]);
    refuses("FUNCTION f : INT f := 1; END_FUNCTION".into(), &["nothing to run"]);
    run.refuses("LoadProgram", program("p", "relay.s5", RELAY), "NOT_FOUND", &["they are main.st"]);
    run.advance(100);
    assert_eq!(run.get("p.scans"), "10");
}

#[test]
fn a_restarted_worker_and_the_saved_state_have_the_new_program() {
    let folder = folder();
    let run = folder.run("plant.toml --paused --state state");
    run.advance(1000);
    folder.write("main.st", SECOND);
    run.call("LoadProgram", json!({ "unit": "p" }));
    run.advance(1000);

    run.kill_worker("p");
    run.advance(1000);
    let values: Vec<u64> = run.get("p.scans p.runs p.total").split(' ').map(|text| text.parse().unwrap()).collect();
    let total = 200 + values[0] / 10;
    assert!(total > 200);
    assert_eq!(values[1..], [total, total]);
    run.stop().ok();

    let trace = folder.fieldsim("sim plant.toml --for 10ms --state state --watch p.runs").ok();
    assert!(trace.ends_with(&format!("0,p.runs,{}\n", total + 1)), "{trace}");
}

#[test]
fn a_chart_keeps_its_step_and_its_stored_actions_when_steps_are_added() {
    let chart = |extra: &str| {
        format!(
            "PROGRAM main VAR lamp : BOOL; END_VAR {extra}
             INITIAL_STEP First: lamp(S); END_STEP
             TRANSITION FROM First TO Second := First.T > T#20ms; END_TRANSITION
             STEP Second: END_STEP END_PROGRAM"
        )
    };
    let folder = Folder::with(&[("main.st", &chart(""))]);
    let run = folder.run("main.st --paused --layout single");
    run.advance(100);
    let extra = "STEP Third: lamp(R); END_STEP TRANSITION FROM Second TO Third := Second.T > T#1s; END_TRANSITION";
    run.call("LoadProgram", program("plc", "main.st", &chart(extra)));
    run.advance(800);
    assert_eq!(run.get("plc.Second.X plc.lamp"), "1 1");
    run.advance(200);
    assert_eq!(run.get("plc.Third.X plc.lamp"), "1 0");
}

#[test]
fn a_step_5_timer_runs_on_and_a_new_timed_block_counts_from_the_change() {
    let timer = "OB 1\n :A I 0.0\n :L KT 150.0\n :SD T 0\n :A T 0\n := Q 0.0\n :BE\n";
    let folder = Folder::with(&[("main.s5", timer)]);
    let run = folder.run("main.s5 --paused --layout single");
    run.set("plc.I0.0=1");
    run.advance(1000);
    let timed = format!("{timer}OB 13\n :L FW 70\n :L KF +1\n :+F\n :T FW 70\n :BE\n");
    run.call("LoadProgram", program("plc", "main.s5", &timed));
    run.advance(500);
    assert_eq!(run.get("plc.Q0.0 plc.FW70"), "0 5");
    run.advance(10);
    assert_eq!(run.get("plc.Q0.0"), "1");
}

#[test]
fn loading_every_program_of_the_keg_line_again_leaves_its_trace_as_it_was() {
    let plant = concat!("include = '", env!("CARGO_MANIFEST_DIR"), "/topologies/keg-line/plant.toml'");
    let folder = Folder::with(&[("plant.toml", plant)]);
    let run = folder.run("plant.toml --paused --layout single --trace live.csv --engine interpreter");
    for _ in 0..3 {
        for unit in ["washer", "turner", "filler", "floor"] {
            run.call("LoadProgram", json!({ "unit": unit }));
        }
        run.advance(61_130);
    }
    run.stop().ok();
    folder.fieldsim("sim plant.toml --for 183390ms --trace batch.csv --engine interpreter").ok();
    assert!(folder.read("live.csv") == folder.read("batch.csv"));
}
