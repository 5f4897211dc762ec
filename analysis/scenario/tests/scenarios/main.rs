//! Scenarios and exploration, on plants held in memory.

mod coverage;
mod flaws;
mod mistakes;
mod search;
mod steps;

use std::path::Path;

use fieldsim_core::{Bundle, Sources};
use fieldsim_scenario::explore::{self, Counterexample, Finding, SearchOptions, Shard};
use fieldsim_scenario::{Scenario, TestResult};
use fieldsim_sim::RunOptions;

/// A lamp that comes on 2 s after its switch, and a quotient.
const LAMP: &str = "PROGRAM lamp
VAR switch AT %IX0.0 : BOOL; lamp AT %QX0.0 : BOOL; delay : TON; divisor : INT := 1; quotient : INT; END_VAR
delay(IN := switch, PT := T#2s, Q => lamp);
IF divisor <> 1 THEN
  quotient := 100 / divisor;
END_IF;
END_PROGRAM";

/// Loads `a.test.toml`, whose first line is added here. The error is all the diagnostics as shown.
fn load(scenario: &str, files: &[(&str, &str)]) -> Result<Scenario, String> {
    let scenario = format!("plant = 'plant.toml'\n{scenario}");
    let defaults = [("a.test.toml", scenario.as_str()), ("plant.toml", "plc.a.program = 'lamp.st'"), ("lamp.st", LAMP)];
    let bundle: Bundle = defaults.iter().chain(files).map(|&(path, text)| (path.into(), text.into())).collect();
    let loaded = fieldsim_scenario::load(Path::new("a.test.toml"), Sources::from_bundle(bundle));
    loaded.scenario.ok_or_else(|| loaded.diagnostics.render(&loaded.sources, false))
}

#[track_caller]
fn sound(scenario: &str, files: &[(&str, &str)]) -> Scenario {
    load(scenario, files).unwrap_or_else(|errors| panic!("{errors}"))
}

#[track_caller]
fn test(scenario: &str) -> TestResult {
    fieldsim_scenario::test(&sound(scenario, &[]), RunOptions::default())
}

fn search(scenario: &Scenario, seeds: u64, jobs: usize) -> Finding {
    let search = SearchOptions { seeds, shard: Shard::ALL, jobs: jobs.try_into().ok(), options: RunOptions::default() };
    explore::explore(scenario, search, &mut fieldsim_core::Diagnostics::new(), |_| {}).unwrap()
}

#[track_caller]
fn counterexample(scenario: &Scenario, jobs: usize) -> Counterexample {
    match search(scenario, 200, jobs) {
        Finding::Counterexample(found) => found,
        Finding::Nothing(_) => panic!("200 seeds passed"),
        Finding::FailsWithoutFaults(why) => panic!("{why}"),
    }
}
