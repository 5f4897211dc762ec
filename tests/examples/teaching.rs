//! Each teaching plant passes its scenario, and fails it when one timer or interlock of its program is broken.

use crate::examples::Folder;

/// Each break is a text of the program and what replaces it.
#[track_caller]
fn notices(example: &str, program: &str, breaks: &[(&str, &str)]) {
    let folder = Folder::with_example(example);
    folder.run("test . --engine interpreter", 0);
    let sound = folder.read(program);
    for (old, new) in breaks {
        folder.edit(program, old, new);
        let (status, report) = folder.outcome("test . --engine interpreter");
        assert_eq!(status, Some(1), "with `{new}` for `{old}`:\n{report}");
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
        let folder = Folder::with_example(example);
        folder.run(&format!("translate {stem}.grafcet --to s7-200 --out {stem}.awl"), 0);
        folder.run(&format!("diff {stem}.grafcet {stem}.awl --runs 10"), 0);
        folder.edit("plant.toml", ".grafcet", ".awl");
        folder.run("test .", 0);
    }
}

#[test]
fn car_wash() {
    let timers = [
        ("T#10s", "T#11s"),
        ("sides.T >= T#20s", "sides.T >= T#19s"),
        ("top.T >= T#20s", "top.T >= T#21s"),
        ("T#2s", "T#1s"),
        ("T#15s", "T#14s"),
    ];
    let interlocks = [(" AND car", ""), (" AND NOT tripped", ""), (":= roller_up", ":= TRUE")];
    notices("car-wash", "wash.st", &[&timers[..], &interlocks].concat());
}

#[test]
fn garage_door() {
    let breaks =
        [("10s/", "9s/"), ("1s/X4", "0s/X4"), (" . /vehicle", ""), ("vehicle . /bottom", "0"), ("{INIT}", "{*}")];
    notices("garage-door", "door.grafcet", &breaks);
}

#[test]
fn bridge_crane() {
    notices("bridge-crane", "crane.grafcet", &[("5s/", "6s/"), (" . at_left", ""), ("21: high", "21: 1")]);
}

#[test]
fn box_collector() {
    let breaks = [("1: 2s/", "1: 1s/"), ("4: 2s/", "4: 0s/"), ("1.5s/", "0.5s/"), ("place2 . (", "place1 . (")];
    notices("box-collector", "collector.grafcet", &breaks);
}

#[test]
fn pedestrian_light() {
    let breaks = [
        ("10s/X2", "9s/X2"),
        ("5s/X3", "4s/X3"),
        ("3s/X4", "2s/X4"),
        ("10s/X5", "11s/X5"),
        ("5s/X6", "3s/X6"),
        ("3s/X7", "4s/X7"),
    ];
    notices("pedestrian-light", "light.grafcet", &breaks);
}

#[test]
fn planer() {
    let breaks = [("3 -> 1: start . /stop", "3 -> 1: ↑start"), ("-> 4: stop", "-> 4: 0"), ("at_left . /at_right", "0")];
    notices("planer", "planer.grafcet", &breaks);
}

#[test]
fn three_lights() {
    let folder = Folder::with_example("three-lights");
    let program = folder.read("lights.xml");
    // The three presets read alike, so each is told apart by all that follows it.
    let tails: Vec<&str> = program.match_indices("T#1s").map(|(at, _)| &program[at..]).collect();
    let longer: Vec<String> = tails.iter().map(|tail| tail.replacen("T#1s", "T#1.2s", 1)).collect();
    let breaks: Vec<(&str, &str)> = tails.iter().copied().zip(longer.iter().map(String::as_str)).collect();
    assert_eq!(breaks.len(), 3);
    notices("three-lights", "lights.xml", &breaks);
}

#[test]
fn air_conditioning() {
    let siren = "<expression>siren</expression>\n            </inVariable>";
    notices("air-conditioning", "air.xml", &[(">system_on<", ">TRUE<"), (siren, &siren.replace("siren", "FALSE"))]);
}

#[test]
fn vehicle_barrier() {
    let breaks =
        [("T#10s", "T#9s"), ("ANDN  vehicle", ""), ("ANDN  raise", ""), ("ANDN  open", ""), ("ANDN  closed", "")];
    notices("vehicle-barrier", "barrier.il", &breaks);
}

#[test]
fn motor_reverser() {
    let breaks = [
        ("turning_on, +50", "turning_on, +40"),
        ("turning_back, +50", "turning_back, +60"),
        ("AN     turning_on", ""),
        ("AN     turning_back", ""),
        ("A      go_reverse", "AN     SM0.0"),
        ("A      not_tripped", ""),
    ];
    notices("motor-reverser", "reverser.awl", &breaks);
}

#[test]
fn two_belts() {
    notices(
        "two-belts",
        "belts.awl",
        &[("+50", "+45"), ("AN     at_end", ""), ("A      not_stop\n=      belt_b", "= belt_b")],
    );
}

#[test]
fn crossing_light() {
    let breaks = [
        ("T37, +150", "T37, +140"),
        ("T38, +50", "T38, +40"),
        ("T39, +30", "T39, +20"),
        ("T40, +100", "T40, +110"),
        ("T41, +60", "T41, +70"),
        ("T42, +30", "T42, +20"),
        ("beat, +10", "beat, +20"),
    ];
    notices("crossing-light", "crossing.awl", &breaks);
}

#[test]
fn tank_level() {
    notices("tank-level", "level.str", &[("AND NOT full", ""), ("AND     not_stop", "")]);
}

#[test]
fn six_step_sequencer() {
    notices("six-step-sequencer", "sequencer.cpa", &[("K    60", "K    59"), ("YN   stop", ""), ("YN   finished", "")]);
}
