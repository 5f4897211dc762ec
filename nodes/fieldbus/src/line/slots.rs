//! The values of a bus's slots, with forcing and the reporting of changes.

use std::collections::BTreeMap;

use fieldsim_core::{Output, Value};

use crate::SlotId;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Slots {
    values: Vec<Value>,
    watched: Vec<bool>,
    /// What each forced slot would hold otherwise.
    unforced: BTreeMap<SlotId, Value>,
    /// The watched slots that this run has changed, each with its value before. A slot whose watch has just begun has
    /// no such value, and is reported in any case.
    pub touched: Vec<(SlotId, Option<Value>)>,
}

impl Slots {
    pub fn new(values: Vec<Value>) -> Self {
        Self { watched: vec![false; values.len()], values, unforced: BTreeMap::new(), touched: Vec::new() }
    }

    pub fn has(&self, slot: SlotId) -> bool {
        slot.index() < self.values.len()
    }

    #[inline]
    pub fn get(&self, slot: SlotId) -> &Value {
        &self.values[slot.index()]
    }

    #[inline]
    pub fn set(&mut self, slot: SlotId, value: Value) {
        match self.unforced.get_mut(&slot) {
            Some(unforced) => *unforced = value,
            None => self.store(slot, value),
        }
    }

    /// Changes the value that readers see, whether the slot is forced or not.
    #[inline]
    fn store(&mut self, slot: SlotId, value: Value) {
        if self.values[slot.index()] != value {
            let before = std::mem::replace(&mut self.values[slot.index()], value);
            if self.watched[slot.index()] {
                self.touched.push((slot, Some(before)));
            }
        }
    }

    pub fn force(&mut self, slot: SlotId, value: Value) {
        self.unforced.entry(slot).or_insert_with(|| self.values[slot.index()].clone());
        self.store(slot, value);
    }

    pub fn release(&mut self, slot: SlotId) {
        if let Some(value) = self.unforced.remove(&slot) {
            self.store(slot, value);
        }
    }

    #[inline]
    pub fn is_watched(&self, slot: SlotId) -> bool {
        self.watched[slot.index()]
    }

    pub fn watch(&mut self, slot: SlotId, watched: bool) {
        self.watched[slot.index()] = watched;
        self.touched.retain(|(other, _)| *other != slot);
        if watched {
            self.touched.push((slot, None));
        }
    }

    /// Reports each changed slot once, with its last value: no scan lies between the values that it took on the way.
    pub fn report(&mut self, outbox: &mut Vec<Output>) {
        if self.touched.is_empty() {
            return;
        }
        // The sort is stable, so the entry that remains for a slot has its value from before the run.
        self.touched.sort_by_key(|&(slot, _)| slot);
        self.touched.dedup_by_key(|&mut (slot, _)| slot);
        for (slot, reported) in self.touched.drain(..) {
            let value = &self.values[slot.index()];
            if reported.as_ref() != Some(value) {
                outbox.push(Output::Change(slot.into(), value.clone()));
            }
        }
    }
}
