//! The one door by which anything from outside reaches the plant, and what waits for it to be taken.

use std::collections::BTreeMap;
use std::sync::Arc;

use fieldsim_core::{Input, SimTime, TagId, UnitId, Value};
use fieldsim_topology::{Controller, OnlineChange, Plant, Tag};
use tokio::sync::oneshot;

use super::LiveError;
use super::quality::overlap;
use super::runner::Runner;

/// The most inputs that may wait for a scan, as they do while the clock is paused.
const MAX_WAITING: usize = 200_000;
const MAX_WAITING_LOADS: usize = 64;
const MAX_FORCES: usize = 2_000;

/// What became of a batch of inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Applied {
    /// When its last part is taken.
    pub time: SimTime,
    /// The clock was paused before that.
    pub pending: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Force {
    pub tag: Tag,
    pub value: Value,
    pub since: SimTime,
}

#[derive(Default)]
pub(super) struct Inbound {
    /// How many inputs are to be taken at each time.
    waiting: BTreeMap<SimTime, usize>,
    callers: Vec<(SimTime, oneshot::Sender<Applied>)>,
    /// Forces (true) and releases that their units have yet to take, in order.
    coming: Vec<(SimTime, TagId, bool)>,
    /// Changed programs that their units have yet to take, in order.
    loads: Vec<(SimTime, UnitId, Arc<Plant>)>,
    /// As they will be once all is taken.
    pub forces: BTreeMap<TagId, Force>,
}

impl Inbound {
    fn check_room(&self, inputs: usize) -> Result<(), LiveError> {
        if self.waiting.values().sum::<usize>() + inputs > MAX_WAITING {
            return Err(LiveError::Limit(format!("at most {MAX_WAITING} writes may wait for the clock to move")));
        }
        Ok(())
    }
}

impl Runner {
    /// Stamps each input with its virtual time and hands it to the plant. Gives the latest of those times.
    ///
    /// Everything from outside that can change what the plant does passes here.
    pub fn admit(&mut self, inputs: Vec<(UnitId, Input)>) -> Result<SimTime, LiveError> {
        self.inbound.check_room(inputs.len())?;
        let mut last = None;
        for (unit, input) in inputs {
            // A bus takes bytes the moment they come. All else lands at the start of a scan.
            let at = match input {
                Input::Port { .. } if self.simulation.plant().unit(unit).controller().is_none() => {
                    self.simulation.horizon()
                }
                _ => self.simulation.next_scan(unit),
            };
            self.simulation.send(at, unit, input);
            *self.inbound.waiting.entry(at).or_default() += 1;
            self.counters.inputs += 1;
            last = last.max(Some(at));
        }
        Ok(last.unwrap_or(SimTime::ZERO))
    }

    pub fn force(&mut self, forces: Vec<(Tag, Value)>) -> Result<SimTime, LiveError> {
        let new = forces.iter().filter(|(tag, _)| !self.inbound.forces.contains_key(&tag.id())).count();
        if self.inbound.forces.len() + new > MAX_FORCES {
            return Err(LiveError::Limit(format!("at most {MAX_FORCES} tags may be forced at once")));
        }
        let last = self.admit(
            forces.iter().map(|(tag, value)| (tag.unit, Input::Force(tag.info.slot, value.clone()))).collect(),
        )?;
        for (tag, value) in forces {
            let since = self.simulation.next_scan(tag.unit);
            self.inbound.coming.push((since, tag.id(), true));
            self.inbound.forces.insert(tag.id(), Force { tag, value, since });
        }
        Ok(last)
    }

    /// Ends every force that has a bit in common with one of the tags, or with none given, all forces.
    pub fn release(&mut self, tags: Option<Vec<TagId>>) -> Result<SimTime, LiveError> {
        let touches = |a: &TagId, b: &TagId| a.unit == b.unit && overlap(a.slot, b.slot);
        let (mut released, mut rest): (Vec<TagId>, Vec<TagId>) = (self.inbound.forces.keys())
            .partition(|forced| tags.as_ref().is_none_or(|tags| tags.iter().any(|tag| touches(tag, forced))));
        // A unit frees bits, not forces, so a force that shares bits with a released one ends with it.
        let mut checked = 0;
        while let Some(&tag) = released.get(checked) {
            released.extend(rest.extract_if(.., |other| touches(&tag, other)));
            checked += 1;
        }
        let last = self.admit(released.iter().map(|tag| (tag.unit, Input::Release(tag.slot))).collect())?;
        for tag in released {
            self.inbound.coming.push((self.simulation.next_scan(tag.unit), tag, false));
            self.inbound.forces.remove(&tag);
        }
        Ok(last)
    }

    pub fn load(&mut self, change: &OnlineChange) -> Result<SimTime, LiveError> {
        if self.inbound.loads.len() >= MAX_WAITING_LOADS {
            return Err(LiveError::Limit(format!(
                "at most {MAX_WAITING_LOADS} programs may wait for the clock to move"
            )));
        }
        self.inbound.check_room(1 + 2 * self.inbound.forces.len())?;
        let (unit, at) = (change.unit, self.simulation.send_online_change(change));
        *self.inbound.waiting.entry(at).or_default() += 1;
        self.inbound.loads.push((at, unit, change.plant.clone()));
        // Until then, the tags that only the new program has are bad.
        if let Some(first) = self.simulation.plant().unit(unit).controller() {
            self.watchlist.qualities.relocations.entry(unit).or_insert_with(|| first.relocation());
        }
        self.move_forces(unit, &change.plant)?;
        Ok(at)
    }

    /// A force goes with its name to another address, and ends if the name is gone.
    fn move_forces(&mut self, unit: UnitId, plant: &Plant) -> Result<(), LiveError> {
        let forces = self.inbound.forces.values().filter(|force| force.tag.unit == unit);
        let forces = Vec::from_iter(forces.map(|force| (force.clone(), plant.slot_after_online_change(&force.tag))));
        let left = forces.iter().filter(|(force, slot)| *slot != Some(force.tag.info.slot));
        self.release(Some(left.map(|(force, _)| force.tag.id()).collect()))?;
        // Among them are those that only shared bits with a released one.
        let ended = forces.into_iter().filter(|(force, _)| !self.inbound.forces.contains_key(&force.tag.id()));
        let renewed = ended.filter_map(|(Force { mut tag, value, .. }, slot)| {
            tag.info.slot = slot?;
            Some((tag, value))
        });
        self.force(renewed.collect()).map(drop)
    }

    /// Answers once the round at `time` is over, or the clock is paused.
    pub fn when_taken(&mut self, time: SimTime) -> oneshot::Receiver<Applied> {
        let (reply, answer) = oneshot::channel();
        self.inbound.callers.push((time, reply));
        answer
    }

    /// Notes the programs, forces and releases that the round at `now` took.
    pub fn note_taken(&mut self, now: SimTime) {
        for (_, tag, forced) in self.inbound.coming.extract_if(.., |(at, ..)| *at <= now) {
            self.watchlist.qualities.set_forced(tag, forced);
            self.watchlist.doubt(tag.unit);
        }
        // Of several for one unit, only the last has run.
        let loads = self.inbound.loads.extract_if(.., |(at, ..)| *at <= now).map(|(_, unit, plant)| (unit, plant));
        for (unit, plant) in BTreeMap::from_iter(loads) {
            let relocation = plant.unit(unit).controller().map(Controller::relocation);
            self.watchlist.qualities.relocations.extend(relocation.map(|relocation| (unit, relocation)));
            self.follow_names(now, unit, &plant);
        }
    }

    pub fn answer_callers(&mut self) {
        let (horizon, paused) = (self.simulation.horizon(), self.is_paused());
        self.inbound.waiting = self.inbound.waiting.split_off(&horizon);
        for (time, reply) in
            self.inbound.callers.extract_if(.., |(time, reply)| paused || *time < horizon || reply.is_closed())
        {
            _ = reply.send(Applied { time, pending: time >= horizon && !self.inbound.waiting.is_empty() });
        }
    }
}
