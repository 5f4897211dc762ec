//! A copy of a bus's state at one checkpoint, and the test of whether a later state repeats it.

use super::repetition::Repetition;
use super::shift::{CycleShift, MovingPart};
use crate::{Line, Protocol, Statistic, Statistics, Ticks};

/// A repetition that ends within so many periods is passed over, since it may be part of a longer one.
const LEAST_PERIODS: u64 = 4;

#[derive(Clone, Debug)]
pub(super) struct Snapshot<P> {
    /// The line and the protocol have zeros in place of their moving parts, which are in `parts`.
    line: Line,
    protocol: P,
    parts: Vec<MovingPart>,
    taken_at: Ticks,
    /// The time that was left until the protocol's next timer.
    time_to_timer: Ticks,
    /// The statistics with their counters in place.
    statistics: Statistics,
}

impl<P: Protocol> Snapshot<P> {
    pub fn take(line: &mut Line, protocol: &mut P, shift: &mut CycleShift) -> Self {
        let taken_at = line.now;
        let time_to_timer = protocol.poll_at() - line.now;
        let statistics = line.statistics.clone();
        shift.with_parts_taken_out(line, protocol, |line, protocol, parts| Self {
            line: line.clone(),
            protocol: protocol.clone(),
            parts: parts.to_vec(),
            taken_at,
            time_to_timer,
            statistics,
        })
    }

    /// The repetition whose first period ran from this snapshot to the present state, if there is one.
    pub fn find_repetition(&self, line: &mut Line, protocol: &mut P, shift: &mut CycleShift) -> Option<Repetition> {
        let now = line.now;
        let period = now - self.taken_at;
        // Most states that differ do so here, where it costs least to look. The next timer has either moved with the
        // period, or stood still and so come a period nearer.
        let time_to_timer = protocol.poll_at() - now;
        let may_repeat = line.medium.random == self.line.medium.random
            && line.statistics.has_same_last_cycle(&self.statistics)
            && (time_to_timer == self.time_to_timer || time_to_timer + period == self.time_to_timer);
        if !may_repeat {
            return None;
        }
        let (until, steps) = shift.with_parts_taken_out(line, protocol, |line, protocol, parts| {
            let until = self.earliest_deadline(parts, period)?;
            let repeats = until > now + period * LEAST_PERIODS && *protocol == self.protocol && *line == self.line;
            repeats.then(|| (until, self.steps_to(parts, period)))
        })?;
        let baud = line.segment.baud;
        let is_constant = Statistic::ALL.map(|statistic| match statistic {
            // The load and the cycle time may go up and down within a period.
            Statistic::Load | Statistic::Cycle => false,
            _ => self.statistics.value(statistic, baud) == line.statistics.value(statistic, baud),
        });
        Some(Repetition { period_start: now, period, until, steps, is_constant })
    }

    /// What the period has added to each moving part.
    fn steps_to(&self, parts: &[MovingPart], period: Ticks) -> Vec<MovingPart> {
        let step = |pair| match pair {
            (&MovingPart::Counter(before), &MovingPart::Counter(after)) => {
                MovingPart::Counter(after.wrapping_sub(before))
            }
            (before, after) => MovingPart::Instant(if before == after { Ticks::ZERO } else { period }),
        };
        self.parts.iter().zip(parts).map(step).collect()
    }

    /// The earliest instant that has stood still and is not long past, or [`Ticks::NEVER`] if there is no such instant.
    /// Returns `None` if the bus does not repeat, as when an instant has moved by anything but `period`.
    fn earliest_deadline(&self, parts: &[MovingPart], period: Ticks) -> Option<Ticks> {
        if parts.len() != self.parts.len() {
            return None;
        }
        let instants = self.parts.iter().zip(parts).filter_map(|pair| match pair {
            (&MovingPart::Instant(before), &MovingPart::Instant(after)) => Some((before, after)),
            _ => None,
        });
        let mut oldest_moving = self.taken_at;
        for (before, after) in instants.clone().filter(|(before, after)| before != after) {
            if before + period != after {
                return None;
            }
            oldest_moving = oldest_moving.min(before);
        }
        // An instant that is older than all moving ones compares with them the same way for ever, so it is no deadline.
        let deadlines = instants.filter(|&(before, after)| before == after && before >= oldest_moving);
        Some(deadlines.map(|(instant, _)| instant).min().unwrap_or(Ticks::NEVER))
    }
}
