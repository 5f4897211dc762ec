//! The small plant that the cluster tests spread over processes.

use crate::harness::{Folder, LiveRun, RELAY};

/// This program counts its scans in a retentive word and in a plain one, and shows both on its outputs.
const COUNTER: &str = "OB 1
 :L FW 10
 :L KF +1
 :+F
 :T FW 10
 :T QW 0
 :L FW 200
 :L KF +1
 :+F
 :T FW 200
 :T QW 2
 :BE
";

/// `a` counts. The count goes by wire to `b`, from there over a bus to `c`, and by wire to a machine.
const PLANT: &str = r#"
[plc.a]
program = "counter.s5"
[plc.b]
program = "relay.s5"
scan = "7ms"
[plc.c]
program = "relay.s5"
[machine.floor]
program = "relay.s5"

[wires]
"b.IW0" = "a.QW0"
"floor.IW0" = "c.QW0"

[bus.line]
kind = "modbus-rtu"
baud = 19200
master = "c"
stations = { b = 1, c = 2 }
[bus.line.global]
"c.IW0" = "b.QW0"
"#;

/// Makes a folder with [`PLANT`] as `plant.toml`, and its programs.
pub fn counting_plant() -> Folder {
    Folder::with(&[("plant.toml", PLANT), ("counter.s5", COUNTER), ("relay.s5", RELAY)])
}

/// Gives the arguments of a live run of `plant.toml`. Unlike [`Folder::run`] they keep the default worker timeout,
/// since these tests freeze workers and wait until that is noticed.
pub fn live_arguments(flags: &str) -> String {
    format!("run plant.toml --listen 127.0.0.1:0 {flags}")
}

/// Starts a run with [`live_arguments`], and waits until it is ready.
#[track_caller]
pub fn run_live<'a>(folder: &'a Folder, flags: &str) -> LiveRun<'a> {
    folder.when_ready(folder.start(&live_arguments(flags)))
}
