//! The parts of a bus's state that move on while all else repeats: its instants and its counters.

use crate::{Line, Protocol, Ticks};

/// The value of one instant or counter, or what a period adds to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum MovingPart {
    Instant(Ticks),
    Counter(u64),
}

/// The visitor to which a bus passes its instants and counters.
///
/// It visits the state twice, in the same order. The first visit takes the values out and leaves zeros, so that what
/// remains can be compared with `==`. The second puts them back, moved on if periods were skipped.
///
/// A counter that is left out only keeps the bus from being seen to repeat. A deadline that is left out is silently
/// missed: see [`Protocol::visit_instants_and_counters`](crate::Protocol::visit_instants_and_counters).
#[derive(Clone, Debug, Default)]
pub struct CycleShift {
    parts: Vec<MovingPart>,
    pass: Pass,
}

#[derive(Clone, Copy, Debug, Default)]
enum Pass {
    #[default]
    TakingOut,
    /// `next` is a position in the parts.
    PuttingBack { next: usize },
}

impl CycleShift {
    /// Stores a part on the first visit, and gives the stored one on the second.
    #[inline]
    fn visit(&mut self, part: MovingPart) -> Option<MovingPart> {
        match &mut self.pass {
            Pass::TakingOut => {
                self.parts.push(part);
                None
            }
            Pass::PuttingBack { next } => {
                let stored = self.parts[*next];
                *next += 1;
                Some(stored)
            }
        }
    }

    /// Visits an instant. [`Ticks::NEVER`] stays in place, so a stopped timer differs from a running one.
    #[inline]
    pub fn instant(&mut self, instant: &mut Ticks) {
        if *instant == Ticks::NEVER {
            return;
        }
        *instant = match self.visit(MovingPart::Instant(*instant)) {
            Some(MovingPart::Instant(stored)) => stored,
            _ => Ticks::ZERO,
        };
    }

    /// Visits a counter, and gives the value to store in it. Counters wrap, so a narrower one keeps the low bits.
    #[inline]
    #[must_use]
    pub fn count(&mut self, count: u64) -> u64 {
        match self.visit(MovingPart::Counter(count)) {
            Some(MovingPart::Counter(stored)) => stored,
            _ => 0,
        }
    }

    /// Takes the moving parts out of a bus's state, calls `inspect` with the fixed rest and the parts, and puts the
    /// parts back as `inspect` has left them. Outputs that wait to be reported are no state, and are set aside too.
    pub(super) fn with_parts_taken_out<P: Protocol, T>(
        &mut self,
        line: &mut Line,
        protocol: &mut P,
        inspect: impl FnOnce(&Line, &P, &mut [MovingPart]) -> T,
    ) -> T {
        let outbox = std::mem::take(&mut line.outbox);
        let touched = std::mem::take(&mut line.slots.touched);
        self.parts.clear();
        self.pass = Pass::TakingOut;
        line.visit_instants_and_counters(self);
        protocol.visit_instants_and_counters(line, self);

        let result = inspect(line, protocol, &mut self.parts);

        self.pass = Pass::PuttingBack { next: 0 };
        line.visit_instants_and_counters(self);
        protocol.visit_instants_and_counters(line, self);
        line.outbox = outbox;
        line.slots.touched = touched;
        result
    }
}
