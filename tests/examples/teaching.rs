//! Each teaching plant passes its scenario, and fails it when one timer or interlock of its program is broken.

use crate::harness::Folder;

fn example_folder(example: &str) -> Folder {
    let folder = Folder::empty();
    folder.fieldsim(&format!("new . --example {example}")).ok();
    folder
}

/// Expects the example's scenario to pass, and to fail after each one of the `breaks`. A break is a text of the
/// program and the text that replaces it.
#[track_caller]
fn assert_scenario_catches(example: &str, program: &str, breaks: &[(&str, &str)]) {
    let folder = example_folder(example);
    folder.fieldsim("test . --engine interpreter").ok();
    let sound = folder.read(program);
    for (old, new) in breaks {
        folder.edit(program, old, new);
        let outcome = folder.fieldsim("test . --engine interpreter");
        assert_eq!(outcome.status, Some(1), "with `{new}` for `{old}`:\n{}{}", outcome.stdout, outcome.stderr);
        folder.write(program, &sound);
    }
}

#[test]
fn each_grafcet_among_them_shows_no_difference_from_its_translation() {
    for (example, stem) in [
        ("garage-door", "door"),
        ("bridge-crane", "crane"),
        ("box-collector", "collector"),
        ("pedestrian-light", "light"),
        ("planer", "planer"),
    ] {
        let folder = example_folder(example);
        folder.fieldsim(&format!("translate {stem}.grafcet --to s7-200 --out {stem}.awl")).ok();
        folder.fieldsim(&format!("diff {stem}.grafcet {stem}.awl --runs 10")).ok();
        folder.edit("plant.toml", ".grafcet", ".awl");
        folder.fieldsim("test .").ok();
    }
}

#[test]
fn the_car_wash_scenario_catches_a_wrong_time_or_a_missing_interlock() {
    let timers = [
        ("T#10s", "T#11s"),
        ("sides.T >= T#20s", "sides.T >= T#19s"),
        ("top.T >= T#20s", "top.T >= T#21s"),
        ("T#2s", "T#1s"),
        ("T#15s", "T#14s"),
    ];
    let interlocks = [(" AND car", ""), (" AND NOT tripped", ""), (":= roller_up", ":= TRUE")];
    assert_scenario_catches("car-wash", "wash.st", &[&timers[..], &interlocks].concat());
}

#[test]
fn the_garage_door_scenario_catches_a_wrong_time_an_ignored_vehicle_or_a_wrong_emergency_stop() {
    let breaks =
        [("10s/", "9s/"), ("1s/X4", "0s/X4"), (" . /vehicle", ""), ("vehicle . /bottom", "0"), ("{INIT}", "{*}")];
    assert_scenario_catches("garage-door", "door.grafcet", &breaks);
}

#[test]
fn the_bridge_crane_scenario_catches_a_wrong_pause_or_an_ignored_limit_switch() {
    assert_scenario_catches(
        "bridge-crane",
        "crane.grafcet",
        &[("5s/", "6s/"), (" . at_left", ""), ("21: high", "21: 1")],
    );
}

#[test]
fn the_box_collector_scenario_catches_a_wrong_return_time_or_a_wrong_place() {
    let breaks = [("1: 2s/", "1: 1s/"), ("4: 2s/", "4: 0s/"), ("1.5s/", "0.5s/"), ("place2 . (", "place1 . (")];
    assert_scenario_catches("box-collector", "collector.grafcet", &breaks);
}

#[test]
fn the_pedestrian_light_scenario_catches_a_wrong_time_in_any_phase() {
    let breaks = [
        ("10s/X2", "9s/X2"),
        ("5s/X3", "4s/X3"),
        ("3s/X4", "2s/X4"),
        ("10s/X5", "11s/X5"),
        ("5s/X6", "3s/X6"),
        ("3s/X7", "4s/X7"),
    ];
    assert_scenario_catches("pedestrian-light", "light.grafcet", &breaks);
}

#[test]
fn the_planer_scenario_catches_a_wrong_restart_an_ignored_stop_or_a_missed_turn() {
    let breaks = [("3 -> 1: start . /stop", "3 -> 1: ↑start"), ("-> 4: stop", "-> 4: 0"), ("at_left . /at_right", "0")];
    assert_scenario_catches("planer", "planer.grafcet", &breaks);
}

#[test]
fn the_three_lights_scenario_catches_a_longer_preset_on_any_timer() {
    let folder = example_folder("three-lights");
    let program = folder.read("lights.xml");
    // The three presets read alike, so each is told apart by all that follows it.
    let tails: Vec<&str> = program.match_indices("T#1s").map(|(at, _)| &program[at..]).collect();
    let longer: Vec<String> = tails.iter().map(|tail| tail.replacen("T#1s", "T#1.2s", 1)).collect();
    let breaks: Vec<(&str, &str)> = tails.iter().copied().zip(longer.iter().map(String::as_str)).collect();
    assert_eq!(breaks.len(), 3);
    assert_scenario_catches("three-lights", "lights.xml", &breaks);
}

#[test]
fn the_air_conditioning_scenario_catches_a_system_that_is_always_on_or_a_wrong_siren_signal() {
    let siren = "<expression>siren</expression>\n            </inVariable>";
    assert_scenario_catches(
        "air-conditioning",
        "air.xml",
        &[(">system_on<", ">TRUE<"), (siren, &siren.replace("siren", "FALSE"))],
    );
}

#[test]
fn the_vehicle_barrier_scenario_catches_a_wrong_time_or_a_missing_interlock() {
    let breaks =
        [("T#10s", "T#9s"), ("ANDN  vehicle", ""), ("ANDN  raise", ""), ("ANDN  open", ""), ("ANDN  closed", "")];
    assert_scenario_catches("vehicle-barrier", "barrier.il", &breaks);
}

#[test]
fn the_motor_reverser_scenario_catches_a_wrong_delay_or_a_missing_interlock() {
    let breaks = [
        ("turning_on, +50", "turning_on, +40"),
        ("turning_back, +50", "turning_back, +60"),
        ("AN     turning_on", ""),
        ("AN     turning_back", ""),
        ("A      go_reverse", "AN     SM0.0"),
        ("A      not_tripped", ""),
    ];
    assert_scenario_catches("motor-reverser", "reverser.awl", &breaks);
}

#[test]
fn the_two_belts_scenario_catches_a_wrong_run_on_time_or_a_belt_that_does_not_stop() {
    assert_scenario_catches(
        "two-belts",
        "belts.awl",
        &[("+50", "+45"), ("AN     at_end", ""), ("A      not_stop\n=      belt_b", "= belt_b")],
    );
}

#[test]
fn the_crossing_light_scenario_catches_a_wrong_phase_time_or_flashing_rate() {
    let breaks = [
        ("T37, +150", "T37, +140"),
        ("T38, +50", "T38, +40"),
        ("T39, +30", "T39, +20"),
        ("T40, +100", "T40, +110"),
        ("T41, +60", "T41, +70"),
        ("T42, +30", "T42, +20"),
        ("beat, +10", "beat, +20"),
    ];
    assert_scenario_catches("crossing-light", "crossing.awl", &breaks);
}

#[test]
fn the_tank_level_scenario_catches_an_ignored_level_switch_or_stop_button() {
    assert_scenario_catches("tank-level", "level.str", &[("AND NOT full", ""), ("AND     not_stop", "")]);
}

#[test]
fn the_six_step_sequencer_scenario_catches_a_wrong_step_time_or_a_missing_interlock() {
    assert_scenario_catches(
        "six-step-sequencer",
        "sequencer.cpa",
        &[("K    60", "K    59"), ("YN   stop", ""), ("YN   finished", "")],
    );
}
