//! How long a scenario goes on after its last fault.
//!
//! Most flaws show not during a fault but when it ends: a PLC restarts, or old data arrives. A scenario that stopped
//! as the fault ended would pass without having looked.

use fieldsim_core::{SimDuration, TagId, TagKind};
use fieldsim_topology::Plant;

/// What a plant needs to recover from a fault.
pub(crate) struct Recovery {
    /// Time for a unit to take the end of a fault, and for what follows to pass through every other unit in turn.
    pub scans: SimDuration,
    /// Time for the buses to carry what follows: their timeouts, one after another.
    pub buses: SimDuration,
    /// The tags that say which station hears which.
    pub links: Vec<TagId>,
}

impl Recovery {
    /// The longest wait for links to come back. A slow token ring takes a few seconds to form, and a link that a PLC
    /// has given up by itself never returns.
    pub const LONGEST_WAIT: SimDuration = SimDuration::from_secs(10);

    pub fn of(plant: &Plant) -> Self {
        let scans = plant.units.iter().filter_map(|unit| Some(unit.controller()?.scan));
        let longest_scan = scans.clone().max().unwrap_or_default();
        let links = plant.buses().flat_map(|(unit, bus)| {
            let links = bus.tags().into_iter().filter(|tag| tag.kind == TagKind::LinkHealth);
            links.map(move |tag| TagId { unit, slot: tag.slot })
        });
        Self {
            scans: longest_scan + in_turn(scans),
            buses: in_turn(plant.buses().map(|(_, bus)| bus.config.segment.timeout)),
            links: links.collect(),
        }
    }
}

/// The sum of some times. No signal passes through all of a plant of thousands of units, so the sum is cut short at the
/// longest wait, or at the longest of the times if that is more.
fn in_turn(times: impl Iterator<Item = SimDuration>) -> SimDuration {
    times.fold(SimDuration::ZERO, |sum, time| (sum + time).min(Recovery::LONGEST_WAIT).max(sum).max(time))
}
