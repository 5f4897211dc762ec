//! A type's limits hold on every way into a PLC.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::json;

use crate::harness::{Folder, PATIENCE};

const LIMITED: &str = "
TYPE digit : INT (0..9); speed : (off, slow := 5, fast); cell : STRUCT slots : ARRAY [1..2] OF digit; END_STRUCT; END_TYPE
FUNCTION_BLOCK holder VAR_INPUT slot : digit; END_VAR ; END_FUNCTION_BLOCK
PROGRAM main
VAR slot : digit; cells : ARRAY [1..2] OF cell; block : holder; shelf : ARRAY [0..9] OF INT; seen : INT; END_VAR
VAR plain AT %MW0 : INT; located AT %MW0 : digit; level AT %IW0 : INT (4..20); END_VAR
VAR wide AT %MD0 : DINT (0..70000); gear AT %MD1 : speed; due AT %ML0 : TOD; END_VAR
shelf[slot] := 1; shelf[located] := 1; seen := level;
END_PROGRAM";

const SENDER: &str = "PROGRAM main VAR n : INT := 90; on : BOOL := TRUE; END_VAR ; END_PROGRAM";

fn plant(more: &str) -> Folder {
    let topology = format!("[plc.s]\nprogram = 'sender.st'\n[plc.plc]\nprogram = 'main.st'\n{more}");
    Folder::with(&[("plant.toml", &topology), ("main.st", LIMITED), ("sender.st", SENDER)])
}

#[test]
fn a_typed_value_outside_a_subrange_is_refused_with_the_tag_and_its_range() {
    for tag in ["plc.slot", "plc.cells[2].slots[1]", "plc.block.slot", "plc.located", "plc.plain", "plc.%MW0"] {
        let folder = plant("").and_file("in.csv", &format!("time_ms,tag,value\n0,{tag},9\n0,{tag},10\n"));
        let message = format!("10 is out of range for `{tag}`, which is INT (0..9)");
        folder.fieldsim("sim plant.toml --for 10ms --inputs in.csv").exits(2, &[&message, "in.csv:3"]);
    }
    plant("[constants]\n'plc.level' = 3").fieldsim("check plant.toml").exits(2, &["`plc.level`", "4..20"]);
    let folder = plant("").and_file("a.test.toml", "plant = 'plant.toml'\n[[step]]\nset = { 'plc.slot' = -1 }");
    folder.fieldsim("test a.test.toml").exits(2, &["`plc.slot`", "0..9"]);

    let run = folder.run("plant.toml --paused");
    for command in ["set plc.slot=10", "set --force plc.slot=10"] {
        run.client(command).exits(2, &["`plc.slot`", "0..9"]);
    }
}

#[test]
fn a_wire_is_held_at_the_limit_with_one_warning_however_the_plant_runs() {
    let folder = plant("[wires]\n'plc.slot' = 's.n'\n'plc.level' = 's.n'\n'plc.located.4' = 's.on'")
        .and_file("in.csv", "time_ms,tag,value\n100,s.n,-3\n200,s.n,7\n");
    for flags in ["", "--engine interpreter --no-skip", "--layout per-plc"] {
        let watches = "--watch plc.slot --watch plc.seen --watch plc.located --trace out.csv";
        let outcome = folder.fieldsim(&format!("sim plant.toml --for 1s --inputs in.csv {watches} {flags}"));
        let log = outcome.exits(0, &["`main.slot` is given 90, which is outside its range 0..9, and is held at 9"]);
        assert_eq!(log.matches("is given").count(), 3, "{log}");
        let trace = folder.read("out.csv");
        let values = |tag| Vec::from_iter(trace.lines().filter_map(|row| Some(row.split_once(tag)?.1))).join(" ");
        assert_eq!([",plc.slot,", ",plc.seen,", ",plc.located,"].map(values), ["0 9 0 7", "4 20 4 7", "0 9"]);
    }
}

#[test]
fn a_forced_bit_does_not_take_its_word_out_of_range() {
    let folder = plant("");
    let run = folder.run("plant.toml --paused");
    run.set("--force plc.slot.6=1");
    run.advance(50);
    assert_eq!(run.get("plc.slot plc.sys.mode"), "9 RUN");
}

#[test]
fn a_modbus_write_is_held_even_if_it_covers_only_part_of_a_value() {
    let folder = plant("modbus_tcp = '127.0.0.1:0'");
    let run = folder.run("plant.toml");
    let mut socket = TcpStream::connect(run.modbus_socket("plc")).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    // %MW0 is register 1024, %MD0 starts at 2048 and %ML0 at 4096, each with its high word first.
    for (register, value) in [(1024u16, 90u16), (2048, 2), (2051, 4), (4096, 1)] {
        let request = [&[0, 1, 0, 0, 0, 6, 1, 6][..], &register.to_be_bytes(), &value.to_be_bytes()].concat();
        socket.write_all(&request).unwrap();
        let mut reply = [0; 12];
        socket.read_exact(&mut reply).unwrap();
        assert_eq!(reply[..], request);
    }
    // 2^48 ns are three days and 22,274.976710656 s.
    run.wait_for_values("plc.located plc.wide plc.gear plc.due", "9 70000 slow 06:11:14.976710656");
    run.stop().exits(0, &["`main.wide` is given 131072", "no member of speed", "`main.due` is given a time outside"]);
}

#[test]
fn raw_bytes_leave_a_bool_at_0_or_1_and_a_string_within_its_room() {
    // The global variables follow the address tables: three areas of 1024 entries, with 8 bytes for a %X byte.
    let tables = 3 * 1024 * (8 + 1 + 2 + 4 + 8);
    let program = "VAR_GLOBAL text : STRING[2]; flag : BOOL; next : USINT := 7; END_VAR
        PROGRAM main VAR off : BOOL; END_VAR off := NOT flag; text := 'abcdef'; END_PROGRAM";
    let rows = format!("time_ms,tag,value\n0,plc@{tables}+7,16#FF00FF00616202\n");
    for engine in ["native", "interpreter"] {
        let folder = Folder::with(&[("main.st", program), ("in.csv", &rows)]);
        let watches = "--watch plc.text --watch plc.flag --watch plc.off --watch plc.next";
        let outcome = folder.fieldsim(&format!("sim main.st --for 10ms --inputs in.csv --engine {engine} {watches}"));
        assert_eq!(outcome.stdout, "time_ms,tag,value\n0,plc.text,ab\n0,plc.flag,1\n0,plc.off,0\n0,plc.next,7\n");
        outcome.exits(0, &["`flag` is given 2, which is no BOOL", "`text` is given 255 of 255 characters"]);
    }
}

fn keeper(range: &str, body: &str) -> String {
    format!("PROGRAM main VAR RETAIN slot, near : INT {range}; END_VAR {body}; END_PROGRAM")
}

#[test]
fn a_saved_value_is_held_within_a_range_that_has_narrowed() {
    let folder = Folder::with(&[("main.st", &keeper("(0..100)", "slot := 90; near := 7"))]);
    folder.fieldsim("sim main.st --for 10ms --state s").ok();
    let saved = folder.read("s/retained");
    folder.write("main.st", keeper("(0..9)", ""));
    let outcome = folder.fieldsim("sim main.st --for 10ms --state s --watch plc.slot --watch plc.near");
    assert_eq!(outcome.stdout, "time_ms,tag,value\n0,plc.slot,9\n0,plc.near,7\n");
    outcome.exits(0, &["`plc.main.slot` was saved as 90, which is outside its range 0..9"]);
    assert_eq!(folder.read("s/retained.before-change"), saved);
}

#[test]
fn an_online_change_that_narrows_a_range_holds_values_and_forces_and_so_does_a_restarted_worker() {
    let folder = Folder::with(&[("main.st", &keeper("(0..100)", ""))]);
    let run = folder.run("main.st --layout per-plc");
    run.set("plc.slot=90 plc.near=7");
    run.wait_for_values("plc.slot plc.near", "90 7");
    let files = json!([{ "path": "main.st", "text": keeper("(2..9)", "") }]);
    let answer = run.call("LoadProgram", json!({ "unit": "plc", "files": files }));
    assert!(answer["warnings"].as_str().unwrap().contains("`slot` changes from 0..100 to 2..9"), "{answer}");
    run.wait_for_values("plc.slot plc.near", "9 7");
    run.process.wait_for_log("`main.slot` is given 90");

    run.set("--force plc.near=8");
    run.load(&keeper("(2..5)", ""));
    run.wait_for_values("plc.slot plc.near", "5 5");
    run.kill_worker("plc");
    run.wait_for_values("plc.sys.mode plc.slot plc.near", "RUN 5 5");
}
