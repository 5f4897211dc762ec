//! `--state`: retentive data from one run to the next.

use super::plant::counting_plant;
use crate::harness::Folder;

/// The last value that a run's trace shows for the tag.
fn last(folder: &Folder, arguments: &str, tag: &str) -> String {
    folder.fieldsim(&format!("{arguments} --state state --watch {tag} --trace last.csv")).ok();
    folder.read("last.csv").trim_end().rsplit(',').next().unwrap().into()
}

#[test]
fn retentive_flags_outlast_a_run_in_any_layout_and_the_others_do_not() {
    let folder = counting_plant();
    assert_eq!(last(&folder, "sim plant.toml --for 1s", "a.FW10"), "100");
    assert_eq!(last(&folder, "sim plant.toml --for 1s --layout per-plc", "a.FW10"), "200");
    assert_eq!(last(&folder, "sim plant.toml --for 1s", "a.FW200"), "100");
    assert_eq!(last(&folder, "sim plant.toml --for 1s", "a.FW10"), "400");
}

fn write_program(folder: &Folder, retained: &str, body: &str) {
    let types = "TYPE Phase : (Idle, Filling); END_TYPE";
    folder.write("main.st", format!("{types} PROGRAM main VAR RETAIN {retained} END_VAR {body} END_PROGRAM"));
}

#[test]
fn a_changed_program_keeps_what_still_matches_and_reports_the_rest() {
    let folder = counting_plant();
    let all = "kept := kept + 1; narrow := 7; gone := 7; list[2] := 7; label := 'keg'; phase := Filling;";
    write_program(&folder, "kept, narrow, gone : INT; list : ARRAY[1..2] OF INT; label : STRING; phase : Phase;", all);
    assert_eq!(last(&folder, "sim main.st --for 1s", "plc.kept"), "100");
    let before = folder.read("state/retained");

    let changed =
        "fresh : INT := 5; list : ARRAY[0..2] OF INT; narrow : DINT; KEPT : INT; label : STRING; phase : Phase;";
    write_program(&folder, changed, "kept := kept + 1;");
    folder.write("main.st", folder.read("main.st").replace("Idle, ", "Idle, Washing, "));
    let log = folder.fieldsim("sim main.st --for 10ms --state state --trace all.csv").exits(0, &[]);
    for row in ["KEPT,101", "fresh,5", "narrow,0", "list[1],0", "list[2],7", "label,keg", "phase,Idle"] {
        assert!(folder.read("all.csv").contains(&format!("0,plc.{row}\n")), "{row} in {}", folder.read("all.csv"));
    }
    for told in ["values: plc.main.fresh, plc.main.list[0]", "plc.main.narrow (INT, now DINT)", "plant: plc.main.gone"]
    {
        assert!(log.contains(told), "{log}");
    }
    assert_eq!(folder.read("state/retained.before-change"), before);
}

#[test]
fn a_retained_real_time_clock_goes_on_from_the_time_that_it_showed() {
    let folder = counting_plant();
    write_program(&folder, "clock : RTC;", "clock(IN := TRUE, PDT := DT#2030-01-01-08:00:00);");
    for _ in 0..2 {
        folder.fieldsim("sim main.st --for 30s --state state").ok();
    }
    assert_eq!(last(&folder, "sim main.st --for 10ms", "plc.clock.CDT"), "2030-01-01-08:01:00");
}

#[test]
fn a_retained_model_counts_no_stop_of_an_earlier_run_against_this_one() {
    let folder = counting_plant();
    write_program(&folder, "clock : SIM_CLOCK;", "clock(wait := T#10s);");
    folder.write("stop.csv", "time_ms,tag,value\n1000,plc.sys.run,0\n3000,plc.sys.run,1\n");
    folder.fieldsim("sim main.st --for 7s --state state --inputs stop.csv").ok();
    // The model was last brought up to date at the restart, 4 s before the end of that run.
    folder.fieldsim("sim main.st --for 6010ms --state state --watch plc.clock.due --trace due.csv").ok();
    assert_eq!(folder.read("due.csv"), "time_ms,tag,value\n0,plc.clock.due,0\n6000,plc.clock.due,1\n");
}

#[test]
fn a_retained_timer_goes_on_from_where_it_was() {
    let folder = counting_plant();
    write_program(&folder, "soak : TON;", "soak(IN := TRUE, PT := T#10s);");
    for layout in ["single", "per-plc"] {
        folder.fieldsim(&format!("sim main.st --for 3s --state state --layout {layout}")).ok();
    }
    folder.fieldsim("sim main.st --for 5s --state state --watch plc.soak.Q --trace q.csv").ok();
    assert_eq!(folder.read("q.csv"), "time_ms,tag,value\n0,plc.soak.Q,0\n4000,plc.soak.Q,1\n");
}

#[test]
fn a_retentive_output_of_a_halted_plc_is_saved_with_its_value() {
    let folder = counting_plant();
    write_program(&folder, "count AT %QW0 : INT;", "count := count + 1;");
    for switch in ["run", "power"] {
        folder.write("halt.csv", format!("time_ms,tag,value\n500,plc.sys.{switch},0\n"));
        assert_eq!(last(&folder, "sim main.st --for 1s --inputs halt.csv --record again.csv", "plc.count"), "0");
    }
    assert_eq!(last(&folder, "sim main.st --for 10ms", "plc.count"), "101");
}

#[test]
fn a_damaged_or_newer_state_is_reported_and_left_untouched() {
    let folder = counting_plant();
    last(&folder, "sim plant.toml --for 1s", "a.FW10");
    let (good, trace) = (folder.read("state/retained"), folder.read("last.csv"));
    for (bad, told) in [
        (good.replacen("0064", "0065", 1), "is damaged: its checksum does not match"),
        (good[..good.len() / 2].into(), "is damaged: its end is missing"),
        (String::new(), "is damaged"),
        (good.replacen("state 1", "state 2", 1), "has format 2"),
    ] {
        folder.write("state/retained", &bad);
        folder
            .fieldsim("sim plant.toml --for 1s --state state --trace last.csv")
            .exits(2, &[&format!("state/retained {told}")]);
        assert_eq!((folder.read("state/retained"), &folder.read("last.csv")), (bad, &trace));
    }
}

#[test]
fn a_second_run_on_the_same_folder_is_refused() {
    let folder = counting_plant();
    let first = folder.start("sim plant.toml --for 1000h --state state --workers 1");
    first.wait_for_log("worker 1 runs");
    folder.fieldsim("sim plant.toml --for 1s --state state").exits(2, &["another run is using the state in state"]);
}

#[test]
fn a_state_that_cannot_be_saved_ends_the_run_and_stays_whole() {
    let folder = counting_plant();
    let run = folder.start("sim plant.toml --for 1000h --state state --workers 1");
    // A folder in the draft's place makes the next write fail, as a full disk would.
    run.wait_for("a first save", || folder.path("state/retained").exists().then_some(()));
    run.wait_for("a gap between saves", || std::fs::create_dir(folder.path("state/retained.new")).ok());
    run.finish().exits(1, &["error: cannot write state/retained"]);
    std::fs::remove_dir(folder.path("state/retained.new")).unwrap();
    folder.fieldsim("sim plant.toml --for 1s --state state").ok();
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_under_a_trace_is_an_error_however_short_the_run() {
    let folder = counting_plant();
    for duration in ["10ms", "1000h"] {
        folder
            .fieldsim(&format!("sim plant.toml --for {duration} --watch a.FW10 --trace /dev/full"))
            .exits(1, &["cannot write /dev/full: No space left"]);
    }
}
