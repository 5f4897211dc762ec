//! What a round shows to the outside.

use fieldsim_core::{Input, Output, SimTime, TagId, UnitId};
use fieldsim_topology::OnlineChange;

use crate::SimError;

/// A change of a watched tag, a frame, bytes for a port, or a notice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    pub unit: UnitId,
    pub output: Output,
}

/// Writes a run down as it goes, as a trace or a capture does.
pub trait Recorder: Send {
    /// Called for each input from outside, with the time at which it arrives.
    fn admit(&mut self, _at: SimTime, _unit: UnitId, _input: &Input) {}

    /// Called when a unit is to run a changed program from `at` on. Gives the tags that must be watched from then on.
    fn note_online_change(&mut self, _at: SimTime, _change: &OnlineChange) -> Vec<TagId> {
        Vec::new()
    }

    /// Called for each round that had events.
    fn record(&mut self, now: SimTime, events: &[Event]) -> Result<(), SimError>;

    /// Writes out what is buffered.
    fn flush(&mut self) -> Result<(), SimError>;

    /// Writes out what is buffered, at the end of the run.
    fn finish(&mut self) -> Result<(), SimError> {
        self.flush()
    }
}
