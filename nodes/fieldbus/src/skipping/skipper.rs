//! Finds out that a bus only repeats itself, and then moves it on by whole periods.
//!
//! At the start of each cycle the state is compared with an earlier sample. It repeats if nothing has come in or gone
//! out between the two, and they differ only in counters and in instants that have moved by exactly the time between
//! them. An instant that has stood still is long past, or a deadline; the earliest deadline ends the repetition.
//!
//! Such a deadline may itself recur, as a GAP timer or a slow poll does. So the same search is made one level up, among
//! the states in which the repetitions below have ended.

use super::shift::{CycleShift, Quantity};
use crate::{Line, Protocol, Statistic, Statistics, Ticks};

const LEVELS: usize = 3;
/// A sample is kept for this many cycles, and each further one for twice as many as the last (Brent's method).
const FIRST_WINDOW: u32 = 4;
/// From such a window on, the bus may well never repeat, and the search rests most of the time.
const LONG_WINDOW: u32 = 256;
const LONGEST_WINDOW: u32 = 1 << 16;
/// A repetition that ends sooner than so many periods isn't worth having; a longer one may hold it.
const LEAST_PERIODS: u64 = 4;

#[derive(Clone, Debug)]
pub(crate) struct Repetition<P> {
    levels: [Level<P>; LEVELS],
    drift: CycleShift,
}

#[derive(Clone, Debug)]
enum Level<P> {
    Resting { marks: u32, window: u32 },
    Comparing { sample: Box<Sample<P>>, marks: u32, window: u32 },
    Repeating(Orbit),
}

#[derive(Clone, Debug)]
struct Sample<P> {
    /// Without their drifting parts, which are in `quantities`.
    line: Line,
    protocol: P,
    quantities: Vec<Quantity>,
    now: Ticks,
    next_timer: Ticks,
    statistics: Statistics,
}

#[derive(Clone, Debug)]
struct Orbit {
    /// The last instant at which the bus was where its period begins.
    phase: Ticks,
    period: Ticks,
    until: Ticks,
    /// What each period adds to each quantity.
    steps: Vec<Quantity>,
    /// For each statistic, whether it stays as it is.
    steady: [bool; Statistic::ALL.len()],
}

impl<P> Level<P> {
    /// The first cycle after a disturbance mostly still carries it, so no sample is taken of that.
    const DISTURBED: Self = Self::Resting { marks: 1, window: FIRST_WINDOW };
    const FRESH: Self = Self::Resting { marks: 0, window: FIRST_WINDOW };
}

impl<P: Protocol> Repetition<P> {
    pub fn new() -> Self {
        Self { levels: [const { Level::DISTURBED }; LEVELS], drift: CycleShift::default() }
    }

    /// Something has come in or gone out.
    #[inline]
    pub fn disturb(&mut self) {
        self.levels.iter_mut().for_each(|level| *level = Level::FRESH);
        self.levels[0] = Level::DISTURBED;
    }

    /// Up to when nothing can come out, and none of those statistics can change.
    pub fn quiet_until(&self, watched: impl Fn(Statistic) -> bool) -> Ticks {
        let orbits =
            self.levels.iter().filter_map(|level| if let Level::Repeating(it) = level { Some(it) } else { None });
        let quiet =
            orbits.filter(|orbit| Statistic::ALL.into_iter().all(|it| orbit.steady[it as usize] || !watched(it)));
        quiet.map(|orbit| orbit.until).max().unwrap_or(Ticks::ZERO)
    }

    /// A cycle has just begun. Skips as many periods as it can, to an instant before `limit`.
    pub fn mark(&mut self, line: &mut Line, protocol: &mut P, mut limit: Ticks) {
        let mut searching = 0;
        for (height, level) in self.levels.iter_mut().enumerate() {
            if matches!(level, Level::Repeating(orbit) if orbit.until <= line.now) {
                (*level, searching) = (Level::DISTURBED, height + 1);
            }
        }
        if let Some(level) = self.levels.get_mut(searching) {
            level.search(line, protocol, &mut self.drift);
        }
        for height in (0..LEVELS).rev() {
            let (below, [Level::Repeating(orbit), ..]) = self.levels.split_at_mut(height) else { continue };
            if orbit.phase + orbit.period == line.now {
                orbit.phase = line.now;
            }
            // The last period before the deadline is played out, since timers are set in it with an eye on that.
            let periods = (limit.min(orbit.until - orbit.period) - Ticks::LEAST - line.now).count_of(orbit.period);
            if orbit.phase == line.now && periods > 0 {
                orbit.skip(periods, line, protocol, &mut self.drift);
                below.iter_mut().for_each(|level| *level = Level::DISTURBED);
            }
            limit = limit.min(orbit.phase + orbit.period);
        }
    }
}

/// Has `look` see the state without its drifting parts and without what waits to be reported. It may change the parts.
fn without_drift<P: Protocol, T>(
    line: &mut Line,
    protocol: &mut P,
    drift: &mut CycleShift,
    look: impl FnOnce(&Line, &P, &mut [Quantity]) -> T,
) -> T {
    let unreported = (std::mem::take(&mut line.outbox), std::mem::take(&mut line.slots.touched));
    drift.start_taking();
    line.drift(drift);
    protocol.drift(line, drift);
    let seen = look(line, protocol, &mut drift.quantities);
    drift.start_putting();
    line.drift(drift);
    protocol.drift(line, drift);
    (line.outbox, line.slots.touched) = unreported;
    seen
}

impl<P: Protocol> Level<P> {
    fn search(&mut self, line: &mut Line, protocol: &mut P, drift: &mut CycleShift) {
        let window = match self {
            Self::Repeating(_) => return,
            Self::Resting { marks: marks @ 1.., .. } => return *marks -= 1,
            Self::Resting { window, .. } => *window,
            Self::Comparing { sample, marks, window } => {
                if let Some(orbit) = sample.orbit(line, protocol, drift) {
                    return *self = Self::Repeating(orbit);
                }
                *marks += 1;
                let next = (*window * 2).min(LONGEST_WINDOW);
                match *window {
                    window if *marks < window => return,
                    window @ LONG_WINDOW.. => return *self = Self::Resting { marks: 3 * window, window: next },
                    _ => next,
                }
            }
        };
        let (now, statistics, next_timer) = (line.now, line.statistics.clone(), protocol.poll_at() - line.now);
        let sample = without_drift(line, protocol, drift, |line, protocol, quantities| {
            let (line, protocol, quantities) = (line.clone(), protocol.clone(), quantities.to_vec());
            Box::new(Sample { line, protocol, quantities, now, next_timer, statistics })
        });
        *self = Self::Comparing { sample, marks: 0, window };
    }
}

impl<P: Protocol> Sample<P> {
    fn orbit(&self, line: &mut Line, protocol: &mut P, drift: &mut CycleShift) -> Option<Orbit> {
        // Most states that differ do so here, where it costs least to look. A timer that stands still comes nearer.
        let (now, period, next_timer) = (line.now, line.now - self.now, protocol.poll_at() - line.now);
        let is_alike = line.medium.random == self.line.medium.random
            && line.statistics.last_window() == self.statistics.last_window()
            && (next_timer == self.next_timer || next_timer + period == self.next_timer);
        is_alike.then_some(())?;
        let (until, steps) = without_drift(line, protocol, drift, |line, protocol, quantities| {
            let until = self.deadline(quantities, period).filter(|&until| until > now + period * LEAST_PERIODS)?;
            let step = |pair| match pair {
                (&Quantity::Count(before), &Quantity::Count(after)) => Quantity::Count(after.wrapping_sub(before)),
                (before, after) => Quantity::Instant(if before == after { Ticks::ZERO } else { period }),
            };
            (*protocol == self.protocol && *line == self.line)
                .then(|| (until, self.quantities.iter().zip(&*quantities).map(step).collect()))
        })?;
        let value = |statistics: &Statistics, statistic| statistics.value(statistic, line.segment.baud);
        // The load and the cycle time may go up and down within a period.
        let steady = Statistic::ALL.map(|it| {
            !matches!(it, Statistic::Load | Statistic::Cycle)
                && value(&self.statistics, it) == value(&line.statistics, it)
        });
        Some(Orbit { phase: now, period, until, steps, steady })
    }

    /// The earliest instant that has stood still and is not long past; none if any instant has moved but not by `period`.
    fn deadline(&self, quantities: &[Quantity], period: Ticks) -> Option<Ticks> {
        (quantities.len() == self.quantities.len()).then_some(())?;
        let instants = self.quantities.iter().zip(quantities).filter_map(|pair| match pair {
            (&Quantity::Instant(before), &Quantity::Instant(after)) => Some((before, after)),
            _ => None,
        });
        let mut oldest_moving = self.now;
        for (before, after) in instants.clone().filter(|(before, after)| before != after) {
            (before + period == after).then_some(())?;
            oldest_moving = oldest_moving.min(before);
        }
        // One that is older than all moving ones compares with them the same way for ever.
        let standing = instants.filter(|&(before, after)| before == after && before >= oldest_moving);
        Some(standing.map(|(instant, _)| instant).min().unwrap_or(Ticks::NEVER))
    }
}

impl Orbit {
    fn skip<P: Protocol>(&mut self, periods: u64, line: &mut Line, protocol: &mut P, drift: &mut CycleShift) {
        without_drift(line, protocol, drift, |_, _, quantities| {
            for pair in quantities.iter_mut().zip(&self.steps) {
                match pair {
                    (Quantity::Instant(instant), Quantity::Instant(step)) => *instant += *step * periods,
                    (Quantity::Count(count), Quantity::Count(step)) => {
                        *count = count.wrapping_add(step.wrapping_mul(periods));
                    }
                    _ => debug_assert!(false, "equal states have the same quantities"),
                }
            }
        });
        self.phase = line.now;
    }
}
