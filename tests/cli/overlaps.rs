//! Calls that overlap an online change, or come between it and the new program's first scan.

use serde_json::json;

use crate::harness::{Folder, columns};

const LAYOUTS: [&str; 2] = ["single", "per-plc"];
const SETS_BOTH: &str = "pump := 1; heater := 2;";

/// Odd versions have the two addresses swapped.
fn program(version: usize, body: &str) -> String {
    let (pump, heater) = (version % 2, 1 - version % 2);
    format!("PROGRAM main\nVAR pump AT %MW{pump} : INT; heater AT %MW{heater} : INT; END_VAR\n{body}\nEND_PROGRAM")
}

#[test]
fn until_the_first_scan_of_a_changed_program_a_name_has_its_old_value() {
    for layout in LAYOUTS {
        let folder = Folder::with(&[("main.st", &program(0, SETS_BOTH))]);
        let run = folder.run(&format!("main.st --paused --layout {layout}"));
        run.advance(50);
        run.load(&program(1, "pump := 10; heater := 20;"));
        assert_eq!(run.read("plc.pump plc.heater"), "1 GOOD, 2 GOOD");
        let history = run.call("ReadHistory", json!({ "tags": ["plc.main.pump"], "maxSamples": 1 }));
        assert_eq!(columns(&history["histories"][0]["samples"], &["/text"]), "1");
        let mut stream = run.post("Subscribe", json!({ "tags": ["plc.pump"] }));
        assert_eq!(stream.samples(1), "1 GOOD");
        run.advance(10);
        assert_eq!([run.read("plc.pump plc.heater"), stream.samples(1)], ["10 GOOD, 20 GOOD", "10 GOOD"]);
    }
}

#[test]
fn a_new_name_for_an_old_address_is_bad_until_its_program_runs() {
    let folder = Folder::with(&[("main.st", &program(0, SETS_BOTH))]);
    let run = folder.run("main.st --paused --layout single");
    run.advance(10);
    run.load(&program(0, "pump := 3;").replace("pump", "fan"));
    let mut stream = run.post("Subscribe", json!({ "tags": ["plc.fan"] }));
    assert_eq!([run.read("plc.fan"), stream.samples(1)], ["0 BAD", "0 BAD"]);
    run.advance(10);
    assert_eq!(stream.samples(1), "3 GOOD");
}

#[test]
fn a_pending_write_or_force_goes_with_its_name_and_leaves_nothing_behind() {
    for layout in LAYOUTS {
        for (flag, expected) in [("", "5 GOOD, 0 GOOD"), ("--force", "5 FORCED, 0 GOOD")] {
            let folder = Folder::with(&[("main.st", &program(0, ";"))]);
            let run = folder.run(&format!("main.st --paused --layout {layout}"));
            run.advance(10);
            run.set(&format!("{flag} plc.pump=5"));
            run.load(&program(1, ";"));
            run.advance(10);
            assert_eq!(run.read("plc.pump plc.heater"), expected);
        }
    }
}

#[test]
fn a_force_and_a_subscription_that_race_an_online_change_get_their_own_variable() {
    // Patterns over a large PLC make the subscription slow to resolve, so that a change can overtake it.
    let plant = "[plc.plc]\nprogram = \"main.st\"\n[plc.big]\nprogram = \"big.st\"\n";
    let big = "PROGRAM big VAR z : INT; cells : ARRAY [1..5000] OF INT; END_VAR z := 0; END_PROGRAM";
    let folder = Folder::with(&[("plant.toml", plant), ("main.st", &program(0, SETS_BOTH)), ("big.st", big)]);
    let run = folder.run("plant.toml --layout single");
    run.wait_for_values("plc.pump", "1");
    for version in 1..=10 {
        let mut stream = std::thread::scope(|scope| {
            let stream = scope.spawn(|| run.post("Subscribe", json!({ "tags": ["plc.pump", "*.z", "*.z"] })));
            scope.spawn(|| run.load(&program(version, SETS_BOTH)));
            run.call("Force", json!({ "values": [{ "tag": "plc.pump", "text": "777" }] }));
            stream.join().unwrap()
        });
        assert_eq!(run.read("plc.pump plc.heater"), "777 FORCED, 2 GOOD");
        loop {
            let samples = stream.next()["samples"].clone();
            let Some(pump) = samples.as_array().unwrap().iter().rfind(|sample| sample["index"] == 0) else { continue };
            if pump["text"] == "777" {
                break;
            }
            assert_eq!(pump["text"], "1");
        }
        run.call("Release", json!({ "tags": ["plc.pump"] }));
        assert_eq!(run.read("plc.pump plc.heater"), "1 GOOD, 2 GOOD");
    }
}

#[test]
fn probes_are_those_of_one_program() {
    for layout in LAYOUTS {
        let folder = Folder::with(&[("main.st", &program(0, SETS_BOTH))]);
        let run = folder.run(&format!("main.st --paused --layout {layout}"));
        let subscribe = || {
            let view = run.call("GetView", json!({ "unit": "plc", "view": "main" }));
            let probe = &view["source"]["lines"][2]["probe"];
            let mut stream = run.post("SubscribeProbes", json!({ "unit": "plc", "probes": [probe] }));
            assert_eq!(stream.next()["states"], json!(["PROBE_STATE_UNSPECIFIED"]));
            run.advance(10);
            assert_eq!(stream.next()["states"], json!(["PROBE_STATE_ON"]));
            stream
        };
        let mut old = subscribe();
        run.load(&program(1, SETS_BOTH));
        subscribe();
        assert_eq!(old.next()["error"]["code"], "ABORTED");
    }
}

#[test]
fn a_new_name_does_not_inherit_the_earlier_history_of_its_address() {
    let folder = Folder::with(&[("main.st", &program(0, SETS_BOTH))]);
    let run = folder.run("main.st --paused --layout single");
    let history = |tag: &str| {
        let answer = run.call("ReadHistory", json!({ "tags": [tag] }));
        columns(&answer["histories"][0]["samples"], &["/text"])
    };
    assert_eq!(history("plc.%MW0"), "0");
    run.advance(10);
    run.load(&program(0, "pump := 3;").replace("pump", "fan"));
    run.advance(10);
    assert_eq!([history("plc.%MW0"), history("plc.fan")], ["1, 3", "3"]);
}
