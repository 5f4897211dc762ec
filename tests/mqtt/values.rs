//! What is published, and when.

use serde_json::{Value, json};

use super::{Broker, PROGRAM, plant, run_online};
use crate::harness::{Folder, RELAY, wait_until};

#[test]
fn a_value_is_retained_with_its_time_and_quality() {
    let (folder, broker) = (plant(), Broker::start());
    let run = run_online(&folder, &broker, "main.st --paused --mqtt-tag plc.wanted");
    run.process.wait_for_log(&format!("subscribe to fieldsim/# at mqtt://{}", broker.address));
    assert_eq!(broker.messages("fieldsim/plc/wanted"), [json!({ "value": 0, "time_ms": 0, "quality": "good" })]);
    run.advance(1200);
    run.set("--force plc.wanted=3");
    run.advance(20);
    broker.wait_for_value("doubled", 6);
    broker.wait_for_value("wanted", 3);
    let forced = broker.tag("wanted");
    assert_eq!(forced["quality"], "forced");
    assert!((1200..=1220).contains(&forced["time_ms"].as_u64().unwrap()), "{forced}");
    for (control, quality) in [("plc.sys.run=0", "stale"), ("plc.sys.power=0", "bad")] {
        run.set(control);
        run.advance(20);
        wait_until(quality, || broker.tag("doubled")["quality"] == quality);
    }
}

#[test]
fn each_kind_of_value_is_written_in_the_form_in_which_it_is_published() {
    let (folder, broker) = (plant(), Broker::start());
    let run = run_online(&folder, &broker, "main.st");
    for (name, value) in [
        ("lamp", json!(true)),
        ("kegs[2]", json!(-7)),
        ("flow", json!(0.1)),
        ("flow", json!("NaN")),
        ("flow", json!("-Infinity")),
        ("big", json!("18446744073709551615")),
        ("delay", json!(1500)),
        ("label", json!("a \"b\"")),
    ] {
        broker.send(&format!("fieldsim/plc/{name}/set"), value.to_string());
        broker.wait_for_value(name, value);
    }
    let first_day = broker.tag("day")["value"].clone();
    broker.send("fieldsim/plc/day/set", r#""D#2024-02-29""#);
    wait_until("the leap day", || broker.tag("day")["value"].as_str().unwrap().contains("2024-02-29"));
    broker.send("fieldsim/plc/day/set", first_day.to_string());
    broker.wait_for_value("day", first_day);
    assert_eq!(run.get("plc.big plc.kegs[2]"), "18446744073709551615 -7");
    for (name, payload, value) in [
        ("big", "9007199254740993", json!("9007199254740993")),
        ("delay", r#""T#2s""#, json!(2000)),
        ("mode", r#""fast""#, json!(1)),
        ("wanted", r#" {"value": 4, "quality": "good"} "#, json!(4)),
    ] {
        broker.send(&format!("fieldsim/plc/{name}/set"), payload);
        broker.wait_for_value(name, value);
    }
}

#[test]
fn a_name_with_wildcards_or_blanks_has_a_topic_of_its_own_in_both_directions() {
    let symbols = "Symbol;Address\nA+ in/#1;IW0\nA+ out;QW0\n";
    let (folder, broker) = (Folder::with(&[("relay.s5", RELAY), ("relay.sym", symbols)]), Broker::start());
    let _run = run_online(&folder, &broker, "relay.s5");
    broker.send("fieldsim/plc/A%2B in%2F%231/set", "9");
    broker.wait_for_value("A%2B out", 9);
}

#[test]
fn a_prefix_starts_every_topic() {
    let (folder, broker) = (plant(), Broker::start());
    let _run = folder.run(&format!("main.st --mqtt {} --mqtt-tag plc.lamp --mqtt-prefix site/a", broker.address));
    wait_until("the status", || broker.state().retained.contains_key("site/a/status"));
    assert_eq!(Vec::from_iter(broker.state().retained.keys()), ["site/a/plc/lamp", "site/a/status"]);
}

/// Gives `wanted` the values 1 to 5 in turn, ends the run, and gives all the values that were published.
fn published_with(interval: &str) -> Vec<Value> {
    let (folder, broker) = (plant(), Broker::start());
    let run = run_online(&folder, &broker, &format!("main.st --paused --mqtt-every {interval}"));
    for value in 1..=5 {
        run.set(&format!("plc.wanted={value}"));
        run.advance(20);
    }
    run.stop().ok();
    broker.wait_for_status("offline");
    broker.messages("fieldsim/plc/wanted").iter().map(|message| message["value"].clone()).collect()
}

#[test]
fn the_rate_limit_passes_changes_over_but_ends_on_the_latest_value() {
    assert_eq!(published_with("1h"), [0, 5]);
    assert_eq!(published_with("0ms"), [0, 1, 2, 3, 4, 5]);
}

#[test]
fn an_online_change_adds_and_retypes_topics_and_marks_the_dropped_ones() {
    let (folder, broker) = (plant(), Broker::start());
    let run = run_online(&folder, &broker, "main.st --mqtt-tag plc.lamp");
    run.load(&PROGRAM.replace("lamp : BOOL", "horn : INT := 7").replace("flow : REAL", "flow : BOOL := TRUE"));
    broker.wait_for_value("horn", 7);
    broker.wait_for_value("flow", true);
    wait_until("the lamp to be dropped", || broker.tag("lamp")["value"].is_null());
    assert_eq!(broker.tag("lamp")["quality"], "bad");
    broker.send("fieldsim/plc/horn/set", "8");
    broker.wait_for_value("horn", 8);
    run.load(PROGRAM);
    broker.wait_for_value("lamp", false);
}

#[test]
fn the_client_outlasts_an_online_change_that_drops_every_chosen_tag() {
    let (folder, broker) = (plant(), Broker::start());
    let run = folder.run(&format!("main.st --mqtt {} --mqtt-tag plc.lamp", broker.address));
    broker.wait_for_value("lamp", false);
    for (program, value) in [(PROGRAM.replace("lamp", "horn"), Value::Null), (PROGRAM.into(), json!(false))] {
        run.load(&program);
        broker.wait_for_value("lamp", value);
    }
    run.stop().exits(0, &["nothing is published for `plc.lamp`"]);
}
