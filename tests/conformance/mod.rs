//! Programs whose outputs are known from an independent oracle, replayed on both engines. README.md has the format.

mod compare;

use std::path::Path;

use serde::Deserialize;

use self::compare::{first_difference, read_trace};
use crate::harness::Folder;

const CASES: &str = "tests/conformance/cases";

/// The contents of a `case.toml`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    program: String,
    duration_ms: u64,
    about: String,
    oracle: String,
    #[serde(default)]
    tolerance_ms: f64,
}

/// Replays one case, and describes the first way in which its result is wrong.
fn replay(name: &str, engine: &str) -> Result<(), String> {
    let folder = Folder::copy_of(&format!("{CASES}/{name}"));
    let case: Case = toml::from_str(&folder.read("case.toml")).map_err(|error| format!("case.toml: {error}"))?;
    let expected = read_trace(&folder.read("out.csv"));
    if expected.is_empty() {
        return Err("out.csv expects nothing".into());
    }

    let watches: String = expected.keys().map(|tag| format!(" --watch {tag}")).collect();
    let Case { program, duration_ms, about, oracle, tolerance_ms } = case;
    let outcome =
        folder.fieldsim(&format!("sim {program} --for {duration_ms}ms --inputs in.csv --engine {engine}{watches}"));
    if outcome.status != Some(0) {
        return Err(format!("the run failed:\n{}", outcome.stderr));
    }
    match first_difference(&expected, &read_trace(&outcome.stdout), tolerance_ms) {
        Some(difference) => Err(format!("{difference}\n  about: {about}\n  oracle: {oracle}")),
        None => Ok(()),
    }
}

/// Replays every case, so that one failure does not hide the others.
fn assert_every_case_passes(engine: &str) {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join(CASES).read_dir().unwrap();
    let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    assert!(!names.is_empty(), "{CASES} is empty");

    let mut failures = Vec::new();
    for name in &names {
        if let Err(problem) = replay(name, engine) {
            failures.push(format!("{name}: {problem}"));
        }
    }
    assert!(failures.is_empty(), "{} of {} cases failed:\n{}", failures.len(), names.len(), failures.join("\n"));
}

#[test]
fn native_code_gives_the_outputs_of_every_case() {
    assert_every_case_passes("native");
}

#[test]
fn the_interpreter_gives_the_outputs_of_every_case() {
    assert_every_case_passes("interpreter");
}
