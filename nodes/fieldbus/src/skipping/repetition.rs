//! A repetition that has been found, and the jump over its periods.

use super::shift::{CycleShift, MovingPart};
use crate::{Line, Protocol, Statistic, Ticks};

/// The knowledge that a bus does the same in every period up to a deadline, unless an input comes.
#[derive(Clone, Debug)]
pub(super) struct Repetition {
    /// The last instant at which a period began. The steps hold only from the start of a period.
    pub period_start: Ticks,
    pub period: Ticks,
    /// The earliest deadline, which ends the repetition.
    pub until: Ticks,
    /// What one period adds to each moving part.
    pub steps: Vec<MovingPart>,
    /// For each statistic, whether it keeps its value throughout.
    pub is_constant: [bool; Statistic::ALL.len()],
}

impl Repetition {
    /// How many periods can be skipped from `now` on, to an instant before `limit`. The last period before the deadline
    /// is always played out, since a protocol may set timers in it that depend on the deadline.
    pub fn periods_before(&self, limit: Ticks, now: Ticks) -> u64 {
        let end = limit.min(self.until - self.period);
        (end - Ticks::LEAST - now).count_of(self.period)
    }

    /// Moves a bus that is at the start of a period on by so many periods.
    pub fn skip<P: Protocol>(&mut self, periods: u64, line: &mut Line, protocol: &mut P, shift: &mut CycleShift) {
        shift.with_parts_taken_out(line, protocol, |_, _, parts| {
            for (part, step) in parts.iter_mut().zip(&self.steps) {
                match (part, step) {
                    (MovingPart::Instant(instant), MovingPart::Instant(step)) => *instant += *step * periods,
                    (MovingPart::Counter(count), MovingPart::Counter(step)) => {
                        *count = count.wrapping_add(step.wrapping_mul(periods));
                    }
                    _ => debug_assert!(false, "equal states have the same moving parts"),
                }
            }
        });
        self.period_start = line.now;
    }
}
