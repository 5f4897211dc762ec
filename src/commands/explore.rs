//! `fieldsim explore`.

use std::num::NonZero;
use std::path::PathBuf;

use fieldsim_core::{Diagnostics, Sources};
use fieldsim_scenario::Scenario;
use fieldsim_scenario::explore::{self, Counterexample, Finding, Progress, SearchOptions, Shard};
use indicatif::{ProgressBar, ProgressStyle};

use crate::failure::{self, Failure};
use crate::flags::engine;
use crate::output::{check_outputs, files_of, say, write_file};

#[derive(clap::Args)]
pub struct Args {
    /// The scenario to disturb. Its [explore] table says with which faults
    scenario: PathBuf,

    /// How many fault schedules to try
    #[arg(long, value_name = "N", default_value = "100")]
    seeds: NonZero<u64>,

    /// Write the smallest failing case to this file, as a scenario
    #[arg(long, value_name = "F")]
    out: Option<PathBuf>,

    /// Try only this machine's share of the seeds, such as 2/8
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,

    /// How many schedules run at once; the result is the same [default: one on each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZero<usize>>,

    #[command(flatten)]
    engine: engine::Args,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let loaded = fieldsim_scenario::load(&args.scenario, Sources::new());
    failure::show(&loaded.diagnostics, &loaded.sources)?;
    let scenario = loaded.scenario.ok_or(Failure::BadInput(None))?;
    check_outputs(&args.out, files_of(&scenario.sources))?;

    let search = SearchOptions {
        seeds: args.seeds.get(),
        shard: args.shard.unwrap_or(Shard::ALL),
        jobs: args.jobs,
        options: args.engine.options(),
    };
    let count = search.shard.count(search.seeds);
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} seeds, {eta} to go")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(count).with_style(style);
    let passed = std::sync::atomic::AtomicU64::new(0);
    let mut diagnostics = Diagnostics::new();
    let finding = explore::explore(&scenario, search, &mut diagnostics, |progress| match progress {
        Progress::SeedPassed => {
            let passed = passed.fetch_add(1, std::sync::atomic::Ordering::Relaxed) + 1;
            bar.inc(1);
            // A log has no bar to watch.
            if bar.is_hidden() && passed < count && passed.is_multiple_of((count / 10).max(50)) {
                tracing::info!("{passed} of {count} seeds passed");
            }
        }
        Progress::Shrinking { seed, faults } => {
            bar.finish_and_clear();
            tracing::info!("seed {seed} fails with {}; shrinking", faults_counted(faults));
        }
    });
    bar.finish_and_clear();
    failure::show(&diagnostics, &scenario.sources)?;
    match finding.ok_or(Failure::BadInput(None))? {
        Finding::Nothing(_) if count == 0 => {
            say(&format!("{}: no seed was tried", args.scenario.display()));
            return Ok(());
        }
        Finding::Nothing(tried) => {
            let counts: Vec<String> = tried.iter().map(|(kind, count)| format!("{count} {}", kind.name())).collect();
            say(&format!("{}: all {count} seeds passed", args.scenario.display()));
            say(&format!("  faults tried: {}", counts.join(", ")));
            return Ok(());
        }
        Finding::FailsWithoutFaults(why) => {
            say(&format!(
                "{} fails with no fault added, so there is nothing to explore:\n\n{why}",
                args.scenario.display()
            ));
        }
        Finding::Counterexample(found) => report(args, &scenario, &found)?,
    }
    Err(Failure::Failed(None))
}

fn faults_counted(count: usize) -> String {
    format!("{count} {}", if count == 1 { "fault" } else { "faults" })
}

fn report(args: &Args, scenario: &Scenario, found: &Counterexample) -> Result<(), Failure> {
    let (name, count) = (args.scenario.display(), faults_counted(found.faults.len()));
    say(&format!("{name} fails with seed {}, shrunk to {count}:\n\n{}", found.seed, found.explanation));
    let Some(path) = &args.out else {
        say("add --out FILE to keep this case as a scenario");
        return Ok(());
    };
    write_file(path, &explore::counterexample_file(scenario, found, path))?;
    say(&format!("wrote {0}; replay it with: fieldsim test {0}", path.display()));
    Ok(())
}
