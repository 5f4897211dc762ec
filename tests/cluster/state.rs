//! `--state`: retentive data from one run to the next.

use crate::cluster::site::Site;

/// The last value that a run's trace shows for the tag.
fn last(site: &Site, arguments: &str, tag: &str) -> String {
    site.start(&format!("{arguments} --state state --watch {tag} --trace last.csv")).exits(0);
    site.read("last.csv").trim_end().rsplit(',').next().unwrap().into()
}

#[test]
fn retentive_flags_outlast_a_run_in_any_layout_and_the_others_do_not() {
    let site = Site::new();
    assert_eq!(last(&site, "sim plant.toml --for 1s", "a.FW10"), "100");
    assert_eq!(last(&site, "sim plant.toml --for 1s --layout per-plc", "a.FW10"), "200");
    assert_eq!(last(&site, "sim plant.toml --for 1s", "a.FW200"), "100");
    assert_eq!(last(&site, "sim plant.toml --for 1s", "a.FW10"), "400");
}

fn write_program(site: &Site, retained: &str, body: &str) {
    let types = "TYPE Phase : (Idle, Filling); END_TYPE";
    site.write("main.st", &format!("{types} PROGRAM main VAR RETAIN {retained} END_VAR {body} END_PROGRAM"));
}

#[test]
fn a_changed_program_keeps_what_still_matches_and_reports_the_rest() {
    let site = Site::new();
    let all = "kept := kept + 1; narrow := 7; gone := 7; list[2] := 7; label := 'keg'; phase := Filling;";
    write_program(&site, "kept, narrow, gone : INT; list : ARRAY[1..2] OF INT; label : STRING; phase : Phase;", all);
    assert_eq!(last(&site, "sim main.st --for 1s", "plc.kept"), "100");
    let before = site.read("state/retained");

    let changed =
        "fresh : INT := 5; list : ARRAY[0..2] OF INT; narrow : DINT; KEPT : INT; label : STRING; phase : Phase;";
    write_program(&site, changed, "kept := kept + 1;");
    site.write("main.st", &site.read("main.st").replace("Idle, ", "Idle, Washing, "));
    let log = site.start("sim main.st --for 10ms --state state --trace all.csv").exits(0);
    for row in ["KEPT,101", "fresh,5", "narrow,0", "list[1],0", "list[2],7", "label,keg", "phase,Idle"] {
        assert!(site.read("all.csv").contains(&format!("0,plc.{row}\n")), "{row} in {}", site.read("all.csv"));
    }
    for told in ["values: plc.main.fresh, plc.main.list[0]", "plc.main.narrow (INT, now DINT)", "plant: plc.main.gone"]
    {
        assert!(log.contains(told), "{log}");
    }
    assert_eq!(site.read("state/retained.before-change"), before);
}

#[test]
fn a_retained_timer_goes_on_from_where_it_was() {
    let site = Site::new();
    write_program(&site, "soak : TON;", "soak(IN := TRUE, PT := T#10s);");
    for layout in ["single", "per-plc"] {
        site.start(&format!("sim main.st --for 3s --state state --layout {layout}")).exits(0);
    }
    site.start("sim main.st --for 5s --state state --watch plc.soak.Q --trace q.csv").exits(0);
    assert_eq!(site.read("q.csv"), "time_ms,tag,value\n0,plc.soak.Q,0\n4000,plc.soak.Q,1\n");
}

#[test]
fn a_retentive_output_of_a_halted_plc_is_saved_with_its_value() {
    let site = Site::new();
    write_program(&site, "count AT %QW0 : INT;", "count := count + 1;");
    for switch in ["run", "power"] {
        site.write("halt.csv", &format!("time_ms,tag,value\n500,plc.sys.{switch},0\n"));
        assert_eq!(last(&site, "sim main.st --for 1s --inputs halt.csv --record again.csv", "plc.count"), "0");
    }
    assert_eq!(last(&site, "sim main.st --for 10ms", "plc.count"), "101");
}

#[test]
fn a_damaged_or_newer_state_is_reported_and_left_untouched() {
    let site = Site::new();
    last(&site, "sim plant.toml --for 1s", "a.FW10");
    let (good, trace) = (site.read("state/retained"), site.read("last.csv"));
    for (bad, told) in [
        (good.replacen("0064", "0065", 1), "is damaged: its checksum does not match"),
        (good[..good.len() / 2].into(), "is damaged: its end is missing"),
        (String::new(), "is damaged"),
        (good.replacen("state 1", "state 2", 1), "has format 2"),
    ] {
        site.write("state/retained", &bad);
        let log = site.start("sim plant.toml --for 1s --state state --trace last.csv").exits(2);
        assert!(log.contains(&format!("state/retained {told}")), "{log}");
        assert_eq!((site.read("state/retained"), &site.read("last.csv")), (bad, &trace));
    }
}

#[test]
fn a_second_run_on_the_same_folder_is_refused() {
    let site = Site::new();
    let first = site.start("sim plant.toml --for 1000h --state state --workers 1");
    first.after("worker 1 runs");
    let log = site.start("sim plant.toml --for 1s --state state").exits(2);
    assert!(log.contains("another run is using the state in state"), "{log}");
}

#[test]
fn a_state_that_cannot_be_saved_ends_the_run_and_stays_whole() {
    let site = Site::new();
    let run = site.start("sim plant.toml --for 1000h --state state --workers 1");
    // A folder in the draft's place makes the next write fail, as a full disk would.
    run.until("a first save", || site.path("state/retained").exists().then_some(()));
    run.until("a gap between saves", || std::fs::create_dir(site.path("state/retained.new")).ok());
    let log = run.exits(1);
    assert!(log.contains("error: cannot write state/retained"), "{log}");
    std::fs::remove_dir(site.path("state/retained.new")).unwrap();
    site.start("sim plant.toml --for 1s --state state").exits(0);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_under_a_trace_is_an_error_however_short_the_run() {
    let site = Site::new();
    for duration in ["10ms", "1000h"] {
        let log = site.start(&format!("sim plant.toml --for {duration} --watch a.FW10 --trace /dev/full")).exits(1);
        assert!(log.contains("cannot write /dev/full: No space left"), "{log}");
    }
}
