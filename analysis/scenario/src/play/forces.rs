//! The forces of faults and steps.
//!
//! A unit knows one force on a tag at a time, but a scenario may have several: a step forces a sensor, a fault forces
//! it otherwise for a while, and when the fault ends, the step's value must show again. So the forces nest here, and
//! the unit is told whichever began last.

use std::collections::BTreeMap;

use fieldsim_core::{Input, Role, SimTime, Slot, TagId, Value};
use fieldsim_sim::{SimError, Simulation};
use fieldsim_topology::Plant;

use crate::scenario::Fault;

/// Who asked for a force. Each has at most one on a tag.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    Steps,
    /// The fault at that position among those of the run.
    Fault(usize),
}

/// A force begins or ends.
pub(super) struct ForceChange {
    pub at: SimTime,
    pub owner: Owner,
    pub tag: TagId,
    /// The value to force, or none to release the tag.
    pub value: Option<Value>,
}

struct ActiveForce {
    owner: Owner,
    tag: TagId,
    value: Value,
}

/// What a variable goes back to when the last fault on it ends.
struct UnforcedValue {
    value: Value,
    /// The scan that takes the value. Until then the value is on its way, and reading the unit would give an older one.
    taken_at: SimTime,
}

/// All the forces of one run. Run the simulation through [`Forces::step`], so that faults begin and end on time.
pub(super) struct Forces<'a> {
    /// The beginnings and ends of faults that are still to come, with the next one last.
    coming: Vec<ForceChange>,
    /// The forces that are on, oldest first.
    active: Vec<ActiveForce>,
    /// The variables that faults force and no wire or bus feeds. A release alone would leave such a variable as it was
    /// forced, so its earlier value is noted when the first force begins, and written back afterwards.
    unforced: BTreeMap<TagId, Option<UnforcedValue>>,
    /// The tags that say which station hears which.
    links: &'a [TagId],
    /// Those of them that were on when the first fault began.
    sound_links: Option<Vec<TagId>>,
}

impl<'a> Forces<'a> {
    pub fn new<'f>(plant: &Plant, links: &'a [TagId], faults: impl Iterator<Item = &'f Fault>) -> Self {
        let is_fed = |tag: TagId| {
            plant.links.iter().any(|link| link.to == tag) || plant.constants.iter().any(|(other, _)| *other == tag)
        };
        let mut coming = Vec::new();
        let mut unforced = BTreeMap::new();
        for (number, fault) in faults.enumerate() {
            let Fault::Force { at, length, tag, value } = fault else { continue };
            if tag.info.role == Role::Internal && !is_fed(tag.id()) {
                unforced.insert(tag.id(), None);
            }
            let owner = Owner::Fault(number);
            coming.push(ForceChange { at: *at, owner, tag: tag.id(), value: Some(value.clone()) });
            coming.push(ForceChange { at: *at + *length, owner, tag: tag.id(), value: None });
        }
        // Beginnings come first, so that there is no gap between a fault and the one that starts as it ends.
        coming.sort_by_key(|change| (change.at, change.value.is_none()));
        coming.reverse();
        Self { coming, active: Vec::new(), unforced, links, sound_links: None }
    }

    /// When the last of the faults that are still to come ends, if there is one.
    pub fn end_of_faults(&self) -> Option<SimTime> {
        self.coming.first().map(|change| change.at)
    }

    /// Whether every station hears again those that it heard before the first fault.
    pub fn are_links_back(&self, simulation: &mut Simulation) -> Result<bool, SimError> {
        Ok(simulation.read(self.sound_links.as_deref().unwrap_or_default())?.iter().all(Value::is_true))
    }

    fn note_sound_links(&mut self, simulation: &mut Simulation) -> Result<(), SimError> {
        if self.sound_links.is_none() {
            let states = self.links.iter().zip(simulation.read(self.links)?);
            self.sound_links = Some(states.filter(|(_, state)| state.is_true()).map(|(&link, _)| link).collect());
        }
        Ok(())
    }

    /// Runs the next round before `limit`, as [`Simulation::step`] does, with the faults that are due by then.
    pub fn step(&mut self, simulation: &mut Simulation, limit: SimTime) -> Result<Option<SimTime>, SimError> {
        loop {
            let next_change = self.coming.last().map_or(SimTime::NEVER, |change| change.at);
            if let Some(round) = simulation.step(limit.min(next_change))? {
                return Ok(Some(round));
            }
            match self.coming.pop_if(|change| change.at <= limit) {
                Some(change) => {
                    self.note_sound_links(simulation)?;
                    self.apply(simulation, change)?;
                }
                None => return Ok(None),
            }
        }
    }

    /// Writes a tag once. If a fault forces the tag, this is the value that it goes back to.
    pub fn write(&mut self, simulation: &mut Simulation, at: SimTime, tag: TagId, value: Value) {
        simulation.send(at, tag.unit, Input::Write(tag.slot, value.clone()));
        if let Some(unforced) = self.unforced.get_mut(&tag) {
            *unforced = Some(UnforcedValue { value, taken_at: simulation.next_scan(tag.unit) });
        }
    }

    /// Begins or ends one force, and tells the unit what is forced from then on.
    pub fn apply(&mut self, simulation: &mut Simulation, change: ForceChange) -> Result<(), SimError> {
        let ForceChange { at, owner, tag, value } = change;
        if value.is_some() && !self.is_forced(tag) {
            self.note_unforced_value(simulation, tag)?;
        }
        self.active.retain(|force| force.owner != owner || force.tag != tag);
        if let Some(value) = value {
            self.active.push(ActiveForce { owner, tag, value });
        }
        if !self.is_forced(tag) {
            self.release(simulation, at, owner, tag);
        }
        // The forces are laid on oldest first, so that the latest wins. Addresses may overlap, as MW10 and MB11 do, so
        // a change in a unit's memory concerns every force there.
        if is_in_memory(tag) {
            for force in self.active.iter().filter(|force| force.tag.unit == tag.unit && is_in_memory(force.tag)) {
                simulation.send(at, tag.unit, Input::Force(force.tag.slot, force.value.clone()));
            }
        } else if let Some(latest) = self.active.iter().rfind(|force| force.tag == tag) {
            simulation.send(at, tag.unit, Input::Force(tag.slot, latest.value.clone()));
        }
        Ok(())
    }

    fn is_forced(&self, tag: TagId) -> bool {
        self.active.iter().any(|force| force.tag == tag)
    }

    fn note_unforced_value(&mut self, simulation: &mut Simulation, tag: TagId) -> Result<(), SimError> {
        let Some(unforced) = self.unforced.get_mut(&tag) else { return Ok(()) };
        let is_on_its_way = unforced.as_ref().is_some_and(|unforced| unforced.taken_at >= simulation.horizon());
        if !is_on_its_way {
            *unforced = simulation.read(&[tag])?.pop().map(|value| UnforcedValue { value, taken_at: SimTime::ZERO });
        }
        Ok(())
    }

    /// A step's `release` acts as an engineer's does, and leaves a variable as it is. The end of a fault undoes it.
    fn release(&mut self, simulation: &mut Simulation, at: SimTime, owner: Owner, tag: TagId) {
        simulation.send(at, tag.unit, Input::Release(tag.slot));
        if owner != Owner::Steps
            && let Some(Some(unforced)) = self.unforced.get_mut(&tag)
        {
            simulation.send(at, tag.unit, Input::Write(tag.slot, unforced.value.clone()));
            unforced.taken_at = simulation.next_scan(tag.unit);
        }
    }
}

fn is_in_memory(tag: TagId) -> bool {
    !matches!(tag.slot, Slot::System(_))
}
