//! The parts of a bus's state that move on while all else repeats: its instants and its counters.

use crate::Ticks;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Instant(Ticks),
    Count(u64),
}

/// Goes over those parts twice, in the same order: to take them out and leave zeros, then to put them back.
///
/// A counter that is left out only keeps the bus from being seen to repeat. A deadline that is left out is missed.
#[derive(Clone, Debug, Default)]
pub struct CycleShift {
    pub(crate) quantities: Vec<Quantity>,
    /// The next to put back; none while they are taken out.
    next: Option<usize>,
}

impl CycleShift {
    pub(crate) fn start_taking(&mut self) {
        self.quantities.clear();
        self.next = None;
    }

    pub(crate) fn start_putting(&mut self) {
        self.next = Some(0);
    }

    #[inline]
    fn trade(&mut self, taken: Quantity) -> Option<Quantity> {
        let Some(next) = &mut self.next else {
            self.quantities.push(taken);
            return None;
        };
        *next += 1;
        Some(self.quantities[*next - 1])
    }

    #[inline]
    pub fn instant(&mut self, instant: &mut Ticks) {
        if *instant != Ticks::NEVER {
            *instant = if let Some(Quantity::Instant(it)) = self.trade(Quantity::Instant(*instant)) {
                it
            } else {
                Ticks::ZERO
            };
        }
    }

    /// Gives a counter's new value. It wraps, so a narrower counter keeps the low bits.
    #[inline]
    #[must_use]
    pub fn count(&mut self, count: u64) -> u64 {
        if let Some(Quantity::Count(it)) = self.trade(Quantity::Count(count)) { it } else { 0 }
    }
}
