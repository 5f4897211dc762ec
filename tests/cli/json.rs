//! The API as JSON: the plant's description, frames, slow clients and metrics.

use serde_json::json;

use super::run::{COUNTER, LINKED};
use crate::harness::{Folder, RELAY, columns};

#[test]
fn describe_gives_the_units_stations_and_wires() {
    let plant = format!("{LINKED}\n[machine.m]\nprogram = \"relay.s5\"\n[wires]\n\"m.IW0\" = \"b.QW0\"\n");
    let folder = Folder::with(&[("plant.toml", &plant), ("relay.s5", RELAY)]);
    let plant = folder.run("plant.toml --layout single").call("Describe", json!({}));
    let controllers = columns(&plant["controllers"], &["/name", "/machine", "/language"]);
    assert_eq!(controllers, "a false STEP 5, b false STEP 5, m true STEP 5");
    assert_eq!(columns(&plant["buses"], &["/name", "/kind", "/baud"]), "line modbus-rtu 19200");
    assert_eq!(
        columns(&plant["buses"][0]["stations"], &["/name", "/address", "/active", "/master"]),
        "a 1 true , b 2 false a"
    );
    assert_eq!(columns(&plant["wirings"], &["/sender", "/receiver", "/wires"]), "b m 1");
}

#[test]
fn frames_come_decoded_with_their_bit_times_and_fates() {
    let folder = Folder::with(&[("plant.toml", LINKED), ("relay.s5", RELAY)]);
    let run = folder.run("plant.toml --paused");
    let [mut all, mut errors] =
        [false, true].map(|only| run.post("SubscribeFrames", json!({ "bus": "line", "errorsOnly": only })));
    assert_eq!([all.next(), errors.next()].map(|first| first["frames"].clone()), [json!([]), json!([])]);
    run.advance(200);
    let frame = all.next()["frames"][0].clone();
    assert!(frame["text"].as_str().unwrap().starts_with("a(1) -> b(2): "), "{frame}");
    let base64 = frame["data"].as_str().unwrap().trim_end_matches('=');
    let [start, end] = ["startNs", "endNs"].map(|field| frame[field].as_str().unwrap().parse::<u64>().unwrap());
    assert!((end - start).abs_diff((base64.len() as u64 * 6 / 8) * 11 * 1_000_000_000 / 19_200) <= 1, "{frame}");

    run.set("line.loss=1");
    run.advance(200);
    assert_eq!(errors.next()["frames"][0]["fate"], "FATE_LOST");
    run.refuses("SubscribeFrames", json!({ "bus": "a" }), "INVALID_ARGUMENT", &["`a` is not a bus"]);
}

#[test]
fn a_stalled_subscriber_holds_nothing_up_and_then_gets_the_latest_value_and_the_count_of_the_rest() {
    let folder = Folder::with(&[("counter.s5", COUNTER)]);
    let run = folder.run("counter.s5 --layout single --paused");
    let mut stalled = run.post("Subscribe", json!({ "tags": vec!["plc.FW10"; 100] }));
    assert_eq!(stalled.next()["snapshot"], true);
    run.advance(600_000);
    let (mut received, mut skipped) = (0, 0);
    while received + skipped < 100 * 60_000 {
        let answer = stalled.next();
        let samples = answer["samples"].as_array().unwrap();
        received += samples.len();
        skipped += answer["skipped"].as_str().unwrap().parse::<usize>().unwrap();
        assert_eq!(samples.last().unwrap()["text"] == "60000", received + skipped == 100 * 60_000);
    }
    assert!(skipped > 0);
}

#[test]
fn a_malformed_request_is_told_what_is_wrong() {
    let folder = Folder::with(&[("relay.s5", RELAY)]);
    let run = folder.run("relay.s5 --layout single");
    run.refuses("Raed", json!({}), "NOT_FOUND", &["`Read`"]);
    run.refuses("Read", json!({ "tag": "plc.IW0" }), "INVALID_ARGUMENT", &["ReadRequest", "tag"]);
    run.refuses("Read", json!({ "tags": vec!["plc.IW0"; 20_001] }), "RESOURCE_EXHAUSTED", &["20000"]);
    assert_eq!(
        run.http("GET /v1/Read?tags=plc.IW0", &[], "").next()["samples"][0]["value"],
        json!({ "uintValue": "0" })
    );
}

#[test]
fn metrics_follow_the_plant() {
    let folder = Folder::with(&[("plant.toml", LINKED), ("relay.s5", RELAY)]);
    let run = folder.run("plant.toml --layout single --paused");
    run.set("b.sys.run=0");
    run.advance(1500);
    let page = run.http("GET /metrics", &[], "").text();
    for line in
        ["fieldsim_time_seconds 1.5", "fieldsim_unit_running{unit=\"a\"} 1", "fieldsim_unit_running{unit=\"b\"} 0"]
    {
        assert!(page.lines().any(|found| found == line), "no `{line}` in:\n{page}");
    }
}

#[test]
fn a_request_in_the_wrong_form_is_shown_the_right_one() {
    let folder = Folder::with(&[("relay.s5", RELAY)]);
    let run = folder.run("relay.s5 --layout single");
    let bare = json!({ "values": [{ "tag": "plc.IW0", "value": 5 }] });
    for call in ["Write", "Force"] {
        run.refuses(call, bare.clone(), "INVALID_ARGUMENT", &[r#""text":"5""#, r#"{"intValue":5}"#]);
    }
    let read = |kind: &str| run.http("POST /fieldsim.v1.Gateway/Read", &[&format!("content-type: {kind}")], "{}");
    let connect = read("application/json").text();
    assert!(connect.contains("binary gRPC-Web") && connect.contains("/v1/Read"), "{connect}");
    let web = read("application/grpc-web+json").headers;
    assert!(web.contains("grpc-status: 3") && web.contains("/v1/read"), "{web}");
}

#[test]
fn a_grpc_message_has_its_question_mark_unescaped() {
    let folder = Folder::with(&[("relay.s5", RELAY)]);
    let run = folder.run("relay.s5 --layout single");
    // The frame has 14 bytes: field 1 of a ReadRequest, with a name of 12.
    let frame = "\0\0\0\0\x0e\x0a\x0cplc.sys.pwer";
    let answer = run.http("POST /fieldsim.v1.Gateway/Read", &["content-type: application/grpc-web"], frame);
    assert!(answer.headers.contains("sys.power%60?"), "{}", answer.headers);
}

#[test]
fn a_64_bit_number_is_taken_exactly_or_refused() {
    let folder = Folder::with(&[("p.st", "PROGRAM p VAR big : LINT; wide : ULINT; END_VAR ; END_PROGRAM")]);
    let run = folder.run("p.st --layout single");
    let write = |tag: &str, value: &str| {
        run.http("POST /v1/Write", &[], &format!(r#"{{"values":[{{"tag":"{tag}","value":{{{value}}}}}]}}"#)).status
    };
    assert_eq!(write("plc.big", r#""intValue":"1e2""#), 200);
    assert_eq!(write("plc.wide", r#""uintValue":1.8446744073709551614e19"#), 200);
    assert_eq!(write("plc.big", r#""intValue":-9223372036854775809"#), 400);
    assert_eq!(write("plc.wide", r#""uintValue":18446744073709551616"#), 400);
    assert_eq!(run.get("plc.big plc.wide"), format!("100 {}", u64::MAX - 1));
}
