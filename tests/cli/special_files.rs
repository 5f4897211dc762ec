//! Pipes and devices in the place of a plant's files.

use nix::sys::stat::Mode;
use nix::unistd::mkfifo;

use crate::harness::Folder;

const MAIN: &str = "PROGRAM main VAR x : INT; END_VAR x := x + 1; END_PROGRAM";

#[test]
fn a_pipe_or_a_device_is_refused_by_name_without_waiting_for_a_writer() {
    let cases = [
        ("pipe.toml", "pipe.toml", ""),
        ("plant.toml", "pipe.st", "[plc.a]\nprogram = 'pipe.st'"),
        ("plant.toml", "pipe.toml", "include = ['pipe.toml']"),
        ("plant.toml", "pipe.svg", "mimic = 'pipe.svg'\n[plc.a]\nprogram = 'main.st'"),
        ("plant.toml", "pipe.sym", "[plc.a]\nprogram = 'old.s5'\nsymbols = 'pipe.sym'"),
        ("old.s5", "old.sym", ""),
    ];
    for (checked, pipe, topology) in cases {
        let folder = Folder::with(&[("plant.toml", topology), ("main.st", MAIN), ("old.s5", "A I 0.0\n= Q 0.0\nBE")]);
        mkfifo(&folder.path(pipe), Mode::S_IRWXU).unwrap();
        folder.fieldsim(&format!("check {checked}")).exits(2, &[&format!("{pipe}: it is a pipe or a device")]);
    }
    let folder = Folder::empty();
    std::os::unix::fs::symlink("/dev/null", folder.path("device.st")).unwrap();
    folder.fieldsim("check device.st").exits(2, &["device.st: it is a pipe or a device"]);
}

#[test]
fn inputs_may_come_from_a_pipe() {
    let folder = Folder::with(&[("main.st", MAIN)]);
    let pipe = folder.path("in.csv");
    mkfifo(&pipe, Mode::S_IRWXU).unwrap();
    std::thread::spawn(move || std::fs::write(pipe, "time_ms,tag,value\n0,plc.x,41\n"));
    let trace = folder.fieldsim("sim main.st --for 10ms --inputs in.csv --watch plc.x").ok();
    assert_eq!(trace, "time_ms,tag,value\n0,plc.x,42\n");
}
