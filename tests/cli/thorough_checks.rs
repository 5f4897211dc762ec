//! `test`, `explore` and `diff` never pass for lack of trying.

use crate::harness::Folder;

/// The flaw: after a power cut the motor starts by itself.
const RESTARTS: &str = "PROGRAM main VAR started, motor, seen : BOOL; END_VAR VAR RETAIN ran_before : BOOL; END_VAR \
                        IF NOT started THEN started := TRUE; motor := ran_before; ran_before := TRUE; END_IF; END_PROGRAM";

const REMOTE_IO: &str = "
    plc.plc.program = 'p.st'
    machine.io.program = 'p.st'
    machine.floor.program = 'p.st'
    wires.'io.seen' = 'floor.started'
    [bus.dp]
    kind = 'profibus'
    baud = 19200
    timeout = '2s'
    stations = { plc = 1, io = 3 }
    slave.io = { master = 'plc', ident = 1, config = [0x10] }
    global.'plc.seen' = 'io.motor'";

fn with_scenario(plant: &str, scenario: &str) -> Folder {
    let scenario = format!("plant = 'plant.toml'\n{scenario}");
    Folder::with(&[("p.st", RESTARTS), ("plant.toml", plant), ("s.test.toml", &scenario)])
}

#[test]
fn a_scenario_plays_the_recovery_from_its_last_fault() {
    let wired = "plc.plc = { program = 'p.st', scan = '70ms' }\nplc.io.program = 'p.st'\nwires.'plc.seen' = 'io.motor'";
    // The flaw shows in the restarted unit, one wire on, and beyond a DP slave's whole start-up.
    for (plant, invariant) in [(wired, "NOT io.motor"), (wired, "NOT plc.seen"), (REMOTE_IO, "NOT plc.seen")] {
        let fault = "fault = [{ at = '5s', for = '3s', force = { 'io.sys.power' = false } }]";
        let folder = with_scenario(plant, &format!("always = ['{invariant}']\nstep = [{{ wait = '1s' }}]\n{fault}"));
        let report = folder.fieldsim("test s.test.toml").finds_failure();
        assert!(report.contains(&format!("`{invariant}` stopped holding")), "{report}");
    }
}

#[test]
fn a_pulse_at_the_end_of_a_scenario_is_followed_through_a_whole_chain_of_plcs() {
    let plcs = (0..8).map(|n| format!("plc.p{n}.program = 'relay.st'\n"));
    let wires = (1..8).map(|n| format!("wires.'p{n}.i' = 'p{}.o'\n", n - 1));
    let scenario = "always = ['NOT p7.o']\nstep = [{ wait = '1s' }]\n\
                    fault = [{ at = '990ms', for = '10ms', force = { 'p0.i' = true } }]";
    let folder = with_scenario(&plcs.chain(wires).collect::<String>(), scenario)
        .and_file("relay.st", "PROGRAM main VAR i, o : BOOL; END_VAR o := i; END_PROGRAM");
    let report = folder.fieldsim("test s.test.toml").finds_failure();
    assert!(report.contains("at 1.06s, `NOT p7.o` stopped holding"), "{report}");
}

#[test]
fn a_fault_that_no_scan_can_see_draws_a_warning() {
    let scenario = "step = [{ expect = 'NOT a.seen', throughout = '1s' }]\n\
                    fault = [{ at = '101ms', for = '9ms', force = { 'a.seen' = true } }]";
    let folder = with_scenario("plc.a.program = 'p.st'", scenario);
    folder.fieldsim("test s.test.toml").exits(0, &["no scan starts while this fault forces `a.seen`"]);
}

#[test]
fn explore_hits_machines_that_are_stations_or_that_are_named() {
    for (invariant, settings) in [
        ("io.sys.power", "faults = ['power']"),
        ("io.sys.running", "faults = ['stop'], targets = ['io']"),
        ("NOT floor.motor", "faults = ['power'], targets = ['plc', 'floor']"),
        ("io.seen OR NOT plc.seen", "faults = ['stuck', 'power']"),
    ] {
        let scenario = format!("always = ['{invariant}']\nstep = [{{ wait = '5s' }}]\nexplore = {{ {settings} }}");
        let report = with_scenario(REMOTE_IO, &scenario).fieldsim("explore s.test.toml").finds_failure();
        assert!(report.contains("fails with seed"), "{report}");
    }
}

#[test]
fn explore_leaves_the_process_alone_and_counts_what_it_tried() {
    let scenario = "always = ['NOT floor.motor']\nstep = [{ wait = '5s' }]\nexplore = { faults = ['power'], most = 1 }";
    let report = with_scenario(REMOTE_IO, scenario).fieldsim("explore s.test.toml --seeds 30").ok_without_warnings();
    assert!(report.ends_with("all 30 seeds passed\n  faults tried: 30 power\n"), "{report}");
}

#[test]
fn explore_says_what_it_could_not_use() {
    let explore = |plant: &str, settings: &str, flags: &str| {
        let scenario = format!("step = [{{ wait = '1s', expect = 'TRUE' }}]\nexplore = {{ {settings} }}");
        with_scenario(plant, &scenario).fieldsim(&format!("explore s.test.toml {flags}"))
    };
    let lone = "plc.a.program = 'p.st'\nplc.b.program = 'p.st'";
    let outcome = explore(lone, "faults = ['power', 'stuck', 'cut']", "");
    assert!(outcome.stdout.contains("faults tried: 0 cut, ") && outcome.stdout.contains(", 0 stuck"), "{outcome:?}");
    outcome.exits(0, &["`stuck` has nothing to hit", "`cut` has nothing to hit", "`cut` needs a bus"]);

    let outcome = explore(lone, "", "--seeds 3 --shard 5/8");
    assert!(!outcome.stdout.contains("passed"), "{outcome:?}");
    outcome.exits(0, &["nothing was tried"]);

    explore(lone, "most = 1, targets = ['a', 'b']", "--seeds 1").exits(0, &["no seed drew a fault on"]);
    explore(REMOTE_IO, "faults = ['power'], targets = ['plc', 'dp']", "").exits(2, &["can hit `dp`", "s.test.toml:3"]);
}

#[test]
fn diff_says_when_it_compares_nothing() {
    let relay = "PROGRAM main VAR a AT %IX0.0 : BOOL; b AT %QX0.0 : BOOL; END_VAR b := a; END_PROGRAM";
    let folder = Folder::with(&[("a.st", relay), ("late.csv", "time_ms,tag,value\n5000,a,1")]);
    folder.fieldsim("diff a.st a.st --for 0s").exits(2, &["compares nothing"]);
    folder.fieldsim("diff a.st a.st --for 1s --inputs late.csv").exits(0, &["no row of late.csv is applied"]);
}
