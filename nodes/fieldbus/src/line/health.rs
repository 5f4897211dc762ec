//! When each station stops hearing each other one.

use crate::{CycleShift, StationId, Ticks};

/// For each receiver and sender, the instant at which `hears` drops unless more data comes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Deadlines {
    stations: usize,
    /// A square table with a row for each receiver. A link without a deadline has [`Ticks::NEVER`].
    due: Vec<Ticks>,
    /// No deadline is before this. Deadlines mostly move later, so it is worked out anew only once it is reached.
    earliest: Ticks,
}

impl Deadlines {
    pub fn new(stations: usize) -> Self {
        Self { stations, due: vec![Ticks::NEVER; stations * stations], earliest: Ticks::NEVER }
    }

    /// When to call `expire` next. It may then turn out that no deadline has come yet.
    #[inline]
    pub fn next(&self) -> Ticks {
        self.earliest
    }

    #[inline]
    pub fn is_set(&self, receiver: StationId, sender: StationId) -> bool {
        self.due[receiver.index() * self.stations + sender.index()] != Ticks::NEVER
    }

    #[inline]
    pub fn set(&mut self, receiver: StationId, sender: StationId, due: Ticks) {
        self.due[receiver.index() * self.stations + sender.index()] = due;
        self.earliest = self.earliest.min(due);
    }

    pub fn visit_instants_and_counters(&mut self, shift: &mut CycleShift) {
        for due in &mut self.due {
            shift.instant(due);
        }
        // The cached value may be out of date, which would make equal states differ.
        self.earliest = self.due.iter().copied().min().unwrap_or(Ticks::NEVER);
    }

    /// Clears the deadlines that have come, and gives their receivers and senders.
    pub fn expire(&mut self, now: Ticks) -> Vec<(StationId, StationId)> {
        let mut expired = Vec::new();
        self.earliest = Ticks::NEVER;
        for (position, due) in self.due.iter_mut().enumerate() {
            if *due <= now {
                *due = Ticks::NEVER;
                let receiver = position / self.stations;
                let sender = position % self.stations;
                expired.push((StationId(receiver as u16), StationId(sender as u16)));
            }
            self.earliest = self.earliest.min(*due);
        }
        expired
    }
}
