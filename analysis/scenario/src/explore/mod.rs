//! Searches fault schedules for one that fails a scenario, and shrinks it.

mod moments;
mod rewrite;
mod schedule;
mod search;
mod shrink;

use std::num::NonZero;
use std::str::FromStr;
use std::sync::atomic::{AtomicU64, Ordering};

use fieldsim_core::Diagnostic;
use fieldsim_sim::{Factory, RunOptions};
pub use rewrite::rewrite;
pub(crate) use search::Search;

use self::moments::Moments;
use self::schedule::Planner;
use crate::explain::explain;
use crate::parallel::count_in_parallel;
use crate::run::Run;
use crate::{Fault, Scenario};

/// One machine's share of the seeds: those that leave the same remainder by `of` as `index` does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u64,
    of: u64,
}

impl Shard {
    pub const ALL: Self = Self { index: 0, of: 1 };

    /// How many of the seeds below `seeds` are its own.
    pub fn count(self, seeds: u64) -> u64 {
        seeds.saturating_sub(self.index).div_ceil(self.of)
    }

    fn seed(self, number: u64) -> u64 {
        number.saturating_mul(self.of).saturating_add(self.index)
    }
}

/// Reads `i/n`. Shards may be counted from 0 or from 1, since `0/n` and `n/n` are the same.
impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once('/').map(|(index, of)| (index.parse::<u64>(), of.parse())) {
            Some((Ok(index), Ok(of))) if of > 0 && index <= of => Ok(Self { index: index % of, of }),
            _ => Err("write it like 2/8, for the second of eight".into()),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Effort {
    /// The seeds below this are tried.
    pub seeds: u64,
    pub shard: Shard,
    pub jobs: Option<NonZero<usize>>,
    pub options: RunOptions,
}

pub enum Progress {
    SeedPassed,
    Shrinking { seed: u64, faults: usize },
}

pub enum Finding {
    /// Every seed passed.
    Nothing,
    /// The scenario fails as it stands, for this reason.
    FailsWithoutFaults(String),
    Counterexample(Counterexample),
}

pub struct Counterexample {
    /// The lowest seed that fails, and so the same on any number of cores.
    pub seed: u64,
    pub faults: Vec<Fault>,
    pub explanation: String,
}

/// The error says that the plant offers nothing to disturb.
pub fn explore(scenario: &Scenario, effort: Effort, progress: impl Fn(Progress) + Sync) -> Result<Finding, Diagnostic> {
    let factory = Factory::new(scenario.plant.clone(), effort.options);
    let mut baseline = Run::new(scenario, &factory, &[]);
    let changes = Moments::listen(&mut baseline.simulation);
    if let Err(failure) = baseline.play() {
        return Ok(Finding::FailsWithoutFaults(explain(scenario, &factory, &[], &failure, &baseline.history)));
    }
    let planner = Planner::new(scenario, &changes, baseline.clock)?;
    let fails = |faults: &[Fault]| Run::new(scenario, &factory, faults).play().is_err();

    // Seeds are handed out in order, so when the threads end, every seed below the lowest failure has passed.
    let lowest = AtomicU64::new(effort.seeds);
    count_in_parallel(effort.jobs, |number| {
        let seed = effort.shard.seed(number);
        if seed >= lowest.load(Ordering::Relaxed) {
            return false;
        }
        if fails(&planner.schedule(seed)) {
            lowest.fetch_min(seed, Ordering::Relaxed);
        } else {
            progress(Progress::SeedPassed);
        }
        true
    });
    let seed = lowest.into_inner();
    if seed == effort.seeds {
        return Ok(Finding::Nothing);
    }

    let found = planner.schedule(seed);
    progress(Progress::Shrinking { seed, faults: found.len() });
    let faults = shrink::shrink(found, |fault| planner.surest(fault), fails);
    let mut run = Run::new(scenario, &factory, &faults);
    let explanation = run.play().err().map(|failure| explain(scenario, &factory, &faults, &failure, &run.history));
    Ok(Finding::Counterexample(Counterexample { seed, faults, explanation: explanation.unwrap_or_default() }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_split_the_seeds_between_them_whether_counted_from_0_or_1() {
        for names in [["0/3", "1/3", "2/3"], ["1/3", "2/3", "3/3"]] {
            let shards = names.map(|name| name.parse::<Shard>().unwrap());
            let mut seeds: Vec<u64> =
                shards.iter().flat_map(|shard| (0..shard.count(10)).map(|number| shard.seed(number))).collect();
            seeds.sort();
            assert_eq!(seeds, Vec::from_iter(0..10));
        }
        assert!(["4/3", "1/0", "1"].iter().all(|name| name.parse::<Shard>().is_err()));
    }
}
