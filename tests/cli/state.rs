//! Retentive data in a live run: from the start, through changed programs, and in STOP.

use serde_json::json;

use crate::harness::Folder;

const FIRST: &str = "PROGRAM main VAR RETAIN a, b : DINT; END_VAR ; END_PROGRAM";
const SHIFTED: &str = "PROGRAM main VAR RETAIN n, a, b : DINT; END_VAR ; END_PROGRAM";

/// Its state has 111 in `a` and 222 in `b`.
fn saved() -> Folder {
    let folder = Folder::with(&[("main.st", FIRST), ("in.csv", "time_ms,tag,value\n0,plc.a,111\n0,plc.b,222\n")]);
    folder.fieldsim("sim main.st --for 10ms --inputs in.csv --state state").ok();
    folder
}

#[test]
fn a_program_loaded_before_the_first_scan_takes_over_the_saved_values() {
    for layout in ["single", "per-plc"] {
        let folder = saved();
        let run = folder.run(&format!("main.st --paused --state state --layout {layout}"));
        run.load(SHIFTED);
        run.advance(10);
        assert_eq!(run.get("plc.n plc.a plc.b"), "0 111 222");
        run.stop().ok();
        assert!(folder.read("state/retained").contains("main.a\tDINT\t6f000000\n"));
        assert!(!folder.path("state/retained.before-change").exists());
    }
}

#[test]
fn a_program_loaded_at_any_stage_of_a_restart_takes_over_the_retentive_values() {
    for (scans_before, scans_after) in [(0, 0), (0, 1), (1, 0), (1, 1), (1, 2)] {
        let folder = saved();
        let run = folder.run("main.st --paused --state state");
        (0..scans_before).for_each(|_| run.advance(10));
        run.kill_worker("plc");
        (0..scans_after).for_each(|_| run.advance(10));
        run.load(SHIFTED);
        run.advance(50);
        assert_eq!(run.get("plc.n plc.a plc.b"), "0 111 222", "{scans_before}, {scans_after}");
    }
}

#[test]
fn reads_alarms_and_traces_have_the_saved_values_before_the_first_scan() {
    let plant = "[plc.plc]\nprogram = 'main.st'\nphase = '5ms'\n[machine.early]\nprogram = 'main.st'\n\
                 [alarm.low]\ncondition = 'plc.a < 100'\n";
    for layout in ["single", "per-plc"] {
        let folder = saved();
        folder.write("plant.toml", plant);
        let run =
            folder.run(&format!("plant.toml --paused --state state --layout {layout} --trace t.csv --watch plc.a"));
        assert_eq!(run.read("plc.a"), "111 GOOD");
        run.advance(50);
        assert_eq!(run.call("ListAlarms", json!({}))["alarms"], json!([]));
        run.stop().ok();
        assert_eq!(folder.read("t.csv"), "time_ms,tag,value\n0,plc.a,111\n");
    }
}

#[test]
fn a_load_that_drops_a_retentive_value_leaves_a_backup() {
    let renamed = FIRST.replace("a, b", "a, c");
    let others = [("a, b : DINT", "a : DINT; b : INT"), ("a, b : DINT", "a : DINT; b : DINT := 1"), ("RETAIN", "")];
    let single_loads = others.map(|(old, new)| vec![FIRST.replace(old, new)]);
    for loads in single_loads.into_iter().chain([vec![renamed.clone(), renamed.replace("a, c", "a, d")]]) {
        let folder = saved();
        let run = folder.run("main.st --paused --state state --layout single");
        for text in &loads {
            run.load(text);
            run.advance(10);
        }
        run.stop().exits(0, &["plc.main.b", "kept as state/retained.before-change"]);
        std::fs::rename(folder.path("state/retained.before-change"), folder.path("state/retained")).unwrap();
        let trace = folder.fieldsim("sim main.st --for 10ms --state state --watch plc.?").ok();
        assert_eq!(trace, "time_ms,tag,value\n0,plc.a,111\n0,plc.b,222\n", "{loads:?}");
    }
}

#[test]
fn a_retained_timer_is_saved_as_its_last_scan_left_it_whatever_happens_afterwards() {
    let program = "PROGRAM main VAR RETAIN t : TON; k : INT; END_VAR VAR d : INT := 1; END_VAR \
                   k := k / d; t(IN := TRUE, PT := T#100s); END_PROGRAM";
    for halt in ["plc.sys.run=0", "plc.sys.power=0", "plc.d=0"] {
        for deed in ["nothing", "write", "load"] {
            let folder = Folder::with(&[("main.st", program)]);
            let run = folder.run("main.st --paused --state state --layout single");
            run.advance(1000);
            run.set(halt);
            run.advance(20_000);
            match deed {
                "write" => run.set("plc.k=1"),
                "load" => run.load(&program.replace("RETAIN", "RETAIN n : INT;")),
                _ => {}
            }
            run.advance(10);
            let has_faulted = halt == "plc.d=0";
            run.stop().exits(has_faulted.into(), &[]);
            let trace = folder.fieldsim("sim main.st --for 10ms --state state --watch plc.t.ET").ok();
            assert_eq!(trace, "time_ms,tag,value\n0,plc.t.ET,1000\n", "{halt}, {deed}");
        }
    }
}
