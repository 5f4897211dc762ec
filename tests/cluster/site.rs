//! A temporary folder with a small plant in it.

use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use crate::cluster::process::Process;

/// Counts its scans in a retentive word and in a plain one, and shows both on its outputs.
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

/// Copies an input word to an output, and so sleeps unless that changes.
const RELAY: &str = "OB 1
 :L IW 0
 :T QW 0
 :BE
";

/// `a` counts. The count goes by wire to `b`, from there over a bus to `c`, and by wire to a machine.
pub const PLANT: &str = r#"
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

pub struct Site(TempDir);

impl Site {
    pub fn new() -> Self {
        let site = Self(TempDir::new().unwrap());
        site.write("counter.s5", COUNTER).write("relay.s5", RELAY).write("plant.toml", PLANT);
        site
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) -> &Self {
        std::fs::write(self.path(name), text).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fieldsim"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.env_remove("FIELDSIM_LOG").env_remove("FIELDSIM_SECRET");
        command
    }

    pub fn start(&self, arguments: &str) -> Process {
        Process::start(self.command(arguments))
    }
}
