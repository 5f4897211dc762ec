//! When each unit of a section runs next, and the inputs that are on their way to it.

use std::collections::VecDeque;

use fieldsim_core::{Input, SimDuration, SimTime, UnitId};

use super::partition::LocalIndex;
use super::scan_grid::Timing;
use super::stage_queue::{Stage, StageQueue, StageTime};

/// Where an input comes from.
///
/// The origin orders the inputs for one instant, so that it doesn't matter which was queued first: threads and workers
/// may finish in any order, and a replay, which queues all outside inputs at the start, goes as the live run did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Origin {
    /// A constant, or the watch that a link needs.
    Topology,
    /// The stage and the unit that emitted it.
    Unit(StageTime, UnitId),
    /// An input file, a scenario or a client.
    Outside,
}

/// An input on its way.
pub(crate) struct PendingInput {
    /// When it arrives.
    pub at: SimTime,
    pub origin: Origin,
    pub input: Input,
}

/// What the queue knows of one unit.
struct UnitQueue {
    timing: Timing,
    /// Its pending inputs, sorted by time and origin, and else in the order in which they were queued.
    inputs: VecDeque<PendingInput>,
    /// The time of its next run, which is in the stage queue unless it is never or under way.
    due: SimTime,
}

/// The pending inputs and next runs of one section's units.
///
/// A stage calls [`RunQueue::take_due`], and then for each of those units [`RunQueue::collect`] before it runs and
/// [`RunQueue::reschedule`] afterwards. A unit is in the stage queue at most once.
#[derive(Default)]
pub(crate) struct RunQueue {
    units: Vec<UnitQueue>,
    stages: StageQueue,
}

impl RunQueue {
    /// Adds a unit under the next local index. It is due at its first instant.
    pub fn add(&mut self, timing: Timing) {
        self.units.push(UnitQueue { timing, inputs: VecDeque::new(), due: SimTime::NEVER });
        self.bring_forward(LocalIndex::new(self.units.len() - 1), timing.next(SimTime::ZERO));
    }

    /// Queues an input, and makes sure that the unit runs when it can take it.
    #[inline]
    pub fn enqueue(&mut self, local: LocalIndex, pending: PendingInput) {
        let unit = &mut self.units[local.index()];
        let PendingInput { at, origin, .. } = pending;
        let is_before = |other: &PendingInput| (other.at, other.origin) <= (at, origin);
        if unit.inputs.back().is_none_or(is_before) {
            unit.inputs.push_back(pending);
        } else {
            unit.inputs.insert(unit.inputs.partition_point(is_before), pending);
        }
        if at < unit.due {
            let due = unit.timing.takes_at(at);
            self.bring_forward(local, due);
        }
    }

    /// Has the unit run at `due`, unless it is to run sooner anyway.
    #[inline]
    pub fn bring_forward(&mut self, local: LocalIndex, due: SimTime) {
        let unit = &mut self.units[local.index()];
        if due < unit.due {
            if unit.due != SimTime::NEVER {
                self.stages.remove(StageTime { time: unit.due, stage: unit.timing.stage }, local);
            }
            unit.due = due;
            self.stages.add(StageTime { time: due, stage: unit.timing.stage }, local);
        }
    }

    /// The time and stage of the next run of any unit.
    #[inline]
    pub fn peek(&self) -> Option<StageTime> {
        self.stages.first()
    }

    /// Replaces `due` with the units of the next stage, in any order. Each must then be rescheduled.
    #[inline]
    pub fn take_due(&mut self, due: &mut Vec<LocalIndex>) {
        self.stages.take_first(due);
    }

    /// Moves all that has reached the unit by `now` into `inbox`.
    #[inline]
    pub fn collect(&mut self, local: LocalIndex, now: SimTime, inbox: &mut Vec<Input>) {
        let inputs = &mut self.units[local.index()].inputs;
        while let Some(pending) = inputs.pop_front_if(|pending| pending.at <= now) {
            inbox.push(pending.input);
        }
    }

    /// Sets the next run of a unit that ran at `now` and asked for `wake`. A pending input may make it sooner.
    #[inline]
    pub fn reschedule(&mut self, local: LocalIndex, now: SimTime, wake: SimTime) {
        let UnitQueue { timing, inputs, due } = &mut self.units[local.index()];
        // Most PLCs ask for their very next scan, which is found without a division.
        let own = if timing.stage == Stage::Scans && wake <= now + timing.period {
            now + timing.period
        } else {
            timing.next(wake.max(now + SimDuration::TICK))
        };
        *due = match inputs.front() {
            Some(pending) if pending.at < own => own.min(timing.takes_at(pending.at)),
            _ => own,
        };
        if *due != SimTime::NEVER {
            self.stages.add(StageTime { time: *due, stage: timing.stage }, local);
        }
    }
}

#[cfg(test)]
mod tests {
    use fieldsim_core::Slot;

    use super::*;

    #[test]
    fn inputs_for_one_instant_come_in_the_order_of_their_origins_however_they_were_posted() {
        let mut queue = RunQueue::default();
        let local = LocalIndex::new(0);
        let at = SimTime::from_millis(20);
        queue.add(Timing { stage: Stage::Scans, period: SimDuration::from_millis(20), phase: SimDuration::ZERO });
        let from =
            |millis, stage, unit| Origin::Unit(StageTime { time: SimTime::from_millis(millis), stage }, UnitId(unit));
        let input = |number| Input::Release(Slot::System(number));
        for (number, origin) in [
            (5, Origin::Outside),
            (4, from(20, Stage::Buses, 0)),
            (2, from(10, Stage::Scans, 7)),
            (1, from(10, Stage::Scans, 3)),
            (3, from(10, Stage::Scans, 7)),
            (0, from(0, Stage::Scans, 9)),
        ] {
            queue.enqueue(local, PendingInput { at, origin, input: input(number) });
        }
        let mut inbox = Vec::new();
        queue.collect(local, at, &mut inbox);
        assert_eq!(inbox, [0, 1, 2, 3, 4, 5].map(input));
    }
}
