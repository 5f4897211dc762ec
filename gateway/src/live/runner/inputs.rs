//! How the runner hands writes, port data and forces to the plant.
//!
//! Each method gives the virtual time at which the last of its inputs will be taken.

use fieldsim_core::{Input, SimTime, Slot, TagId, UnitId, Value};
use fieldsim_topology::Tag;

use super::Runner;
use crate::live::error::LiveError;
use crate::live::history::overlap;
use crate::live::pending::{Force, PendingForce, WaitingInput};

const MAX_FORCES: usize = 2_000;

/// Makes a write or a force that goes with its tag's name through an online change.
fn by_name(tag: Tag, value: Value, input: fn(Slot, Value) -> Input) -> WaitingInput {
    WaitingInput { unit: tag.unit, input: input(tag.info.slot, value), tag: Some(tag) }
}

impl Runner {
    /// Sends inputs that name no tag, and so stay on their slots through an online change.
    pub fn send(&mut self, inputs: Vec<(UnitId, Input)>) -> Result<SimTime, LiveError> {
        self.schedule(inputs.into_iter().map(|(unit, input)| WaitingInput { unit, input, tag: None }))
    }

    pub fn write(&mut self, writes: Vec<(Tag, Value)>) -> Result<SimTime, LiveError> {
        self.schedule(writes.into_iter().map(|(tag, value)| by_name(tag, value, Input::Write)))
    }

    /// Stamps each input with its virtual time. A bus gets its inputs at once, and the others wait for their rounds.
    fn schedule(&mut self, inputs: impl ExactSizeIterator<Item = WaitingInput>) -> Result<SimTime, LiveError> {
        self.pending.check_room(inputs.len())?;
        let mut last = SimTime::ZERO;
        for waiting in inputs {
            let unit = waiting.unit;
            let is_for_bus = self.simulation.plant().unit(unit).controller().is_none();
            // A bus takes bytes the moment they come. All else is taken at the start of a scan.
            let is_bytes_for_bus = is_for_bus && matches!(waiting.input, Input::Port { .. });
            let at = if is_bytes_for_bus { self.simulation.horizon() } else { self.simulation.next_scan(unit) };
            if is_for_bus {
                self.simulation.send(at, unit, waiting.input);
            } else {
                self.pending.add_waiting(at, waiting);
            }
            self.pending.count_input(at);
            self.counters.inputs += 1;
            last = last.max(at);
        }
        Ok(last)
    }

    /// Hands the inputs that wait for the first round to the plant, whose recorders keep them for a replay. Says
    /// whether any were waiting.
    pub(super) fn hand_over_first_inputs(&mut self) -> bool {
        let Some((at, inputs)) = self.pending.take_first_waiting() else { return false };
        for WaitingInput { unit, input, .. } in inputs {
            self.simulation.send(at, unit, input);
        }
        true
    }

    pub fn force(&mut self, forces: Vec<(Tag, Value)>) -> Result<SimTime, LiveError> {
        let new = forces.iter().filter(|(tag, _)| !self.forces.contains_key(&tag.id())).count();
        if self.forces.len() + new > MAX_FORCES {
            return Err(LiveError::Limit(format!("at most {MAX_FORCES} tags may be forced at once")));
        }
        let inputs = forces.iter().map(|(tag, value)| by_name(tag.clone(), value.clone(), Input::Force));
        let last = self.schedule(inputs)?;
        for (tag, value) in forces {
            let since = self.simulation.next_scan(tag.unit);
            self.pending.forces.push(PendingForce { at: since, tag: tag.id(), is_forced: true });
            self.forces.insert(tag.id(), Force { tag, value, since });
        }
        Ok(last)
    }

    /// Ends every force that has a bit in common with one of the tags.
    pub fn release(&mut self, tags: &[TagId]) -> Result<SimTime, LiveError> {
        let touches = |a: &TagId, b: &TagId| a.unit == b.unit && overlap(a.slot, b.slot);
        let (mut released, mut rest): (Vec<TagId>, Vec<TagId>) =
            self.forces.keys().partition(|forced| tags.iter().any(|tag| touches(tag, forced)));
        // A unit frees bits, not forces, so a force that shares bits with a released one ends with it.
        let mut checked = 0;
        while let Some(&tag) = released.get(checked) {
            released.extend(rest.extract_if(.., |other| touches(&tag, other)));
            checked += 1;
        }
        self.end_forces(released)
    }

    pub fn release_all(&mut self) -> Result<SimTime, LiveError> {
        self.end_forces(self.forces.keys().copied().collect())
    }

    fn end_forces(&mut self, tags: Vec<TagId>) -> Result<SimTime, LiveError> {
        let last = self.send(tags.iter().map(|tag| (tag.unit, Input::Release(tag.slot))).collect())?;
        for tag in tags {
            let at = self.simulation.next_scan(tag.unit);
            self.pending.forces.push(PendingForce { at, tag, is_forced: false });
            self.forces.remove(&tag);
        }
        Ok(last)
    }

    /// Brings qualities up to date with the forces and releases that the round at `now` took.
    pub(super) fn handle_taken_forces(&mut self, now: SimTime) {
        for force in self.pending.forces.extract_if(.., |force| force.at <= now) {
            self.watchlist.qualities.set_forced(force.tag, force.is_forced);
            self.watchlist.recheck_qualities(force.tag.unit);
        }
    }
}
