//! The hand-over example, and what holds for any search.

use std::path::{Path, PathBuf};

use fieldsim_core::{SimDuration, SimTime, Sources};
use fieldsim_scenario::explore::{self, Finding};
use fieldsim_scenario::{Fault, Scenario};
use fieldsim_sim::RunOptions;

use crate::{counterexample, search, sound};

fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../topologies/handshake").join(name)
}

fn open(path: &Path) -> Scenario {
    let loaded = fieldsim_scenario::load(path, Sources::new());
    loaded.scenario.unwrap_or_else(|| panic!("{}", loaded.diagnostics.render(&loaded.sources, false)))
}

#[test]
fn the_flawed_hand_over_passes_its_scenario_and_one_short_fault_breaks_it() {
    let scenario = open(&example("handover.test.toml"));
    assert_eq!(fieldsim_scenario::test(&scenario, RunOptions::default()).failure, None);
    let found = counterexample(&scenario, 2);
    let [Fault::Force { length, .. }] = found.faults[..] else { panic!("{:?}", found.faults) };
    assert!(length <= SimDuration::from_millis(250), "hiding a 200 ms pulse needs no {length}");
    assert!(found.explanation.contains("last frames on link:\n"), "{}", found.explanation);
}

#[test]
fn a_counterexample_written_to_another_folder_fails_as_an_ordinary_scenario() {
    let (scenario, folder) = (open(&example("handover.test.toml")), tempfile::tempdir().unwrap());
    let (found, path) = (counterexample(&scenario, 2), folder.path().join("found.test.toml"));
    std::fs::write(&path, explore::counterexample_file(&scenario, &found, &path)).unwrap();
    let failure = fieldsim_scenario::test(&open(&path), RunOptions::default()).failure.unwrap();
    assert_eq!(failure.lines().next(), found.explanation.lines().next());
}

#[test]
fn any_number_of_threads_finds_the_same_counterexample() {
    let scenario = open(&example("handover.test.toml"));
    let [one, many] = [1, 7].map(|jobs| counterexample(&scenario, jobs));
    assert_eq!((one.seed, one.faults, one.explanation), (many.seed, many.faults, many.explanation));
}

#[test]
fn the_repaired_hand_over_passes_a_thousand_seeds() {
    assert!(matches!(search(&open(&example("repaired.test.toml")), 1000, 2), Finding::Nothing(_)));
}

#[test]
fn a_scenario_that_fails_as_it_stands_is_not_explored() {
    let finding = search(&sound("step = [{ expect = 'a.lamp' }]", &[]), 10, 1);
    assert!(matches!(finding, Finding::FailsWithoutFaults(why) if why.contains("`a.lamp` did not hold")));
}

#[test]
fn faults_are_over_by_the_time_given_and_no_longer_than_allowed() {
    let text = |until: &str| {
        let steps = "step = [{ wait = '1s' }, { expect = 'a.sys.power', throughout = '1s' }]";
        format!("{steps}\nexplore = {{ faults = ['power'], until = '{until}', longest = '400ms' }}")
    };
    assert!(matches!(search(&sound(&text("980ms"), &[]), 200, 2), Finding::Nothing(_)));
    let found = counterexample(&sound(&text("2s"), &[]), 2);
    assert!(
        matches!(found.faults[..], [Fault::Force { at, .. }] if at >= SimTime::from_millis(980)),
        "{:?}",
        found.faults
    );
}

#[test]
fn a_stuck_sensor_is_tried_when_asked_for() {
    let plant = "plc.a.program = 'lamp.st'\nmachine.m.program = 'lamp.st'\nwires.'a.switch' = 'm.lamp'";
    let text =
        |faults: &str| format!("always = ['NOT a.lamp']\nstep = [{{ wait = '10s' }}]\nexplore.faults = [{faults}]");
    let files = [("plant.toml", plant)];
    assert!(matches!(search(&sound(&text("'power', 'stop', 'phase'"), &files), 50, 2), Finding::Nothing(_)));
    let found = counterexample(&sound(&text("'stuck'"), &files), 2);
    assert!(matches!(&found.faults[..], [Fault::Force { tag, .. }] if tag.name == "a.switch"), "{:?}", found.faults);
}

#[test]
fn a_counterexample_is_a_sound_scenario_however_its_paths_and_faults_were_written() {
    let folder = tempfile::tempdir().unwrap();
    let (original, copy) = (folder.path().join("a.test.toml"), folder.path().join("out/a.test.toml"));
    std::fs::create_dir(folder.path().join("out")).unwrap();
    std::fs::write(folder.path().join("lamp.st"), crate::LAMP).unwrap();
    std::fs::write(folder.path().join("plant.toml"), "parameters.code = 'lamp.st'\nplc.a.program = '${code}'").unwrap();
    let fault = "{ at = '1ms', for = '1ms', force = { 'a.switch' = true } }";
    for (more, own_faults) in [
        ("override.cell.c.file = 'plant.toml'".into(), 0),
        ("override.parameters.code = './lamp.st'".into(), 0),
        ("[override]\ntemplate.t.plc.p.program = ['lamp.st']\ncell.c.template = 't'".into(), 0),
        ("fault = []".into(), 0),
        (format!("fault = [{fault}, {fault}]"), 2),
        (format!("Fault = {fault}"), 1),
        ("[fault]\nat = '1ms'\nfor = '1ms'\nforce = { 'a.switch' = true }".into(), 1),
    ] {
        let head = "plant = 'plant.toml' # beside\nalways = ['a.sys.power']\nstep = [{ wait = '2s' }]";
        std::fs::write(&original, format!("# first\n{head}\n# above\n{more}\n# last")).unwrap();
        let scenario = open(&original);
        let text = explore::counterexample_file(&scenario, &counterexample(&scenario, 1), &copy);
        assert_eq!(text.matches("[[fault]]").count(), own_faults + 1, "{text}");
        for comment in ["# first\n", "# beside\n", "# above\n", "# last\n"] {
            assert!(text.contains(comment), "{comment} in {text}");
        }
        std::fs::write(&copy, text).unwrap();
        let failure = fieldsim_scenario::test(&open(&copy), RunOptions::default()).failure.unwrap();
        assert!(failure.contains("`a.sys.power` stopped holding"), "{failure}");
    }
}
