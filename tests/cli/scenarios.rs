//! `test` and `explore`.

use crate::harness::Folder;

const LAMP: &str = "PROGRAM lamp
VAR switch AT %IX0.0 : BOOL; lamp AT %QX0.0 : BOOL; delay : TON; END_VAR
delay(IN := switch, PT := T#2s, Q => lamp);
END_PROGRAM";

fn lit_within(time: &str) -> String {
    format!("plant = 'lamp.st'\n[[step]]\nset = {{ 'plc.switch' = true }}\nexpect = 'plc.lamp'\nwithin = '{time}'\n")
}

#[test]
fn a_folder_is_tested_whole_and_one_failure_gives_status_1_and_a_junit_entry() {
    let folder =
        Folder::with(&[("lamp.st", LAMP), ("good.test.toml", &lit_within("2s")), ("bad.test.toml", &lit_within("1s"))]);
    let outcome = folder.fieldsim("test . --junit report.xml --lcov lcov.info");
    assert_eq!(outcome.status, Some(1), "{outcome:?}");
    for part in ["running 2 tests", "good.test.toml ... ok", "bad.test.toml ... FAILED", "1 passed; 1 failed"] {
        assert!(outcome.stdout.contains(part), "no `{part}` in {}", outcome.stdout);
    }
    let report = folder.read("report.xml");
    for part in [r#" tests="2""#, r#" failures="1""#, r#" file="./bad.test.toml""#, "had not come true within 1s"] {
        assert!(report.contains(part), "no `{part}` in {report}");
    }
    assert!(folder.read("lcov.info").contains("SF:lamp.st\n"));
    folder.fieldsim("test good.test.toml").ok();
}

#[test]
fn a_folder_with_no_scenario_or_with_one_unsound_is_bad_input_and_runs_nothing() {
    let folder = Folder::with(&[("lamp.st", LAMP)]);
    folder.fieldsim("test .").exits(2, &["there is no scenario in ."]);
    folder.write("good.test.toml", lit_within("2s"));
    folder.write("typo.test.toml", lit_within("2s").replace("plc.lamp", "plc.lmap"));
    let outcome = folder.fieldsim("test .");
    assert_eq!(outcome.stdout, "");
    outcome.exits(2, &["typo.test.toml:4", "did you mean `lamp`?"]);
}

#[test]
fn explore_writes_a_scenario_that_fails_under_test() {
    let scenario = lit_within("2s") + "[explore]\nfaults = ['power']\n";
    let folder = Folder::with(&[("lamp.st", LAMP), ("a.test.toml", &scenario)]);
    let outcome = folder.fieldsim("explore a.test.toml --seeds 50 --out found.test.toml");
    assert!(outcome.status == Some(1) && outcome.stdout.contains("shrunk to 1 fault"), "{outcome:?}");
    assert!(folder.read("found.test.toml").contains("force = { \"plc.sys.power\" = false }"));
    assert_eq!(folder.fieldsim("test found.test.toml").status, Some(1));
}

#[test]
fn explore_keeps_to_its_shard_and_never_writes_over_the_scenario() {
    let folder = Folder::with(&[("lamp.st", LAMP), ("a.test.toml", &lit_within("1min"))]);
    assert_eq!(
        folder.fieldsim("explore a.test.toml --seeds 20 --shard 2/4").ok().lines().next(),
        Some("a.test.toml: all 5 seeds passed")
    );
    folder.fieldsim("explore a.test.toml --out a.test.toml").exits(2, &["would be overwritten"]);
}
