//! When to take a snapshot, when to compare with it, and when to skip.

use super::repetition::Repetition;
use super::shift::CycleShift;
use super::snapshot::Snapshot;
use crate::{Line, Protocol, Statistic, Ticks};

/// How deeply repetitions can nest.
const LEVELS: usize = 3;
/// The first snapshot is compared at this many checkpoints, and each further one at twice as many as the last. That
/// finds a period of any number of cycles with one snapshot at a time (Brent's cycle detection).
const FIRST_WINDOW: u32 = 4;
/// From a window of this length on, the bus may well never repeat, so the search pauses after each window.
const LONG_WINDOW: u32 = 256;
const WINDOWS_PER_PAUSE: u32 = 3;
const LONGEST_WINDOW: u32 = 1 << 16;

/// Looks for repetitions in one bus, and skips them.
///
/// The bus calls `handle_checkpoint` at the start of each cycle, and `restart_search` for each input and output. At the
/// end of a run, `quiet_until` tells it how long it may sleep.
#[derive(Clone, Debug)]
pub(crate) struct CycleSkipper<P> {
    /// The search at level 0 sees every checkpoint. Each higher one sees those at which a repetition below has ended.
    levels: [Search<P>; LEVELS],
    shift: CycleShift,
}

/// The state of the search at one level. A `window` is the number of checkpoints that one snapshot is compared at.
#[derive(Clone, Debug)]
enum Search<P> {
    Paused { checkpoints_left: u32, window: u32 },
    Comparing { snapshot: Box<Snapshot<P>>, comparisons: u32, window: u32 },
    Found(Repetition),
}

impl<P: Protocol> CycleSkipper<P> {
    pub fn new() -> Self {
        Self { levels: [const { Search::AFTER_ONE_CHECKPOINT }; LEVELS], shift: CycleShift::default() }
    }

    /// Forgets all snapshots and repetitions, because something has come in or gone out.
    #[inline]
    pub fn restart_search(&mut self) {
        self.levels[0] = Search::AFTER_ONE_CHECKPOINT;
        for search in &mut self.levels[1..] {
            *search = Search::AT_NEXT_CHECKPOINT;
        }
    }

    /// The instant up to which the bus has no output, and no watched statistic changes. It is in the past if no
    /// repetition promises that.
    pub fn quiet_until(&self, is_watched: impl Fn(Statistic) -> bool) -> Ticks {
        let mut until = Ticks::ZERO;
        for search in &self.levels {
            if let Search::Found(repetition) = search
                && Statistic::ALL.into_iter().all(|it| repetition.is_constant[it as usize] || !is_watched(it))
            {
                until = until.max(repetition.until);
            }
        }
        until
    }

    /// Takes the search one step further, then skips as many periods as it can, to an instant before `limit`.
    pub fn handle_checkpoint(&mut self, line: &mut Line, protocol: &mut P, mut limit: Ticks) {
        // The checkpoint belongs to the level above the highest repetition that has just ended, or else to level 0.
        let mut searching = 0;
        for (level, search) in self.levels.iter_mut().enumerate() {
            if matches!(search, Search::Found(repetition) if repetition.until <= line.now) {
                *search = Search::AFTER_ONE_CHECKPOINT;
                searching = level + 1;
            }
        }
        if let Some(search) = self.levels.get_mut(searching) {
            search.step(line, protocol, &mut self.shift);
        }
        // The longest periods are skipped first, and shorter ones cover what remains.
        for level in (0..LEVELS).rev() {
            let (below, [Search::Found(repetition), ..]) = self.levels.split_at_mut(level) else { continue };
            if repetition.period_start + repetition.period == line.now {
                repetition.period_start = line.now;
            }
            let periods = repetition.periods_before(limit, line.now);
            if repetition.period_start == line.now && periods > 0 {
                repetition.skip(periods, line, protocol, &mut self.shift);
                // What the levels below knew was true of the time before the jump.
                below.fill_with(|| Search::AFTER_ONE_CHECKPOINT);
            }
            // A lower level must not jump over the start of this level's next period.
            limit = limit.min(repetition.period_start + repetition.period);
        }
    }
}

impl<P: Protocol> Search<P> {
    /// The first cycle after a change mostly still carries that change, so no snapshot is taken of it.
    const AFTER_ONE_CHECKPOINT: Self = Self::Paused { checkpoints_left: 1, window: FIRST_WINDOW };
    const AT_NEXT_CHECKPOINT: Self = Self::Paused { checkpoints_left: 0, window: FIRST_WINDOW };

    fn step(&mut self, line: &mut Line, protocol: &mut P, shift: &mut CycleShift) {
        match self {
            Self::Found(_) => {}
            Self::Paused { checkpoints_left: 0, window } => *self = Self::start_window(*window, line, protocol, shift),
            Self::Paused { checkpoints_left, .. } => *checkpoints_left -= 1,
            Self::Comparing { snapshot, comparisons, window } => {
                if let Some(repetition) = snapshot.find_repetition(line, protocol, shift) {
                    *self = Self::Found(repetition);
                    return;
                }
                *comparisons += 1;
                if *comparisons < *window {
                    return;
                }
                let next_window = (*window * 2).min(LONGEST_WINDOW);
                *self = if *window >= LONG_WINDOW {
                    Self::Paused { checkpoints_left: WINDOWS_PER_PAUSE * *window, window: next_window }
                } else {
                    Self::start_window(next_window, line, protocol, shift)
                };
            }
        }
    }

    fn start_window(window: u32, line: &mut Line, protocol: &mut P, shift: &mut CycleShift) -> Self {
        Self::Comparing { snapshot: Box::new(Snapshot::take(line, protocol, shift)), comparisons: 0, window }
    }
}
