//! When handshake data changes in a run without faults. Those are the moments at which a fault does most harm.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use fieldsim_core::{Output, Random, SimTime, TagId, UnitId};
use fieldsim_sim::{Event, Recorder, SimError, Simulation};

/// For a tag that changes more often, an even sample is kept.
const CHANGES_KEPT: usize = 256;

/// A tag that leaves a PLC for a bus or another PLC, or that a bus delivers.
#[derive(Clone, Default)]
pub(super) struct Signal {
    /// The units at both ends of its links.
    pub units: Vec<UnitId>,
    pub changes: Vec<SimTime>,
    /// How often the tag has been reported, counting the report of its initial value.
    reports: u64,
}

/// Records when the signals change. A clone of it is a recorder of the simulation, and shares what it has recorded.
#[derive(Clone)]
pub(super) struct SignalChanges {
    signals: Arc<Mutex<BTreeMap<TagId, Signal>>>,
    random: Random,
}

impl SignalChanges {
    /// Starts to record in a simulation that has not started.
    pub fn record_in(simulation: &mut Simulation) -> Self {
        let plant = simulation.plant().clone();
        let mut signals: BTreeMap<TagId, Signal> = BTreeMap::new();
        for link in &plant.links {
            let ends = [link.from.unit, link.to.unit].map(|unit| plant.unit(unit));
            if ends.iter().any(|unit| unit.bus().is_some()) || ends.iter().all(|unit| unit.is_plc()) {
                signals.entry(link.from).or_default().units.extend([link.from.unit, link.to.unit]);
            }
        }
        for &tag in signals.keys() {
            simulation.watch(tag);
        }
        let recorder = Self { signals: Arc::new(Mutex::new(signals)), random: Random::new(0, "moments") };
        simulation.add_recorder(Box::new(recorder.clone()));
        recorder
    }

    fn lock(&self) -> MutexGuard<'_, BTreeMap<TagId, Signal>> {
        self.signals.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The signals that changed before `end`, with those changes.
    pub fn before(&self, end: SimTime) -> Vec<Signal> {
        let mut signals: Vec<Signal> = self.lock().values().cloned().collect();
        signals.retain_mut(|signal| {
            signal.changes.retain(|&time| time < end);
            !signal.changes.is_empty()
        });
        signals
    }
}

impl Recorder for SignalChanges {
    fn record(&mut self, now: SimTime, events: &[Event]) -> Result<(), SimError> {
        let mut signals = self.signals.lock().unwrap_or_else(PoisonError::into_inner);
        for event in events {
            let Output::Change(slot, _) = event.output else { continue };
            let Some(signal) = signals.get_mut(&TagId { unit: event.unit, slot }) else { continue };
            signal.reports += 1;
            // The first report is of the initial value, and is no change.
            let changes_so_far = signal.reports - 1;
            if changes_so_far == 0 {
                continue;
            }
            // This is reservoir sampling: every change so far has the same chance to be among those that are kept.
            if signal.changes.len() < CHANGES_KEPT {
                signal.changes.push(now);
            } else if let Some(replaced) = signal.changes.get_mut(self.random.below(changes_so_far) as usize) {
                *replaced = now;
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), SimError> {
        Ok(())
    }
}
