//! Alarms, from the topology to their acknowledgement.

use serde_json::json;

use crate::harness::{Folder, LiveRun, RELAY, columns};

const PLANT: &str = r#"
[plc.p]
program = "relay.s5"

[alarm.high]
condition = "p.QW0 > 100"
severity = "high"
text = "The level is high"

[alarm.slow]
condition = "p.I4.0"
delay = "1005ms"

[alarm.ratio]
condition = "100 / (WORD_TO_INT(p.IW2) - 7) > 1000"
"#;

fn folder(inputs: &str) -> Folder {
    Folder::with(&[("plant.toml", PLANT), ("relay.s5", RELAY), ("in.csv", &format!("time_ms,tag,value\n{inputs}"))])
}

fn standing(run: &LiveRun) -> String {
    columns(&run.call("ListAlarms", json!({}))["alarms"], &["/name", "/active", "/unacknowledged"])
}

#[test]
fn an_alarm_of_one_scan_stands_until_it_is_acknowledged() {
    let folder = folder("500,p.IW0,101\n510,p.IW0,0\n");
    let run = folder.run("plant.toml --paused --inputs in.csv");
    run.advance(60_000);
    assert_eq!(standing(&run), "high false true");
    run.refuses("AcknowledgeAlarms", json!({ "names": ["high", "hihg"] }), "NOT_FOUND", &["`hihg`", "`high`"]);
    assert_eq!(run.call("AcknowledgeAlarms", json!({ "all": true }))["names"], json!(["high"]));
    assert_eq!(standing(&run), "");
    let events = columns(&run.call("ListAlarms", json!({ "maxEvents": 9 }))["events"], &["/kind", "/timeNs"]);
    assert_eq!(events, "KIND_RAISED 500000000, KIND_CLEARED 510000000, KIND_ACKNOWLEDGED 60000000000");
    run.stop().exits(0, &["alarm high at 500ms: The level is high", "acknowledge high"]);
}

#[test]
fn a_delay_passes_over_short_spells_and_ends_on_time_while_the_plant_sleeps() {
    let folder = folder("100,p.I4.0,1\n1100,p.I4.0,0\n2000,p.I4.0,1\n");
    let run = folder.run("plant.toml --paused --inputs in.csv");
    run.advance(3005);
    assert_eq!(standing(&run), "");
    run.advance(5000);
    let alarms = columns(&run.call("ListAlarms", json!({}))["alarms"], &["/text", "/severity", "/raisedNs", "/count"]);
    assert_eq!(alarms, "slow SEVERITY_MEDIUM 3005000000 1");
}

#[test]
fn a_subscriber_sees_an_acknowledged_alarm_stand_until_it_clears() {
    let folder = folder("");
    let run = folder.run("plant.toml");
    let mut stream = run.post("SubscribeAlarms", json!({}));
    let mut next = || {
        let answer = stream.next();
        [columns(&answer["events"], &["/kind"]), columns(&answer["alarms"], &["/name", "/unacknowledged"])]
    };
    assert_eq!(next(), ["", ""]);
    run.set("p.IW0=200");
    assert_eq!(next(), ["KIND_RAISED", "high true"]);
    run.call("AcknowledgeAlarms", json!({ "names": ["HIGH"] }));
    assert_eq!(next(), ["KIND_ACKNOWLEDGED", "high false"]);
    run.set("p.IW0=0");
    assert_eq!(next(), ["KIND_CLEARED", ""]);
}

#[test]
fn a_condition_that_cannot_be_computed_raises_its_alarm_and_says_why() {
    let folder = folder("100,p.IW2,7\n");
    let run = folder.run("plant.toml --paused --inputs in.csv --layout single");
    run.advance(200);
    let alarms = columns(&run.call("ListAlarms", json!({}))["alarms"], &["/name", "/fault"]);
    assert!(alarms.starts_with("ratio ") && alarms.contains("by zero"), "{alarms}");
}
