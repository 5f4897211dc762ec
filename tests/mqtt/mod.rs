//! The MQTT client, against a mock broker. `tests/peers/mqtt_broker.py` runs it against mosquitto.

mod access;
mod broker;
mod outages;
mod values;
mod writes;

use self::broker::Broker;
use crate::harness::{Folder, LiveRun};

const PROGRAM: &str = "TYPE Gear : (slow, fast); END_TYPE
PROGRAM main
VAR
    wanted, doubled : INT;
    lamp : BOOL;
    flow : REAL;
    big : ULINT;
    delay : TIME;
    label : STRING[8];
    mode : Gear;
    day : DATE;
    kegs : ARRAY[1..2] OF INT;
END_VAR
    doubled := wanted * 2;
END_PROGRAM";

fn plant() -> Folder {
    Folder::with(&[("main.st", PROGRAM)])
}

/// Runs the plant with all its tags on the broker, and waits until it is online there.
#[track_caller]
fn run_online<'a>(folder: &'a Folder, broker: &Broker, arguments: &str) -> LiveRun<'a> {
    let run = folder.run(&format!("{arguments} --layout single --mqtt {} --mqtt-tag plc.*", broker.address));
    broker.wait_for_status("online");
    run
}
