//! `fieldsim run`: starting, pacing and stopping.

use std::net::TcpListener;
use std::process::Command;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use crate::harness::{Folder, Process, RELAY, wait_for, wait_until};

pub const COUNTER: &str = "OB 1\n :L FW 10\n :L KF +1\n :+F\n :T FW 10\n :BE\n";

pub const LINKED: &str = r#"
[plc.a]
program = "relay.s5"
[plc.b]
program = "relay.s5"

[bus.line]
kind = "modbus-rtu"
baud = 19200
master = "a"
stations = { a = 1, b = 2 }
[bus.line.global]
"b.IW0" = "a.QW0"
"#;

#[test]
fn a_write_through_grpc_crosses_a_bus_to_another_process() {
    let folder = Folder::with(&[("plant.toml", LINKED), ("relay.s5", RELAY)]);
    let run = folder.run("plant.toml");
    assert_ne!(run.current_worker("a"), run.current_worker("b"));

    run.set("a.IW0=4711");
    run.wait_for_values("b.QW0", "4711");

    run.set("line.b.cut=1");
    run.wait_for_values("line.b.hears.a", "0");
    run.set("a.IW0=1");
    run.client("get b.IW0").exits(0, &["b.IW0 is stale"]);
    assert_eq!(run.get("a.QW0 b.QW0"), "1 4711");
    run.stop().exits(0, &["2 PLCs, 1 bus", "bus line: modbus-rtu", "write a.IW0=4711", "no faults"]);
}

#[test]
fn a_live_run_gives_the_trace_of_a_batch() {
    let inputs = "time_ms,tag,value\n100,a.IW0,5\n700,line.b.cut,1\n800,a.IW0,6\n1500,line.b.cut,0\n";
    let folder = Folder::with(&[("plant.toml", LINKED), ("relay.s5", RELAY), ("in.csv", inputs)]);
    let flags = "plant.toml --for 3s --inputs in.csv --watch b.QW0 --watch line.*.hears.*";
    folder.fieldsim(&format!("sim {flags} --trace batch.csv")).ok();
    assert!(folder.read("batch.csv").contains(",b.QW0,6\n"));
    for speed in ["max", "20"] {
        folder.run(&format!("{flags} --trace live.csv --speed {speed}")).process.finish().ok();
        assert_eq!(folder.read("live.csv"), folder.read("batch.csv"), "at {speed}");
    }
}

#[test]
fn a_recorded_run_replays_to_the_same_trace() {
    let folder = Folder::with(&[("plant.toml", LINKED), ("relay.s5", RELAY)]);
    let flags = "plant.toml --seed 7 --watch *.QW0 --watch line.*.hears.* --watch line.errors";
    let run = folder.run(&format!("{flags} --record in.csv --trace live.csv --speed 5"));
    for (assignment, arrived) in
        [("a.IW0=5 line.noise=0.002", "5"), ("--force a.IW0=6", "6"), ("a.IW0=7", "6"), ("--release a.IW0", "7")]
    {
        run.set(assignment);
        run.wait_for_values("b.QW0", arrived);
    }
    run.set("line.b.cut=1");
    run.wait_for_values("line.b.hears.a", "0");
    let nanos = run.call("Pause", serde_json::json!({}))["timeNs"].as_str().unwrap().to_owned();
    run.stop().ok();
    folder.fieldsim(&format!("sim {flags} --for {nanos}ns --inputs in.csv --trace replay.csv")).ok();
    assert!(folder.read("live.csv").contains(",b.QW0,7\n"));
    assert_eq!(folder.read("replay.csv"), folder.read("live.csv"));
}

#[test]
fn a_string_that_looks_like_a_formula_stays_text_in_csv_and_replays() {
    let folder = Folder::with(&[("main.st", "PROGRAM main VAR s : STRING; n : INT; END_VAR n := LEN(s); END_PROGRAM")]);
    let run = folder.run("main.st --paused --layout single --record in.csv --trace live.csv --watch plc.?");
    run.set("plc.s==SUM(1)");
    run.advance(10);
    run.stop().ok();
    let expected = "time_ms,tag,value\n0,plc.s,'=SUM(1)\n0,plc.n,7\n";
    assert_eq!(folder.read("live.csv"), expected);
    assert_eq!(folder.fieldsim("sim main.st --for 10ms --inputs in.csv --watch plc.?").ok(), expected);
}

#[test]
fn time_follows_the_wall_clock_while_every_unit_sleeps() {
    let folder = Folder::with(&[("relay.s5", RELAY)]);
    let started = Instant::now();
    folder.run("relay.s5 --for 2s --speed 4 --layout single").process.finish().exits(0, &["simulated 2s"]);
    assert!(started.elapsed() >= Duration::from_millis(500));
}

#[test]
fn a_signal_ends_the_run_with_its_trace_whole() {
    let folder = Folder::with(&[("counter.s5", COUNTER)]);
    for signal in [Signal::SIGINT, Signal::SIGTERM] {
        let run = folder.run("counter.s5 --trace out.csv --watch plc.FW10");
        let seen: u64 = wait_for("a few scans", || run.get("plc.FW10").parse().ok().filter(|&count| count > 3));
        run.process.signal(signal);
        run.process.finish().ok();
        assert!(folder.read("out.csv").contains(&format!("\n{},plc.FW10,{seen}\n", (seen - 1) * 10)));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_hangup_ends_the_run_cleanly_unless_it_was_ignored_from_the_start() {
    let folder = Folder::with(&[("relay.s5", RELAY)]);
    for disposition in ["--default-signal=HUP", "--ignore-signal=HUP"] {
        let mut command = Command::new("env");
        command.args([disposition, env!("CARGO_BIN_EXE_fieldsim")]).current_dir(folder.path("."));
        command.args("run relay.s5 --paused --layout single --listen 127.0.0.1:0 --record in.csv".split(' '));
        let run = folder.when_ready(Process::spawn(command));
        run.set("plc.IW0=5");
        run.process.signal(Signal::SIGHUP);
        if disposition.contains("ignore") {
            run.advance(10);
            assert_eq!(run.get("plc.QW0"), "5");
            run.stop().ok();
        } else {
            run.process.finish().exits(0, &["no faults"]);
        }
        assert_eq!(folder.read("in.csv"), "time_ms,tag,value\n0,plc.IW0,5\n");
    }
}

#[test]
fn the_trace_is_written_as_the_run_goes() {
    let folder = Folder::with(&[("relay.s5", RELAY)]);
    let run = folder.run("relay.s5 --trace out.csv --watch plc.QW0 --layout single");
    run.set("plc.IW0=9");
    wait_until("the row", || folder.read("out.csv").ends_with(",plc.QW0,9\n"));
}

#[test]
fn a_fault_gives_status_1_when_the_run_ends() {
    let plant = "[plc.p]\nprogram = \"counter.s5\"\nwatchdog = 1\n";
    let folder = Folder::with(&[("plant.toml", plant), ("counter.s5", "OB 1\nM001 :JU =M001\n :BE\n")]);
    let run = folder.run("plant.toml");
    run.wait_for_values("p.sys.mode", "FAULT");
    run.stop().exits(1, &["p stopped at", "1 fault"]);
}

#[test]
fn a_port_in_use_is_named_before_anything_starts() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    let folder = Folder::with(&[("relay.s5", RELAY), ("out.csv", "kept")]);
    let outcome = folder.fieldsim(&format!("run relay.s5 --listen {address} --trace out.csv"));
    assert!(!outcome.exits(2, &[&format!("port {} is in use", address.port())]).contains("process"));
    assert_eq!(folder.read("out.csv"), "kept");
}

#[test]
fn bad_flags_are_refused() {
    let folder = Folder::with(&[("relay.s5", RELAY)]);
    folder.fieldsim("run relay.s5 --listen 127.0.0.1:0 --speed 0").exits(2, &["a speed is a number from 0.001"]);
    folder.fieldsim("run relay.s5 --listen 8470").exits(2, &["`8470` is not an address", "HOST:PORT"]);
}
