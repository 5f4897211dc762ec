//! How the runner makes an online change, and keeps each name on its variable meanwhile.
//!
//! A change has two instants. When it is *accepted*, names begin to be resolved in the new program, since whatever is
//! sent from then on reaches that program. The writes and forces that wait for the same scan go with their names at
//! once. The change is *taken* by that scan, and until then the memory is still the old program's. So reads and new
//! watches look their names up again in the program that runs, and watches move only when the change has been taken.

use std::collections::BTreeMap;
use std::sync::Arc;

use fieldsim_core::{Input, SimTime, Slot, TagId, UnitId, Value};
use fieldsim_plc::SystemTag;
use fieldsim_topology::{OnlineChange, Plant, Tag};

use super::Runner;
use crate::live::error::LiveError;
use crate::live::history::{Watch, WatchTarget};
use crate::live::pending::{PendingOnlineChange, WaitingInput};

/// The latest online change that a unit has taken.
pub(super) struct TakenChange {
    at: SimTime,
    plant: Arc<Plant>,
}

impl Runner {
    /// Has a unit run a changed program from its next scan on, and gives the time of that scan.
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
        self.pending.retain_waiting(|waiting| waiting.unit != unit || move_input(waiting, &change.plant));
        self.move_forces(unit, &change.plant)?;
        Ok(at)
    }

    /// A force goes with its name to another address. It ends if the name is gone, or can't take the value any more.
    fn move_forces(&mut self, unit: UnitId, plant: &Plant) -> Result<(), LiveError> {
        let mut displaced = Vec::new();
        let mut survivors = Vec::new();
        for (&id, force) in self.forces.iter_mut().filter(|(id, _)| id.unit == unit) {
            let successor = successor(plant, &force.tag, &force.value);
            match &successor {
                Some(tag) if tag.id() == id => force.tag = tag.clone(),
                _ => displaced.push(id),
            }
            survivors.extend(successor.map(|tag| (id, tag, force.value.clone())));
        }
        self.release(&displaced)?;
        // The release has also ended the forces that merely shared bits with a displaced one. They are renewed too.
        let ended = survivors.into_iter().filter(|(id, ..)| !self.forces.contains_key(id));
        let renewed = ended.map(|(_, tag, value)| (tag, value)).collect();
        self.force(renewed)?;
        Ok(())
    }

    /// Brings qualities and watches up to date with the online changes that the round at `now` took.
    pub(super) fn handle_taken_online_changes(&mut self, now: SimTime) {
        // Of several changes to one unit, only the last has run, and that is the one which the map keeps.
        let taken = self.pending.online_changes.extract_if(.., |change| change.at <= now);
        let latest: BTreeMap<UnitId, _> = taken.map(|change| (change.unit, change.plant)).collect();
        for (unit, plant) in latest {
            if let Some(controller) = plant.unit(unit).controller() {
                self.watchlist.qualities.relocations.insert(unit, controller.relocation());
            }
            self.move_watches(now, unit, &plant);
            self.taken_changes.insert(unit, TakenChange { at: now, plant });
        }
    }

    fn awaits_online_change(&self, unit: UnitId) -> bool {
        self.pending.online_changes.iter().any(|change| change.unit == unit)
    }

    /// Gives the slot that a tag of the current plant has in the program that runs, if that has its name and type.
    pub(super) fn running_slot(&self, tag: &Tag) -> Option<Slot> {
        if !self.awaits_online_change(tag.unit) {
            return Some(tag.info.slot);
        }
        let running = self.taken_changes.get(&tag.unit).map_or(self.simulation.plant(), |change| &change.plant);
        running.slot_after_online_change(tag)
    }

    /// Works out how a target of the current plant is to be watched in the program that runs.
    pub(super) fn watch_for(&self, target: &WatchTarget) -> Watch {
        let mut watch = Watch { target: target.clone(), is_absent: false, owns_slot_since: SimTime::ZERO };
        match &mut watch.target {
            // Each program numbers its probes anew, so the old program's would be misread.
            WatchTarget::Slot(TagId { unit, slot }) => {
                watch.is_absent = *slot == SystemTag::Probes.slot() && self.awaits_online_change(*unit);
            }
            WatchTarget::Name(tag) => {
                match self.running_slot(tag) {
                    Some(slot) => tag.info.slot = slot,
                    None => watch.is_absent = true,
                }
                if let Some(change) = self.taken_changes.get(&tag.unit)
                    && is_name_for_address(&change.plant, tag)
                {
                    watch.owns_slot_since = change.at;
                }
            }
        }
        watch
    }
}

/// Gives the tag that a changed program has for `tag`, if it has one that may be set to `value`.
fn successor(plant: &Plant, tag: &Tag, value: &Value) -> Option<Tag> {
    let slot = plant.slot_after_online_change(tag)?;
    // A short name that has become ambiguous can't be looked up, though it still has its slot.
    let mut successor = plant.tag(&tag.name).unwrap_or_else(|_| tag.clone());
    successor.info.slot = slot;
    let takes_value = successor.writable().is_ok() && successor.admit(value.clone()).is_ok();
    takes_value.then_some(successor)
}

/// Points a waiting input at the slot that its name has in a changed program. Says whether the input is to be kept.
fn move_input(waiting: &mut WaitingInput, plant: &Plant) -> bool {
    let Some(tag) = &mut waiting.tag else { return true };
    match &mut waiting.input {
        Input::Write(slot, value) => {
            let Some(successor) = successor(plant, tag, value) else { return false };
            *slot = successor.info.slot;
            *tag = successor;
            true
        }
        // A force that moves is made anew, after the releases that clear its way.
        Input::Force(slot, value) => successor(plant, tag, value).is_some_and(|tag| tag.info.slot == *slot),
        _ => true,
    }
}

/// Whether the tag is a symbol or a located variable. Its slot is that of an address, which an earlier program may
/// have used for something else. Any other slot belongs to one variable for ever.
fn is_name_for_address(plant: &Plant, tag: &Tag) -> bool {
    let Some(controller) = plant.unit(tag.unit).controller() else { return false };
    let slot = controller.relocation.as_ref().and_then(|relocation| relocation.to_program_slot(tag.info.slot));
    let Some(Slot::Memory(place) | Slot::Terminal(place)) = slot else { return false };
    let mut areas = controller.program.addresses.areas.iter();
    let has_address = tag.info.address.is_some()
        || areas.any(|area| (area.offset..area.offset + area.size()).contains(&place.offset));
    has_address && tag.info.address.as_ref() != Some(&tag.info.name)
}
