//! The states of the plant's alarms. Their conditions are evaluated after every round, so none is missed at any speed.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use fieldsim_core::{Output, SimTime, TagId, Value};
use fieldsim_sim::Event;
use fieldsim_topology::{Plant, Tag, Workspace};
use rustc_hash::FxHashMap;
use tokio::sync::watch;

/// How many of the latest events are remembered.
const JOURNAL_LENGTH: usize = 1000;

/// The state of one alarm. An alarm *stands* while it is active or unacknowledged.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AlarmState {
    /// The alarm's position among the plant's alarms.
    pub index: usize,
    /// The alarm has been raised, and its condition still holds.
    pub active: bool,
    /// The alarm has been raised since it was last acknowledged.
    pub unacknowledged: bool,
    /// When the alarm was last raised.
    pub raised: SimTime,
    /// How often the alarm has been raised.
    pub count: u64,
    /// Why the condition can't be computed, if it can't. Such a condition counts as holding.
    pub fault: Option<String>,
}

/// What can happen to an alarm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AlarmChange {
    Raised,
    Cleared,
    Acknowledged,
}

/// An entry of the alarm journal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AlarmEvent {
    pub change: AlarmChange,
    pub time: SimTime,
    /// The state in which the event left the alarm.
    pub state: AlarmState,
}

/// Which events a report is to have, as far as the journal still holds them.
#[derive(Clone, Copy, Debug)]
pub enum EventRange {
    /// This many of the latest events.
    Latest(u64),
    /// The events since an earlier report, whose [`AlarmReport::total`] this is.
    After(u64),
}

/// Alarms and their latest events, from one instant.
pub struct AlarmReport {
    pub states: Vec<AlarmState>,
    /// The events, oldest first.
    pub events: Vec<AlarmEvent>,
    /// How many events there have ever been.
    pub total: u64,
}

/// One alarm, with what it takes to evaluate it.
struct Entry {
    state: AlarmState,
    workspace: Workspace,
    /// When the alarm is to be raised. This is set while its condition holds and its delay runs.
    due: Option<SimTime>,
}

/// A tag that alarm conditions read.
struct Operand {
    value: Value,
    /// The indices of the alarms that read it.
    readers: Vec<usize>,
}

/// All the alarms of a plant.
///
/// The runner watches the [`Alarms::operands`] and gives their first values to [`Alarms::set_operand`]. Then it calls
/// [`Alarms::handle_round`] after each round, and [`Alarms::raise_before`] whenever time has moved on without one.
pub(super) struct Alarms {
    plant: Arc<Plant>,
    entries: Vec<Entry>,
    operands: FxHashMap<TagId, Operand>,
    /// The alarms whose operands have changed since they were last evaluated.
    outdated: BTreeSet<usize>,
    /// The alarms whose delays are running, by the time at which they are due.
    deadlines: BTreeSet<(SimTime, usize)>,
    journal: VecDeque<AlarmEvent>,
    /// The number of events so far.
    total: watch::Sender<u64>,
}

impl Alarms {
    pub fn new(plant: Arc<Plant>) -> Self {
        let mut operands = FxHashMap::default();
        let mut entries = Vec::new();
        for (index, alarm) in plant.alarms.iter().enumerate() {
            for tag in alarm.condition.operands() {
                let unread = || Operand { value: tag.info.data_type.zero(), readers: Vec::new() };
                operands.entry(tag.id()).or_insert_with(unread).readers.push(index);
            }
            let state = AlarmState { index, ..AlarmState::default() };
            entries.push(Entry { state, workspace: alarm.condition.workspace(), due: None });
        }
        Self {
            plant,
            outdated: (0..entries.len()).collect(),
            entries,
            operands,
            deadlines: BTreeSet::new(),
            journal: VecDeque::new(),
            total: watch::Sender::new(0),
        }
    }

    /// The tags that the conditions read, in a fixed order.
    pub fn operands(&self) -> Vec<TagId> {
        let mut tags: Vec<TagId> = self.operands.keys().copied().collect();
        tags.sort_unstable();
        tags
    }

    /// Takes a new value of any tag, and ignores it unless a condition reads that tag.
    pub fn set_operand(&mut self, tag: TagId, value: &Value) {
        if let Some(operand) = self.operands.get_mut(&tag) {
            operand.value = value.clone();
            self.outdated.extend(&operand.readers);
        }
    }

    /// Takes the events of the round at `now`.
    pub fn handle_round(&mut self, now: SimTime, events: &[Event]) {
        if self.entries.is_empty() {
            return;
        }
        self.raise_before(now);
        for event in events {
            if let Output::Change(slot, value) = &event.output {
                self.set_operand(TagId { unit: event.unit, slot: *slot }, value);
            }
        }
        while let Some(index) = self.outdated.pop_first() {
            self.evaluate(now, index);
        }
    }

    /// Starts the alarm's delay if its condition has begun to hold, and ends the delay or the alarm if it has ceased
    /// to.
    fn evaluate(&mut self, now: SimTime, index: usize) {
        let alarm = &self.plant.alarms[index];
        let Entry { state, workspace, due } = &mut self.entries[index];
        let result = workspace.holds(&alarm.condition, |tag: &Tag| self.operands[&tag.id()].value.clone());
        let holds = result != Ok(false);
        state.fault = result.err();
        if holds {
            if !state.active && due.is_none() {
                let deadline = now + alarm.delay;
                *due = Some(deadline);
                self.deadlines.insert((deadline, index));
            }
        } else if let Some(deadline) = due.take() {
            self.deadlines.remove(&(deadline, index));
        } else if state.active {
            state.active = false;
            self.record(AlarmChange::Cleared, now, index);
        }
    }

    /// Raises the alarms whose delays end before `limit`, each at its exact time, whether or not a round ran then.
    pub fn raise_before(&mut self, limit: SimTime) {
        while let Some(&(time, index)) = self.deadlines.first().filter(|(time, _)| *time < limit) {
            self.deadlines.pop_first();
            let alarm = &self.plant.alarms[index];
            let Entry { state, due, .. } = &mut self.entries[index];
            // An alarm that chatters is logged only once, until somebody has acknowledged it.
            if !state.unacknowledged {
                tracing::warn!("alarm {} at {time}: {}", alarm.name, alarm.text);
            }
            state.active = true;
            state.unacknowledged = true;
            state.raised = time;
            state.count += 1;
            *due = None;
            self.record(AlarmChange::Raised, time, index);
        }
    }

    fn record(&mut self, change: AlarmChange, time: SimTime, index: usize) {
        if self.journal.len() == JOURNAL_LENGTH {
            self.journal.pop_front();
        }
        self.journal.push_back(AlarmEvent { change, time, state: self.entries[index].state.clone() });
        self.total.send_modify(|total| *total += 1);
    }

    /// Acknowledges alarms, and gives those of them that were unacknowledged.
    pub fn acknowledge(&mut self, now: SimTime, mut indices: Vec<usize>) -> Vec<usize> {
        indices.retain(|&index| std::mem::take(&mut self.entries[index].state.unacknowledged));
        for &index in &indices {
            self.record(AlarmChange::Acknowledged, now, index);
        }
        indices
    }

    /// Reports the alarms that stand, or with `all` every alarm.
    pub fn report(&self, all: bool, events: EventRange) -> AlarmReport {
        let total = *self.total.borrow();
        let wanted = match events {
            EventRange::Latest(count) => count,
            EventRange::After(seen) => total.saturating_sub(seen),
        };
        let first = self.journal.len().saturating_sub(wanted.try_into().unwrap_or(usize::MAX));
        let states = self.entries.iter().map(|entry| &entry.state);
        AlarmReport {
            states: states.filter(|state| all || state.active || state.unacknowledged).cloned().collect(),
            events: self.journal.range(first..).cloned().collect(),
            total,
        }
    }

    /// Gives a channel that holds the number of events so far.
    pub fn event_count(&self) -> watch::Receiver<u64> {
        self.total.subscribe()
    }
}
