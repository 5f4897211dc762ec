//! `fieldsim test`.

use std::io::{self, Write};
use std::num::NonZero;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use fieldsim_core::Sources;
use fieldsim_scenario::{Coverage, Scenario, TestResult, map_in_parallel};

use crate::failure::Failure;
use crate::flags::engine;
use crate::output::{check_outputs, files_of, say, write_file};

#[derive(clap::Args)]
pub struct Args {
    /// Scenario files, or folders to search for *.test.toml
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    /// Write the results as JUnit XML
    #[arg(long, value_name = "F")]
    junit: Option<PathBuf>,

    /// Show which statements, branches, steps, transitions and rungs the scenarios reached
    #[arg(long)]
    coverage: bool,

    /// Write that coverage in lcov's format
    #[arg(long, value_name = "F")]
    lcov: Option<PathBuf>,

    /// How many scenarios run at once [default: one on each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZero<usize>>,

    #[command(flatten)]
    engine: engine::Args,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let scenarios = load_all(args)?;
    let inputs = scenarios.iter().flat_map(|scenario| files_of(&scenario.sources));
    check_outputs([&args.junit, &args.lcov].into_iter().flatten(), inputs)?;
    let mut options = args.engine.options();
    options.build.probes = args.coverage || args.lcov.is_some();

    say(&format!("\nrunning {} {}", scenarios.len(), if scenarios.len() == 1 { "test" } else { "tests" }));
    let started = Instant::now();
    let mut results = map_in_parallel(&scenarios, args.jobs, |scenario| {
        let started = Instant::now();
        let result = fieldsim_scenario::test(scenario, options);
        say(&format!(
            "test {} ... {} ({})",
            result.name,
            if result.failure.is_some() { "FAILED" } else { "ok" },
            result.simulated
        ));
        (result, started.elapsed())
    });
    let mut coverage = Coverage::default();
    for (result, _) in &mut results {
        coverage.merge(std::mem::take(&mut result.coverage));
    }
    if args.coverage {
        say(&format!("\ncoverage:\n\n{}", coverage.summary().trim_end()));
    }
    let passed = summarise(&results, started.elapsed());
    if let Some(path) = &args.junit {
        write_file(path, &fieldsim_scenario::junit(&results))?;
    }
    if let Some(path) = &args.lcov {
        write_file(path, &coverage.lcov())?;
    }
    if passed { Ok(()) } else { Err(Failure::Failed(None)) }
}

/// Nothing runs unless every scenario is sound.
fn load_all(args: &Args) -> Result<Vec<Scenario>, Failure> {
    let files = fieldsim_scenario::find_scenarios(&args.paths)?;
    let loaded = map_in_parallel(&files, args.jobs, |path| fieldsim_scenario::load(path, Sources::new()));
    // Scenarios that share a plant would each repeat what there is to say about it.
    let mut said = std::collections::HashSet::new();
    for loaded in &loaded {
        for text in loaded.diagnostics.iter().map(|diagnostic| diagnostic.render(&loaded.sources, crate::log::colour()))
        {
            if said.insert(text.clone()) {
                _ = writeln!(io::stderr(), "{text}\n");
            }
        }
    }
    loaded.into_iter().map(|loaded| loaded.scenario).collect::<Option<_>>().ok_or(Failure::BadInput(None))
}

/// Prints the failures and the totals, in the form of `cargo test`, and says whether all passed.
fn summarise(results: &[(TestResult, Duration)], elapsed: Duration) -> bool {
    let failed: Vec<(&String, &String)> =
        results.iter().filter_map(|(result, _)| Some((&result.name, result.failure.as_ref()?))).collect();
    if !failed.is_empty() {
        say("\nfailures:\n");
        for (name, why) in &failed {
            say(&format!("---- {name} ----\n{why}"));
        }
        say("failures:");
        for (name, _) in &failed {
            say(&format!("    {name}"));
        }
    }
    let verdict = if failed.is_empty() { "ok" } else { "FAILED" };
    let passed = results.len() - failed.len();
    say(&format!(
        "\ntest result: {verdict}. {passed} passed; {} failed; finished in {:.2}s\n",
        failed.len(),
        elapsed.as_secs_f64()
    ));
    failed.is_empty()
}
