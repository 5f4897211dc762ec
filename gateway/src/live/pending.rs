//! What has been sent to the plant and waits for a scan to take it, and the callers who wait for that scan.

use std::collections::BTreeMap;
use std::sync::Arc;

use fieldsim_core::{SimTime, TagId, UnitId, Value};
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

/// The simulation holds the inputs themselves. This holds what the gateway must do once they have been taken.
#[derive(Default)]
pub(super) struct PendingInputs {
    /// How many inputs are to be taken at each time.
    counts: BTreeMap<SimTime, usize>,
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
