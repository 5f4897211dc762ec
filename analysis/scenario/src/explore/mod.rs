//! Searches fault schedules for one that fails a scenario, and shrinks it.
//!
//! 1. The scenario is played once as it stands, and `signal_changes` notes when data between the PLCs changes.
//! 2. For each seed, `schedule` draws a few faults on the `targets` that the `settings` allow, mostly near those changes, and
//!    the scenario is played with them.
//! 3. For the lowest seed that fails, `shrink` drops and shortens faults for as long as the scenario still fails.
//! 4. `counterexample_file` writes what is left as a scenario that `fieldsim test` plays.

mod counterexample_file;
mod schedule;
mod settings;
mod shrink;
mod signal_changes;
mod targets;

use std::collections::BTreeMap;
use std::num::NonZero;
use std::str::FromStr;
use std::sync::atomic::{AtomicU64, Ordering};

pub use counterexample_file::counterexample_file;
use fieldsim_core::{Diagnostic, Diagnostics};
use fieldsim_sim::{Factory, RunOptions};
pub(crate) use settings::ExploreSettings;
pub use settings::FaultKind;

use self::schedule::ScheduleMaker;
use self::signal_changes::SignalChanges;
use crate::parallel::count_in_parallel;
use crate::play::Player;
use crate::report::explain;
use crate::{Fault, Scenario};

/// One computer's share of the seeds: those that leave the same remainder by `of` as `index` does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u64,
    of: u64,
}

impl Shard {
    /// The share of a computer that searches alone.
    pub const ALL: Self = Self { index: 0, of: 1 };

    /// How many of the seeds below `seeds` are its own.
    pub fn count(self, seeds: u64) -> u64 {
        seeds.saturating_sub(self.index).div_ceil(self.of)
    }

    /// The shard's own seed with that number, counted from zero.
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

/// How much to search, and with how many threads.
#[derive(Clone, Copy)]
pub struct SearchOptions {
    /// The seeds below this are tried.
    pub seeds: u64,
    pub shard: Shard,
    /// The number of threads, or none for one on each core.
    pub jobs: Option<NonZero<usize>>,
    pub options: RunOptions,
}

/// What a search tells its caller as it goes, from any of its threads.
pub enum Progress {
    SeedPassed,
    /// That seed failed with so many faults, and the search is now making them fewer and shorter.
    Shrinking {
        seed: u64,
        faults: usize,
    },
}

/// How a search ended.
pub enum Finding {
    /// Every seed passed. This is how many faults they had of each kind that the scenario allows.
    Nothing(BTreeMap<FaultKind, u64>),
    /// The scenario fails as it stands, for this reason.
    FailsWithoutFaults(String),
    Counterexample(Counterexample),
}

/// Faults under which the scenario fails.
pub struct Counterexample {
    /// The lowest seed that fails, and so the same on any number of cores.
    pub seed: u64,
    pub faults: Vec<Fault>,
    pub explanation: String,
}

/// Searches for faults that fail the scenario. What the search cannot use is reported, and there is a
/// finding unless that is an error.
pub fn explore(
    scenario: &Scenario,
    search: SearchOptions,
    diagnostics: &mut Diagnostics,
    progress: impl Fn(Progress) + Sync,
) -> Option<Finding> {
    let factory = Factory::new(scenario.plant.clone(), search.options);
    let mut baseline = Player::new(scenario, &factory, &[]);
    let changes = SignalChanges::record_in(&mut baseline.simulation);
    if let Err(failure) = baseline.play() {
        return Some(Finding::FailsWithoutFaults(explain(scenario, &factory, &[], &failure, &baseline.history)));
    }
    let targets = targets::allowed(&scenario.plant, &scenario.explore, diagnostics);
    if diagnostics.has_errors() {
        return None;
    }
    let maker = ScheduleMaker::new(scenario, &targets, &changes, baseline.clock);
    let fails = |faults: &[Fault]| Player::new(scenario, &factory, faults).play().is_err();

    // Seeds are handed out in order, so when the threads end, every seed below the lowest failure has passed.
    let lowest = AtomicU64::new(search.seeds);
    count_in_parallel(search.jobs, |number| {
        let seed = search.shard.seed(number);
        if seed >= lowest.load(Ordering::Relaxed) {
            return false;
        }
        if fails(&maker.schedule(seed)) {
            lowest.fetch_min(seed, Ordering::Relaxed);
        } else {
            progress(Progress::SeedPassed);
        }
        true
    });
    let seed = lowest.into_inner();
    if seed == search.seeds {
        return Some(Finding::Nothing(count_faults(scenario, search, &maker, diagnostics)));
    }

    let found = maker.schedule(seed);
    progress(Progress::Shrinking { seed, faults: found.len() });
    let faults = shrink::shrink(found, |fault| maker.certain_version(fault), fails);
    let mut player = Player::new(scenario, &factory, &faults);
    let explanation =
        player.play().err().map(|failure| explain(scenario, &factory, &faults, &failure, &player.history));
    Some(Finding::Counterexample(Counterexample { seed, faults, explanation: explanation.unwrap_or_default() }))
}

/// Counts the faults of a search that has passed, and warns if it tried none, or none on a unit that was named.
fn count_faults(
    scenario: &Scenario,
    search: SearchOptions,
    maker: &ScheduleMaker,
    diagnostics: &mut Diagnostics,
) -> BTreeMap<FaultKind, u64> {
    let mut counts: BTreeMap<FaultKind, u64> = scenario.explore.kinds.iter().map(|&(kind, _)| (kind, 0)).collect();
    let mut never_hit = scenario.explore.targets.clone();
    let seeds = search.shard.count(search.seeds);
    // Drawing a schedule again costs next to nothing beside playing it.
    for fault in (0..seeds).flat_map(|number| maker.schedule(search.shard.seed(number))) {
        let Some(target) = maker.target_of(&fault) else { continue };
        *counts.entry(target.kind).or_default() += 1;
        never_hit.retain(|&(unit, _)| !target.concerns(unit));
    }
    if seeds == 0 {
        let warning =
            Diagnostic::warning(format!("this shard has none of the {} seeds, so nothing was tried", search.seeds));
        diagnostics.push(warning.hint("give --seeds at least as many as there are shards"));
        return counts;
    }
    for (unit, span) in never_hit {
        let warning = Diagnostic::warning(format!("no seed drew a fault on `{}`", scenario.plant.unit(unit).name));
        diagnostics.push(warning.at(span).hint("try more seeds"));
    }
    counts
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
