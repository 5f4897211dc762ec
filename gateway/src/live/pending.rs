//! What has been sent to the plant and waits for a scan to take it, and the callers who wait for that scan.

use std::collections::BTreeMap;
use std::sync::Arc;

use fieldsim_core::{Input, SimTime, TagId, UnitId, Value};
use fieldsim_topology::{Plant, Tag};
use tokio::sync::oneshot;

use super::error::LiveError;

/// The most inputs that may wait for a scan, as they do while the clock is paused.
const MAX_INPUTS: usize = 200_000;
const MAX_ONLINE_CHANGES: usize = 64;

/// What became of a batch of inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Applied {
    /// The start of the last scan that takes a part of the batch.
    pub time: SimTime,
    /// The clock is paused, so that scan is still to come.
    pub pending: bool,
}

/// A tag that is held at a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Force {
    /// The tag, under the name by which it was forced. The force goes with that name through an online change.
    pub tag: Tag,
    pub value: Value,
    /// The start of the first scan in which the force holds.
    pub since: SimTime,
}

/// A force or a release that the scan at `at` will take.
pub(super) struct PendingForce {
    pub at: SimTime,
    pub tag: TagId,
    /// Whether the tag is forced from then on.
    pub is_forced: bool,
}

/// A changed program that first runs in the scan at `at`.
pub(super) struct PendingOnlineChange {
    pub at: SimTime,
    pub unit: UnitId,
    pub plant: Arc<Plant>,
}

/// An input for a PLC or machine that has not been handed to the simulation yet.
pub(super) struct WaitingInput {
    pub unit: UnitId,
    pub input: Input,
    /// The tag by whose name a write or a force was made.
    pub tag: Option<Tag>,
}

/// The inputs that wait for their scans, and what the gateway must do once they have been taken.
///
/// The simulation can't give an input back, and an online change may yet move the name that it was meant for. So an
/// input for a PLC or machine waits here until its round is the next to run.
#[derive(Default)]
pub(super) struct PendingInputs {
    /// How many inputs are to be taken at each time.
    counts: BTreeMap<SimTime, usize>,
    /// The inputs that the simulation doesn't have yet, by the times of their scans and in the order of sending.
    waiting: BTreeMap<SimTime, Vec<WaitingInput>>,
    /// Each caller, with the time of the round that it waits for.
    callers: Vec<(SimTime, oneshot::Sender<Applied>)>,
    /// The forces and releases, in the order in which they were sent.
    pub forces: Vec<PendingForce>,
    /// The online changes, in the order in which they were sent.
    pub online_changes: Vec<PendingOnlineChange>,
}

impl PendingInputs {
    pub fn check_room(&self, inputs: usize) -> Result<(), LiveError> {
        if self.counts.values().sum::<usize>() + inputs > MAX_INPUTS {
            return Err(LiveError::Limit(format!("at most {MAX_INPUTS} writes may wait for the clock to move")));
        }
        Ok(())
    }

    pub fn check_room_for_online_change(&self) -> Result<(), LiveError> {
        if self.online_changes.len() >= MAX_ONLINE_CHANGES {
            let limit = format!("at most {MAX_ONLINE_CHANGES} programs may wait for the clock to move");
            return Err(LiveError::Limit(limit));
        }
        Ok(())
    }

    /// Counts an input that the round at `at` will take.
    pub fn count_input(&mut self, at: SimTime) {
        *self.counts.entry(at).or_default() += 1;
    }

    /// Keeps an input until the round at `at` is about to run.
    pub fn add_waiting(&mut self, at: SimTime, input: WaitingInput) {
        self.waiting.entry(at).or_default().push(input);
    }

    /// The time of the first round for which inputs wait, or [`SimTime::NEVER`].
    pub fn first_waiting(&self) -> SimTime {
        self.waiting.first_key_value().map_or(SimTime::NEVER, |(&at, _)| at)
    }

    /// Removes the inputs that wait for the first round, and gives them with its time.
    pub fn take_first_waiting(&mut self) -> Option<(SimTime, Vec<WaitingInput>)> {
        self.waiting.pop_first()
    }

    /// Lets `keep` change each waiting input, and drops those for which it gives false.
    pub fn retain_waiting(&mut self, mut keep: impl FnMut(&mut WaitingInput) -> bool) {
        for inputs in self.waiting.values_mut() {
            inputs.retain_mut(&mut keep);
        }
    }

    /// Gives a channel that answers once the round at `time` is over, or the clock is paused.
    pub fn when_taken(&mut self, time: SimTime) -> oneshot::Receiver<Applied> {
        let (reply, answer) = oneshot::channel();
        self.callers.push((time, reply));
        answer
    }

    /// Answers the callers whose rounds lie before `horizon`. While the clock is paused it answers all of them, since
    /// their rounds may never come.
    pub fn answer_callers(&mut self, horizon: SimTime, is_paused: bool) {
        self.counts = self.counts.split_off(&horizon);
        let done = self.callers.extract_if(.., |(time, reply)| is_paused || *time < horizon || reply.is_closed());
        for (time, reply) in done {
            _ = reply.send(Applied { time, pending: time >= horizon && !self.counts.is_empty() });
        }
    }
}
