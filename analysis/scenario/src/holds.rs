//! The forces of faults and steps. They nest: the latest on a tag wins, and when it ends the one below shows again.

use std::collections::BTreeMap;

use fieldsim_core::{Input, Role, SimTime, Slot, TagId, Value};
use fieldsim_sim::{SimError, Simulation};
use fieldsim_topology::Plant;

use crate::scenario::Fault;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Holder {
    Steps,
    Fault(usize),
}

/// A hold begins, with its value, or ends.
pub(crate) struct Edge {
    pub at: SimTime,
    pub holder: Holder,
    pub tag: TagId,
    pub value: Option<Value>,
}

pub(crate) struct Holds {
    /// The edges of faults that are still to come, the next one last.
    coming: Vec<Edge>,
    /// Oldest first.
    active: Vec<(Holder, TagId, Value)>,
    /// The variables of faults that no wire or bus feeds. A release would leave them as they were forced, so each has
    /// the value to go back to, and the scan that takes that value if it is still on its way.
    beneath: BTreeMap<TagId, Option<(Value, SimTime)>>,
}

impl Holds {
    pub fn new<'a>(plant: &Plant, faults: impl Iterator<Item = &'a Fault>) -> Self {
        let (mut coming, mut beneath) = (Vec::new(), BTreeMap::new());
        let is_fed = |tag: TagId| {
            plant.links.iter().any(|link| link.to == tag) || plant.constants.iter().any(|(other, _)| *other == tag)
        };
        for (number, fault) in faults.enumerate() {
            if let Fault::Hold { at, length, tag, value } = fault {
                if tag.info.role == Role::Internal && !is_fed(tag.id()) {
                    beneath.insert(tag.id(), None);
                }
                let edges = [(*at, Some(value.clone())), (*at + *length, None)];
                coming.extend(edges.map(|(at, value)| Edge {
                    at,
                    holder: Holder::Fault(number),
                    tag: tag.id(),
                    value,
                }));
            }
        }
        // Beginnings come first, so that there is no gap between a fault and the one that starts as it ends.
        coming.sort_by_key(|edge| (edge.at, edge.value.is_none()));
        coming.reverse();
        Self { coming, active: Vec::new(), beneath }
    }

    /// When the last fault ends.
    pub fn end(&self) -> SimTime {
        self.coming.first().map_or(SimTime::ZERO, |edge| edge.at)
    }

    /// Runs the next round before `limit`, as [`Simulation::step`] does, with the faults that are due by then.
    pub fn step(&mut self, simulation: &mut Simulation, limit: SimTime) -> Result<Option<SimTime>, SimError> {
        loop {
            let round = simulation.step(self.coming.last().map_or(limit, |edge| edge.at.min(limit)))?;
            match self.coming.pop_if(|edge| round.is_none() && edge.at <= limit) {
                Some(edge) => self.apply(simulation, edge)?,
                None => return Ok(round),
            }
        }
    }

    pub fn set(&mut self, simulation: &mut Simulation, at: SimTime, tag: TagId, value: Value) {
        simulation.send(at, tag.unit, Input::Write(tag.slot, value.clone()));
        if let Some(beneath) = self.beneath.get_mut(&tag) {
            *beneath = Some((value, simulation.next_scan(tag.unit)));
        }
    }

    pub fn apply(
        &mut self,
        simulation: &mut Simulation,
        Edge { at, holder, tag, value }: Edge,
    ) -> Result<(), SimError> {
        let is_first = value.is_some() && self.active.iter().all(|(_, held, _)| *held != tag);
        if let Some(beneath) = self.beneath.get_mut(&tag).filter(|_| is_first)
            && beneath.as_ref().is_none_or(|&(_, taken)| taken < simulation.horizon())
        {
            *beneath = simulation.read(&[tag])?.pop().map(|value| (value, SimTime::ZERO));
        }
        let next_scan = simulation.next_scan(tag.unit);
        self.active.retain(|&(other, held, _)| (other, held) != (holder, tag));
        self.active.extend(value.map(|value| (holder, tag, value)));
        let mut send = |input| simulation.send(at, tag.unit, input);
        match self.active.iter().rfind(|(_, held, _)| *held == tag) {
            Some((.., value)) => send(Input::Force(tag.slot, value.clone())),
            None => {
                send(Input::Release(tag.slot));
                if let Some(Some((value, taken))) = self.beneath.get_mut(&tag).filter(|_| holder != Holder::Steps) {
                    send(Input::Write(tag.slot, value.clone()));
                    *taken = next_scan;
                }
            }
        }
        // Addresses may overlap, as MW10 and MB11 do, so all that is held in the unit's memory is laid on again.
        let in_memory = |held: TagId| held.unit == tag.unit && !matches!(held.slot, Slot::System(_));
        for (_, held, value) in self.active.iter().filter(|(_, held, _)| in_memory(tag) && in_memory(*held)) {
            send(Input::Force(held.slot, value.clone()));
        }
        Ok(())
    }
}
