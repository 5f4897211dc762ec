//! No output overwrites an input or another output, and the log says what it was asked to.

use std::os::unix::fs::symlink;

use crate::harness::{Folder, Process};

const PROGRAM: &str = "PROGRAM main VAR RETAIN x : INT; END_VAR x := x + 1; END_PROGRAM";

fn folder() -> Folder {
    let scenario = "plant = 'p.st'\nalways = ['plc.sys.power']\nstep = [{ wait = '1s' }]";
    let folder = Folder::with(&[("p.st", PROGRAM), ("s.test.toml", scenario), ("sub/secret", "correct horse\n")]);
    std::fs::hard_link(folder.path("p.st"), folder.path("hard.csv")).unwrap();
    symlink("p.st", folder.path("soft.csv")).unwrap();
    symlink("a.csv", folder.path("dangling.csv")).unwrap();
    folder
}

#[test]
fn an_output_that_is_an_input_is_refused_however_it_is_spelt() {
    let folder = folder();
    folder.fieldsim("sim p.st --for 10ms --state state --trace t.csv").ok();
    for command in [
        "sim p.st --for 10ms --trace hard.csv",
        "sim p.st --for 10ms --record soft.csv",
        "sim p.st --for 10ms --capture sub/../p.st",
        "sim p.st --for 10ms --inputs t.csv --trace ./t.csv",
        "sim p.st --for 10ms --state state --trace state/retained",
        "sim p.st --for 10ms --secret-file sub/secret --trace sub/secret",
        "test s.test.toml --junit hard.csv",
        "explore s.test.toml --out hard.csv",
        "plot t.csv --out sub/../t.csv",
    ] {
        folder.fieldsim(command).exits(2, &["would be overwritten"]);
    }
    assert_eq!(folder.read("p.st"), PROGRAM);
}

#[test]
fn two_outputs_in_one_file_are_refused_before_it_exists() {
    let folder = folder();
    for command in [
        "test s.test.toml --junit a.csv --lcov a.csv",
        "sim p.st --for 10ms --trace a.csv --record sub/../a.csv",
        "sim p.st --for 10ms --trace a.csv --record dangling.csv",
    ] {
        folder.fieldsim(command).exits(2, &["two flags name that file"]);
    }
    assert!(!folder.path("a.csv").exists());
    folder.fieldsim("sim p.st --for 10ms --trace /dev/null --record /dev/null").ok();
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_names_the_file_and_fails_the_command() {
    let folder = folder();
    folder.write("big.st", "PROGRAM main VAR list : ARRAY[1..9000] OF INT; END_VAR ; END_PROGRAM");
    folder.write("t.csv", "0,plc.x,1");
    for name in ["full", "full.vcd"] {
        symlink("/dev/full", folder.path(name)).unwrap();
    }
    for command in [
        "sim p.st --for 10ms --trace full",
        "sim p.st --for 10ms --trace full.vcd",
        "sim big.st --for 10ms --trace full.vcd",
        "sim p.st --for 10ms --record full",
        "sim p.st --for 10ms --capture full",
        "test s.test.toml --junit full",
        "explore s.test.toml --out full",
        "plot t.csv --out full",
    ] {
        folder.fieldsim(command).exits(1, &["cannot write full", "No space left"]);
    }
}

#[test]
fn a_bare_log_level_is_for_fieldsims_own_logs() {
    let folder = folder();
    let log = |setting: &str| {
        let mut command = folder.command("sim p.st --for 10ms");
        command.env("FIELDSIM_LOG", setting);
        Process::spawn(command).finish().exits(0, &[])
    };
    assert_eq!(log("info").lines().count(), 1, "{}", log("info"));
    assert!(log("TRACE").lines().count() < 10, "{}", log("TRACE"));
    assert_eq!(log("warn"), "");
    assert!(log("verbose").contains("`verbose` in FIELDSIM_LOG is passed over"));
}
