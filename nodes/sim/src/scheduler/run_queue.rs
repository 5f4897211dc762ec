//! Who in a section runs when: the inputs on their way to each unit, and the order of rounds.

use std::collections::VecDeque;

use fieldsim_core::{Input, SimDuration, SimTime, UnitId};

use crate::calendar::{Calendar, Round, Stage};
use crate::seating::Seat;
use crate::timetable::Beat;

/// This orders the inputs for one instant, so that it doesn't matter which was posted first: threads and workers may
/// finish in any order, and a replay, which posts all outside inputs at the start, goes as the live run did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Origin {
    Topology,
    /// The run that emitted it.
    Unit(SimTime, Stage, UnitId),
    Outside,
}

/// An input on its way.
pub(crate) struct Letter {
    pub at: SimTime,
    pub origin: Origin,
    pub input: Input,
}

struct Line {
    beat: Beat,
    /// Sorted by time and origin, and else in the order posted.
    pending: VecDeque<Letter>,
    /// Its next run, which is in the calendar unless it is never or under way.
    due: SimTime,
}

#[derive(Default)]
pub(crate) struct Agenda {
    lines: Vec<Line>,
    calendar: Calendar,
}

impl Agenda {
    /// Gives the next seat to a unit, which is due at its first instant.
    pub fn add(&mut self, beat: Beat) {
        self.lines.push(Line { beat, pending: VecDeque::new(), due: SimTime::NEVER });
        self.bring_forward(Seat::new(self.lines.len() - 1), beat.next(SimTime::ZERO));
    }

    #[inline]
    pub fn post(&mut self, seat: Seat, letter: Letter) {
        let (line, at, origin) = (&mut self.lines[seat.index()], letter.at, letter.origin);
        let is_before = |other: &Letter| (other.at, other.origin) <= (at, origin);
        if line.pending.back().is_none_or(is_before) {
            line.pending.push_back(letter);
        } else {
            line.pending.insert(line.pending.partition_point(is_before), letter);
        }
        if at < line.due {
            let due = line.beat.takes_at(at);
            self.bring_forward(seat, due);
        }
    }

    #[inline]
    pub fn bring_forward(&mut self, seat: Seat, due: SimTime) {
        let line = &mut self.lines[seat.index()];
        if due < line.due {
            if line.due != SimTime::NEVER {
                self.calendar.remove((line.due, line.beat.stage), seat);
            }
            line.due = due;
            self.calendar.add((due, line.beat.stage), seat);
        }
    }

    /// The time and stage of the next run of any unit.
    #[inline]
    pub fn peek(&self) -> Option<Round> {
        self.calendar.first()
    }

    /// Replaces `due` with the units of that run, in any order. Each must then be booked again.
    #[inline]
    pub fn take_due(&mut self, due: &mut Vec<Seat>) {
        self.calendar.take_first(due);
    }

    /// Moves all that has reached the unit by `now` into `inbox`.
    #[inline]
    pub fn collect(&mut self, seat: Seat, now: SimTime, inbox: &mut Vec<Input>) {
        let pending = &mut self.lines[seat.index()].pending;
        while let Some(letter) = pending.pop_front_if(|letter| letter.at <= now) {
            inbox.push(letter.input);
        }
    }

    /// Books the next run of a unit that ran at `now` and asked for `wake`.
    #[inline]
    pub fn book(&mut self, seat: Seat, now: SimTime, wake: SimTime) {
        let Line { beat, pending, due } = &mut self.lines[seat.index()];
        let own = match wake {
            _ if beat.stage == Stage::Scans && wake <= now + beat.period => now + beat.period,
            _ => beat.next(wake.max(now + SimDuration::TICK)),
        };
        *due = match pending.front() {
            Some(letter) if letter.at < own => own.min(beat.takes_at(letter.at)),
            _ => own,
        };
        if *due != SimTime::NEVER {
            self.calendar.add((*due, beat.stage), seat);
        }
    }
}

#[cfg(test)]
mod tests {
    use fieldsim_core::Slot;

    use super::*;

    #[test]
    fn inputs_for_one_instant_come_in_the_order_of_their_origins_however_they_were_posted() {
        let (mut agenda, seat, at) = (Agenda::default(), Seat::new(0), SimTime::from_millis(20));
        agenda.add(Beat { stage: Stage::Scans, period: SimDuration::from_millis(20), phase: SimDuration::ZERO });
        let from = |millis, stage, unit| Origin::Unit(SimTime::from_millis(millis), stage, UnitId(unit));
        let input = |number| Input::Release(Slot::System(number));
        for (number, origin) in [
            (5, Origin::Outside),
            (4, from(20, Stage::Buses, 0)),
            (2, from(10, Stage::Scans, 7)),
            (1, from(10, Stage::Scans, 3)),
            (3, from(10, Stage::Scans, 7)),
            (0, from(0, Stage::Scans, 9)),
        ] {
            agenda.post(seat, Letter { at, origin, input: input(number) });
        }
        let mut inbox = Vec::new();
        agenda.collect(seat, at, &mut inbox);
        assert_eq!(inbox, [0, 1, 2, 3, 4, 5].map(input));
    }
}
