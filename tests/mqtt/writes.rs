//! Messages on `set` topics, good and bad.

use super::{Broker, plant, run_online};

#[test]
fn writes_are_logged_in_order_and_replay_byte_for_byte() {
    let (folder, broker) = (plant(), Broker::start());
    let run = run_online(&folder, &broker, "main.st --record inputs.csv --trace live.csv --for 1s --paused");
    for value in [3, 4] {
        broker.send("fieldsim/plc/WANTED/set", value.to_string());
        run.process.wait_for_log(&format!("write plc.wanted={value}"));
        run.advance(100);
        broker.wait_for_value("doubled", value * 2);
    }
    run.call("Resume", serde_json::json!({}));
    run.process.finish().exits(0, &[&format!("client {} at ", broker.address)]);
    folder.fieldsim("sim main.st --inputs inputs.csv --trace replay.csv --for 1s").ok();
    assert!(folder.read("live.csv").contains("plc.doubled,8"));
    assert_eq!(folder.read("replay.csv"), folder.read("live.csv"));
}

#[test]
fn a_program_sees_both_halves_of_a_quick_press() {
    let program = "PROGRAM main VAR button, before : BOOL; presses : INT; END_VAR
        IF button AND NOT before THEN presses := presses + 1; END_IF; before := button; END_PROGRAM";
    let (folder, broker) = (plant().and_file("main.st", program), Broker::start());
    let _run = run_online(&folder, &broker, "main.st");
    for payload in ["true", "false"].repeat(5) {
        broker.send("fieldsim/plc/button/set", payload);
    }
    broker.wait_for_value("presses", 5);
}

#[test]
fn a_bad_write_changes_nothing_and_is_answered_on_the_error_topic() {
    let (folder, broker) = (plant(), Broker::start());
    let run = run_online(&folder, &broker, "main.st");
    let long = vec![b' '; 70_000];
    let cases: [(&str, &[u8], &str); 11] = [
        ("wanted", b"true", "is given a Boolean"),
        ("wanted", b"1.5", "is given a real number"),
        ("wanted", b"40000", "out of range"),
        ("wanted", b"null", "is given nothing"),
        ("wanted", b"\"many\"", "plc.wanted"),
        ("wanted", b"[1]", "a single value"),
        ("wanted", b"{\"valeu\": 1}", "no `value`"),
        ("wanted", b"\xFF\x00", "not JSON"),
        ("wanted", &long, "at most 65536 bytes"),
        ("wnated", b"1", "unknown tag"),
        ("*", b"1", "unknown tag"),
    ];
    for (done, (name, payload, reason)) in cases.into_iter().enumerate() {
        let topic = format!("fieldsim/plc/{name}/set");
        broker.send(&topic, payload);
        let refusal = broker.refusal(done + 1);
        assert_eq!(refusal["topic"], topic);
        assert!(refusal["error"].as_str().unwrap().contains(reason), "{refusal}");
    }
    assert_eq!(run.get("plc.wanted"), "0");
    let log = run.stop().exits(0, &["MQTT: refused fieldsim/plc/wanted/set"]);
    assert!(log.matches("MQTT: refused").count() < cases.len() && !log.contains("write plc"), "{log}");
}

#[test]
fn a_write_that_was_left_on_the_broker_does_not_act() {
    let (folder, broker) = (plant(), Broker::start());
    broker.state().retained.insert("fieldsim/plc/wanted/set".into(), "9".into());
    let run = run_online(&folder, &broker, "main.st");
    assert!(broker.refusal(1)["error"].as_str().unwrap().contains("retain"));
    // Removing the message is no mistake. Writes keep their order, so the lamp shows that both have been dealt with.
    broker.send("fieldsim/plc/wanted/set", "");
    broker.send("fieldsim/plc/lamp/set", "true");
    broker.wait_for_value("lamp", true);
    assert_eq!(run.get("plc.wanted"), "0");
    assert_eq!(broker.messages("fieldsim/error").len(), 1);
}

#[test]
fn a_flood_of_writes_is_refused_past_the_limit_and_values_still_go_out() {
    let (folder, broker) = (plant(), Broker::start());
    let run = run_online(&folder, &broker, "main.st --speed 0.1");
    for _ in 0..5000 {
        broker.send("fieldsim/plc/wanted/set", "1");
    }
    assert_eq!(broker.refusal(1)["error"], "1000 writes are already waiting");
    run.set("plc.lamp=1");
    broker.wait_for_value("lamp", true);
}
