//! How long a scenario goes on after its last fault.
//!
//! Most flaws show not during a fault but when it ends: a PLC restarts, or old data arrives. A scenario that stopped
//! as the fault ended would pass without having looked.

use fieldsim_core::{SimDuration, TagId, TagKind};
use fieldsim_topology::Plant;

/// What a plant needs to recover from a fault.
pub(crate) struct Recovery {
    /// Time for every PLC to take the end of a fault, and for every other to take what that one then puts out.
    pub scans: SimDuration,
    /// Time for the buses to carry what follows: the longest of their timeouts.
    pub buses: SimDuration,
    /// The tags that say which station hears which.
    pub links: Vec<TagId>,
}

impl Recovery {
    /// The longest wait for links to come back. A slow token ring takes a few seconds to form, and a link that a PLC
    /// has given up by itself never returns.
    pub const LONGEST_WAIT: SimDuration = SimDuration::from_secs(10);

    pub fn of(plant: &Plant) -> Self {
        let longest_scan = plant.units.iter().filter_map(|unit| Some(unit.controller()?.scan)).max();
        let links = plant.buses().flat_map(|(unit, bus)| {
            let links = bus.tags().into_iter().filter(|tag| tag.kind == TagKind::LinkHealth);
            links.map(move |tag| TagId { unit, slot: tag.slot })
        });
        Self {
            scans: longest_scan.unwrap_or_default() * 2,
            buses: plant.buses().map(|(_, bus)| bus.config.segment.timeout).max().unwrap_or_default(),
            links: links.collect(),
        }
    }
}
