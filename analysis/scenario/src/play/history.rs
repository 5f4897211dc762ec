//! The values of the tags that a scenario's expressions name, and how they came to be.

use std::collections::{BTreeMap, VecDeque};

use fieldsim_core::{Output, SimTime, TagId, Value};
use fieldsim_sim::{Event, SimError, Simulation};

/// How many changes of each tag a failure shows.
const CHANGES_KEPT: usize = 4;

/// The last few changes of each tag, oldest first. The last of them is the tag's present value, so conditions are judged
/// from here without asking the units.
#[derive(Default)]
pub(crate) struct History(BTreeMap<TagId, VecDeque<(SimTime, Value)>>);

impl History {
    /// Starts to watch tags in a simulation that stands at time zero.
    pub fn new(simulation: &mut Simulation, tags: impl Iterator<Item = TagId>) -> Result<Self, SimError> {
        let tags: Vec<TagId> = tags.collect();
        for &tag in &tags {
            simulation.watch(tag);
        }
        let initial = simulation.read(&tags)?.into_iter().map(|value| VecDeque::from([(SimTime::ZERO, value)]));
        Ok(Self(tags.into_iter().zip(initial).collect()))
    }

    /// Takes in a round, and says whether any tag changed.
    pub fn note(&mut self, now: SimTime, events: &[Event]) -> bool {
        let mut changed = false;
        for event in events {
            if let Output::Change(slot, value) = &event.output
                && let Some(changes) = self.0.get_mut(&TagId { unit: event.unit, slot: *slot })
                && changes.back().is_some_and(|(_, last)| last != value)
            {
                // What the first round makes of an initial value replaces it, since no time has passed.
                changes.pop_back_if(|(time, _)| *time == now);
                if changes.len() == CHANGES_KEPT {
                    changes.pop_front();
                }
                changes.push_back((now, value.clone()));
                changed = true;
            }
        }
        changed
    }

    /// The last changes of a tag that the history was made with.
    pub fn changes(&self, tag: TagId) -> &VecDeque<(SimTime, Value)> {
        &self.0[&tag]
    }

    pub fn value(&self, tag: TagId) -> &Value {
        let changes = self.changes(tag);
        &changes[changes.len() - 1].1
    }
}
