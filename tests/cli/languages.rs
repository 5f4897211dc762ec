//! One controller in six languages: its trace, and its program status.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::harness::{Folder, LiveRun, wait_until};

const PLANT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/six-languages/plant.toml");
const UNITS: [&str; 6] = ["st", "il", "ladder", "fbd", "sfc", "grafcet"];
const INPUTS: [&str; 3] = ["start", "top", "bottom"];
const OUTPUTS: [&str; 4] = ["lower", "raise", "spindle", "holes"];

fn folder() -> Folder {
    Folder::with(&[("plant.toml", &format!("include = '{PLANT}'"))])
}

/// The rows of each output, worked out from the controller's description.
fn expected(inputs: &[[bool; 3]]) -> BTreeMap<String, Vec<String>> {
    let (mut phase, mut since, mut holes) = (0, 0, 0);
    let (mut rows, mut last) = (BTreeMap::<_, Vec<_>>::new(), [-1; 4]);
    for (time, &[start, top, bottom]) in (0..).step_by(10).zip(inputs) {
        if [start && top && !bottom, bottom, time - since >= 300 && !top, top && !start][phase] {
            (phase, since) = ((phase + 1) % 4, time);
            holes += i32::from(phase == 2);
        }
        let now = [(phase == 1).into(), (phase == 3).into(), (phase == 1 || phase == 2).into(), holes];
        for at in (0..4).filter(|&at| now[at] != last[at]) {
            rows.entry(OUTPUTS[at].into()).or_default().push(format!("{time},{}", now[at]));
        }
        last = now;
    }
    assert!(holes > 50);
    rows
}

#[test]
fn one_controller_in_six_languages_gives_one_trace() {
    let (mut random, mut now) = (fieldsim_core::Random::new(1, "inputs"), [false; 3]);
    let (mut inputs, mut csv) = (Vec::new(), String::from("time_ms,tag,value\n"));
    for time in (0..60_000).step_by(10) {
        for at in (0..3).filter(|_| random.chance(0.25)) {
            now[at] ^= true;
            csv.extend(UNITS.map(|unit| format!("{time},{unit}.{},{}\n", INPUTS[at], u8::from(now[at]))));
        }
        inputs.push(now);
    }
    let folder = folder();
    folder.write("in.csv", csv);
    let watches = OUTPUTS.map(|output| format!("--watch *.{output}")).join(" ");
    folder.fieldsim(&format!("sim plant.toml --for 60s --inputs in.csv --trace out.csv {watches}")).ok();
    let trace = folder.read("out.csv");
    for unit in UNITS {
        let mut rows = BTreeMap::<_, Vec<_>>::new();
        for row in trace.lines().map(|line| line.split(',').collect::<Vec<_>>()) {
            if let Some(output) = row[1].strip_prefix(&format!("{unit}.")) {
                rows.entry(output.to_owned()).or_default().push(format!("{},{}", row[0], row[2]));
            }
        }
        assert!(rows == expected(&inputs), "{unit} differs: {rows:?}");
    }
}

fn view(run: &LiveRun, unit: &str) -> Value {
    run.call("GetView", json!({ "unit": unit, "view": "drill" }))
}

#[test]
fn power_flow_follows_a_rung_on_both_engines_in_any_layout_and_through_a_reload() {
    for flags in ["--layout per-plc --engine native", "--layout single --engine interpreter"] {
        let folder = folder();
        let run = folder.run(&format!("plant.toml {flags}"));
        let rung = view(&run, "ladder")["diagram"]["networks"][0]["elements"].take();
        let after = |name: &str| {
            let contact = rung.as_array().unwrap().iter().find(|element| element["text"] == name).unwrap();
            assert_eq!(contact["tag"], format!("ladder.drill.{name}"));
            contact["outputs"][0]["probe"].clone()
        };
        let request = json!({ "unit": "ladder", "probes": [after("start"), after("top")] });
        let mut answers = run.post("SubscribeProbes", request);
        let mut reach = |states: [&str; 2]| {
            let wanted = json!(states.map(|state| format!("PROBE_STATE_{state}")));
            wait_until(&format!("{wanted} with {flags}"), || answers.next()["states"] == wanted);
        };
        reach(["OFF", "OFF"]);
        run.call("LoadProgram", json!({ "unit": "ladder" }));
        run.set("ladder.start=1");
        reach(["ON", "OFF"]);
        run.set("ladder.sys.run=0");
        reach(["WAS_ON", "WAS_OFF"]);
    }
}

#[test]
fn charts_name_the_tags_of_their_steps_and_text_those_of_its_lines() {
    let folder = folder();
    let run = folder.run("plant.toml --layout single");
    for (unit, condition) in [("sfc", "start AND top AND NOT bottom"), ("grafcet", "start . top . /bottom")] {
        let chart = view(&run, unit)["chart"].take();
        let (first, tag) = (&chart["transitions"][0], chart["steps"][1]["activeTag"].as_str().unwrap());
        assert_eq!([&first["from"], &first["to"], &first["condition"]], [&json!([0]), &json!([1]), &json!(condition)]);
        assert_eq!(first["operands"].as_array().unwrap().len(), 3);
        assert_eq!(run.get(tag), "0");
        run.set(&format!("{unit}.start=1 {unit}.top=1"));
        run.wait_for_values(tag, "1");
    }
    let lines = view(&run, "il")["source"]["lines"].take();
    let line =
        lines.as_array().unwrap().iter().find(|line| line["text"].as_str().unwrap().ends_with("dwell.Q")).unwrap();
    assert_eq!((&line["operands"][0]["tag"], &line["hasPower"]), (&json!("il.drill.dwell.Q"), &json!(true)));
}

#[test]
fn accents_that_stand_apart_from_their_letters_match_joined_ones() {
    let program = "PROGRAM p VAR an\u{303}o : INT := 7; END_VAR año := año; END_PROGRAM";
    let folder = Folder::with(&[("plant.toml", "plc.p.program = 'an\u{303}o.st'"), ("an\u{303}o.st", program)]);
    assert!(folder.fieldsim("sim plant.toml --for 10ms --watch p.año").ok().ends_with(",7\n"));
}
