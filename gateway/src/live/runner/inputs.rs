//! How the runner hands writes, port data, forces and online changes to the plant.
//!
//! Each method gives the virtual time at which the last of its inputs will be taken.

use std::collections::BTreeMap;

use fieldsim_core::{Input, SimTime, TagId, UnitId, Value};
use fieldsim_topology::{OnlineChange, Plant, Tag};

use super::Runner;
use crate::live::error::LiveError;
use crate::live::history::overlap;
use crate::live::pending::{Force, PendingForce, PendingOnlineChange};

const MAX_FORCES: usize = 2_000;

impl Runner {
    /// Stamps each input with its virtual time and hands it to the plant, whose recorders keep it for a replay.
    pub fn send(&mut self, inputs: Vec<(UnitId, Input)>) -> Result<SimTime, LiveError> {
        self.pending.check_room(inputs.len())?;
        let mut last = SimTime::ZERO;
        for (unit, input) in inputs {
            // A bus takes bytes the moment they come. All else is taken at the start of a scan.
            let is_bytes_for_bus =
                matches!(input, Input::Port { .. }) && self.simulation.plant().unit(unit).controller().is_none();
            let at = if is_bytes_for_bus { self.simulation.horizon() } else { self.simulation.next_scan(unit) };
            self.simulation.send(at, unit, input);
            self.pending.count_input(at);
            self.counters.inputs += 1;
            last = last.max(at);
        }
        Ok(last)
    }

    pub fn force(&mut self, forces: Vec<(Tag, Value)>) -> Result<SimTime, LiveError> {
        let new = forces.iter().filter(|(tag, _)| !self.forces.contains_key(&tag.id())).count();
        if self.forces.len() + new > MAX_FORCES {
            return Err(LiveError::Limit(format!("at most {MAX_FORCES} tags may be forced at once")));
        }
        let inputs = forces.iter().map(|(tag, value)| (tag.unit, Input::Force(tag.info.slot, value.clone())));
        let last = self.send(inputs.collect())?;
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

    /// Has a unit run a changed program from its next scan on. The plant has a new version at once, since every input
    /// that is sent from now on reaches the new program.
    pub fn change_online(&mut self, change: &OnlineChange) -> Result<SimTime, LiveError> {
        self.pending.check_room_for_online_change()?;
        // Besides the change itself, each force may need a release and a new force.
        self.pending.check_room(1 + 2 * self.forces.len())?;
        let unit = change.unit;
        let at = self.simulation.send_online_change(change);
        self.pending.count_input(at);
        self.pending.online_changes.push(PendingOnlineChange { at, unit, plant: change.plant.clone() });
        self.current.send_modify(|current| {
            current.plant = change.plant.clone();
            current.version += 1;
        });
        // Until that scan, the tags that only the new program has are bad.
        if let Some(original) = self.simulation.plant().unit(unit).controller() {
            self.watchlist.qualities.relocations.entry(unit).or_insert_with(|| original.relocation());
        }
        self.move_forces(unit, &change.plant)?;
        Ok(at)
    }

    /// A force goes with its name to another address, and ends if the name is gone.
    fn move_forces(&mut self, unit: UnitId, plant: &Plant) -> Result<(), LiveError> {
        let mut displaced = Vec::new();
        let mut survivors = Vec::new();
        for force in self.forces.values().filter(|force| force.tag.unit == unit) {
            let new_slot = plant.slot_after_online_change(&force.tag);
            if new_slot != Some(force.tag.info.slot) {
                displaced.push(force.tag.id());
            }
            if let Some(slot) = new_slot {
                survivors.push((force.clone(), slot));
            }
        }
        self.release(&displaced)?;
        // The release has also ended the forces that merely shared bits with a displaced one. They are renewed too.
        let mut renewed = Vec::new();
        for (Force { mut tag, value, .. }, slot) in survivors {
            if !self.forces.contains_key(&tag.id()) {
                tag.info.slot = slot;
                renewed.push((tag, value));
            }
        }
        self.force(renewed)?;
        Ok(())
    }

    /// Brings qualities and watches up to date with the forces, releases and online changes that the round at `now`
    /// took.
    pub(super) fn handle_taken_inputs(&mut self, now: SimTime) {
        for force in self.pending.forces.extract_if(.., |force| force.at <= now) {
            self.watchlist.qualities.set_forced(force.tag, force.is_forced);
            self.watchlist.recheck_qualities(force.tag.unit);
        }
        // Of several changes to one unit, only the last has run, and that is the one which the map keeps.
        let taken = self.pending.online_changes.extract_if(.., |change| change.at <= now);
        let latest: BTreeMap<UnitId, _> = taken.map(|change| (change.unit, change.plant)).collect();
        for (unit, plant) in latest {
            if let Some(controller) = plant.unit(unit).controller() {
                self.watchlist.qualities.relocations.insert(unit, controller.relocation());
            }
            self.move_watches(now, unit, &plant);
        }
    }
}
