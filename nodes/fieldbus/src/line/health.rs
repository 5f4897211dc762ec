//! When each station stops hearing each other one, and when the data of each failing poll goes stale.

use crate::{CycleShift, PollId, StationId, Ticks};

/// What a deadline is for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Subject {
    Link { receiver: StationId, sender: StationId },
    Poll(PollId),
}

/// The instants at which a link's `hears` or a poll's `fresh` drops, unless more data comes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Deadlines {
    stations: usize,
    /// A square table of links with a row for each receiver, then the polls. No deadline is [`Ticks::NEVER`].
    due: Vec<Ticks>,
    /// No deadline is before this. Deadlines mostly move later, so it is worked out anew only once it is reached.
    earliest: Ticks,
}

impl Deadlines {
    pub fn new(stations: usize, polls: usize) -> Self {
        Self { stations, due: vec![Ticks::NEVER; stations * stations + polls], earliest: Ticks::NEVER }
    }

    /// When to call `expire` next. It may then turn out that no deadline has come yet.
    #[inline]
    pub fn next(&self) -> Ticks {
        self.earliest
    }

    #[inline]
    fn position(&self, subject: Subject) -> usize {
        match subject {
            Subject::Link { receiver, sender } => receiver.index() * self.stations + sender.index(),
            Subject::Poll(poll) => self.stations * self.stations + poll.0,
        }
    }

    #[inline]
    pub fn get(&self, subject: Subject) -> Ticks {
        self.due[self.position(subject)]
    }

    #[inline]
    pub fn is_set(&self, receiver: StationId, sender: StationId) -> bool {
        self.get(Subject::Link { receiver, sender }) != Ticks::NEVER
    }

    #[inline]
    pub fn set(&mut self, subject: Subject, due: Ticks) {
        let position = self.position(subject);
        self.due[position] = due;
        self.earliest = self.earliest.min(due);
    }

    pub fn visit_instants_and_counters(&mut self, shift: &mut CycleShift) {
        for due in &mut self.due {
            shift.instant(due);
        }
        // The cached value may be out of date, which would make equal states differ.
        self.earliest = self.due.iter().copied().min().unwrap_or(Ticks::NEVER);
    }

    /// Clears the deadlines that have come, and says what they were for.
    pub fn expire(&mut self, now: Ticks) -> Vec<Subject> {
        let mut expired = Vec::new();
        self.earliest = Ticks::NEVER;
        for (position, due) in self.due.iter_mut().enumerate() {
            if *due <= now {
                *due = Ticks::NEVER;
                expired.push(match position.checked_sub(self.stations * self.stations) {
                    Some(poll) => Subject::Poll(PollId(poll)),
                    None => Subject::Link {
                        receiver: StationId((position / self.stations) as u16),
                        sender: StationId((position % self.stations) as u16),
                    },
                });
            }
            self.earliest = self.earliest.min(*due);
        }
        expired
    }
}
