//! Builds units that may start in the middle of a run, as those of a replaced worker do.

use fieldsim_core::{Input, Output, SimDuration, SimTime, Slot, Unit, UnitId, Value};
use fieldsim_sim::Factory;
use fieldsim_topology::UnitKind;

/// Builds a unit that may have its first run at any time.
pub(crate) fn build(factory: &Factory, unit: UnitId, seed: u64) -> Box<dyn Unit> {
    let built = factory.build(unit, seed);
    match factory.plant().unit(unit).kind {
        UnitKind::Bus(_) => Box::new(LateBus { bus: built, epoch: None }),
        _ => built,
    }
}

/// A bus whose clock starts at its first run. Otherwise a new bus would first work off all the traffic since time zero.
struct LateBus {
    bus: Box<dyn Unit>,
    /// The plant's time at the bus's first run, once it has had one.
    epoch: Option<SimDuration>,
}

impl Unit for LateBus {
    fn run(&mut self, now: SimTime, inbox: &[Input], outbox: &mut Vec<Output>) -> SimTime {
        let epoch = *self.epoch.get_or_insert(now.since_start());
        let first = outbox.len();
        let wake = self.bus.run(now - epoch, inbox, outbox);
        for output in &mut outbox[first..] {
            if let Output::Frame(frame) = output {
                frame.start += epoch;
                frame.end += epoch;
            }
        }
        wake + epoch
    }

    fn read(&mut self, now: SimTime, slot: Slot) -> Value {
        self.bus.read(now - self.epoch.unwrap_or(now.since_start()), slot)
    }
}
