//! Nothing alarms in the healthy run of any example. The invariants follow from the plant, so a new example gets them too.

use std::fs;
use std::ops::ControlFlow;

use fieldsim_core::{DataType, Diagnostics, SimDuration, Sources};
use fieldsim_topology::{Alarm, Plant, Tag};
use toml::{Table, Value};

use super::new::examples;
use crate::harness::Folder;

/// A BOOL with one of these words in its name is never on.
const ALARM_WORDS: [&str; 7] = ["alarm", "alarmed", "siren", "horn", "buzzer", "tripped", "abuse"];
/// One with these words may be on at the start, when no station has been heard yet.
const FAULT_WORDS: [&str; 2] = ["fault", "error"];
const START_UP: SimDuration = SimDuration::from_millis(3000);

/// A machine beside the example, with a timer for each condition that may hold for a while. An invariant has no delay of
/// its own.
#[derive(Default)]
struct Annunciator {
    declarations: String,
    statements: String,
    wires: String,
}

impl Annunciator {
    /// Adds an alarm's timer, and gives the invariant that it never elapses.
    fn add(&mut self, alarm: &Alarm) -> String {
        let timer = alarm.name.replace('-', "_");
        let mut condition = alarm.condition.text().to_owned();
        // One tag's name may be the start of another's.
        let mut operands: Vec<&Tag> = alarm.condition.operands().iter().collect();
        operands.sort_by_key(|tag| std::cmp::Reverse(tag.name.len()));
        for (number, tag) in operands.into_iter().enumerate() {
            let variable = format!("{timer}_{number}");
            condition = condition.replace(&tag.name, &variable);
            self.declarations += &format!("{variable} : {};\n", tag.info.data_type);
            self.wires += &format!("'annunciator.{variable}' = '{}'\n", tag.name);
        }
        self.declarations += &format!("{timer} : TON;\n");
        self.statements += &format!("{timer}(IN := {condition}, PT := T#{});\n", alarm.delay);
        format!("NOT annunciator.{timer}.Q")
    }

    fn program(&self) -> String {
        let Self { declarations, statements, .. } = self;
        format!(
            "PROGRAM annunciator VAR start_up : TON; {declarations} END_VAR
            start_up(IN := TRUE, PT := T#{START_UP}); {statements} END_PROGRAM"
        )
    }
}

/// The scenario in which nothing goes wrong. An example whose main scenario causes a failure needs a
/// `healthy.test.toml`.
fn healthy_scenario(folder: &Folder, example: &str) -> String {
    let mut names: Vec<String> = fs::read_dir(folder.path("."))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.retain(|name| name.ends_with(".test.toml"));
    names.sort();
    let preferred = ["healthy", "production", example].map(|stem| format!("{stem}.test.toml"));
    let found = preferred.iter().find(|name| names.contains(name)).or(names.first());
    found.unwrap_or_else(|| panic!("{example} has no scenario")).clone()
}

fn never_after_start_up(condition: &str) -> String {
    format!("NOT ({condition}) OR NOT annunciator.start_up.Q")
}

/// What a healthy run keeps true of a tag, if its name says that it reports trouble.
fn tag_invariant(tag: &Tag) -> Option<String> {
    let name = tag.info.name.to_lowercase();
    let words: Vec<&str> = name.split(['.', '_', '[']).collect();
    let has = |wanted: &[&str]| tag.info.data_type == DataType::Bool && words.iter().any(|word| wanted.contains(word));
    // A normally closed contact is on while all is well, once its wire has delivered that.
    let is_normally_closed = has(&["not", "no"]);
    if is_normally_closed && (has(&ALARM_WORDS) || has(&FAULT_WORDS)) {
        Some(never_after_start_up(&format!("NOT {}", tag.name)))
    } else if has(&ALARM_WORDS) {
        Some(format!("NOT {}", tag.name))
    } else {
        has(&FAULT_WORDS).then(|| never_after_start_up(&tag.name))
    }
}

/// No alarm is raised, and no tag reports trouble.
fn invariants(plant: &Plant, annunciator: &mut Annunciator) -> Vec<String> {
    let mut invariants = Vec::new();
    for alarm in &plant.alarms {
        if alarm.delay == SimDuration::ZERO {
            invariants.push(format!("NOT ({})", alarm.condition.text()));
        } else {
            invariants.push(annunciator.add(alarm));
        }
    }
    for (unit, _) in plant.iter() {
        _ = plant.visit_tags(unit, |tag, _| {
            invariants.extend(tag_invariant(&tag));
            ControlFlow::<()>::Continue(())
        });
    }
    invariants
}

/// Writes the example's healthy scenario, with those invariants added, as `quiet.toml`.
fn write_quiet_scenario(folder: &Folder, example: &str) {
    let mut scenario: Table = folder.read(&healthy_scenario(folder, example)).parse().unwrap();
    let plant_file = scenario["plant"].as_str().unwrap().to_owned();
    let plant = fieldsim_topology::load(&folder.path(&plant_file), &mut Sources::new(), &mut Diagnostics::new());
    let always = scenario.get_mut("always").and_then(Value::as_array_mut);
    let always = always.unwrap_or_else(|| panic!("the healthy scenario of {example} has no invariants"));
    let mut annunciator = Annunciator::default();
    always.extend(invariants(&plant.unwrap(), &mut annunciator).into_iter().map(Value::String));
    scenario.insert("plant".into(), "timed.toml".into());
    folder.write("annunciator.st", annunciator.program());
    let units = format!("include = '{plant_file}'\nmachine.annunciator.program = 'annunciator.st'");
    folder.write("timed.toml", format!("{units}\n[wires]\n{}", annunciator.wires));
    folder.write("quiet.toml", scenario.to_string());
}

fn folder_of(example: &str) -> Folder {
    let folder = Folder::empty();
    folder.fieldsim(&format!("new . --example {example}")).ok();
    folder
}

#[test]
fn nothing_alarms_in_the_healthy_run_of_any_example() {
    for example in examples() {
        let folder = folder_of(&example);
        write_quiet_scenario(&folder, &example);
        let outcome = folder.fieldsim("test quiet.toml");
        assert_eq!(outcome.status, Some(0), "{example}:\n{}{}", outcome.stdout, outcome.stderr);
    }
}

#[test]
fn those_invariants_catch_a_siren_and_an_alarm_that_no_scenario_names() {
    for (file, old, new, caught) in [
        ("washer.s5", ":A   -ALARM\n      :AN  -ACKED", ":AN  -ACKED", "washer.SIREN"),
        ("alarms.toml", "\"floor.outfeed_full\"", "\"NOT floor.chain_motor\"", "outfeed_full"),
    ] {
        let folder = folder_of("keg-line");
        folder.write("healthy.test.toml", "plant = 'plant.toml'\nalways = ['TRUE']\n[[step]]\nwait = '30s'");
        folder.edit(file, old, new);
        write_quiet_scenario(&folder, "keg-line");
        let report = folder.fieldsim("test quiet.toml").finds_failure();
        assert!(report.contains(caught), "{report}");
    }
}

#[test]
fn the_washers_siren_sounds_from_an_alarm_until_the_reject_button_and_its_lamp_stays_on() {
    let scenario = "plant = 'plant.toml'
        always = ['washer.ALARM OR NOT washer.SIREN']
        [[step]]
        set = { 'floor.washer_thermostat.broken' = true }
        expect = 'washer.ALARM AND washer.SIREN AND washer.LAMP'
        within = '5min'
        [[step]]
        expect = 'washer.ACKED AND washer.LAMP AND NOT washer.SIREN'
        within = '10s'";
    folder_of("keg-line").and_file("siren.toml", scenario).fieldsim("test siren.toml").ok();
}
