//! Works out a tag's quality from its unit's mode, the link that it comes over, the forces and online changes.

use std::collections::BTreeSet;

use fieldsim_core::{Slot, TagId, UnitId, Value};
use fieldsim_fieldbus::SlotId;
use fieldsim_ir::Relocation;
use fieldsim_plc::{Mode, SystemTag};
use fieldsim_topology::{Plant, UnitKind};
use rustc_hash::FxHashMap;

use crate::live::sample::Quality;

/// A tag on whose value the quality of others depends: a unit's `mode`, or a link's `hears`.
struct StatusTag {
    value: i64,
    /// The unit that owns those other tags.
    concerns: UnitId,
}

/// All that qualities depend on. The runner watches the [`Qualities::status_tags`], so that their changes arrive here.
pub struct Qualities {
    status_tags: FxHashMap<TagId, StatusTag>,
    /// For each unit, the slots that it receives over a bus, each with the `hears` tag of its link.
    received: FxHashMap<UnitId, Vec<(Slot, TagId)>>,
    /// For each unit, the forces that it has taken.
    forced: FxHashMap<UnitId, BTreeSet<Slot>>,
    /// For each unit that has had an online change, the relocation of the program that it runs. A slot that leads
    /// nowhere in it belongs to another program.
    pub relocations: FxHashMap<UnitId, Relocation>,
}

fn mode_tag(unit: UnitId) -> TagId {
    TagId { unit, slot: SystemTag::Mode.slot() }
}

/// Whether two slots of one unit have a bit in common, as a Siemens word and one of its bytes do.
pub fn overlap(a: Slot, b: Slot) -> bool {
    match (a, b) {
        (Slot::Memory(a) | Slot::Terminal(a), Slot::Memory(b) | Slot::Terminal(b)) => a.overlaps(b),
        _ => a == b,
    }
}

impl Qualities {
    /// At first every controller counts as running, and no link as heard.
    pub fn new(plant: &Plant) -> Self {
        let mut status_tags = FxHashMap::default();
        for (unit, _) in plant.iter().filter(|(_, config)| config.controller().is_some()) {
            status_tags.insert(mode_tag(unit), StatusTag { value: Mode::Run as i64, concerns: unit });
        }
        let mut received: FxHashMap<UnitId, Vec<(Slot, TagId)>> = FxHashMap::default();
        for link in &plant.links {
            if let (UnitKind::Bus(bus), Slot::System(number)) = (&plant.unit(link.from.unit).kind, link.from.slot)
                && let Some(hears) = bus.config.segment.freshness(SlotId(number))
            {
                let hears = TagId { slot: hears.into(), ..link.from };
                status_tags.insert(hears, StatusTag { value: 0, concerns: link.to.unit });
                received.entry(link.to.unit).or_default().push((link.to.slot, hears));
            }
        }
        Self { status_tags, received, forced: FxHashMap::default(), relocations: FxHashMap::default() }
    }

    /// The tags whose changes must reach [`Qualities::handle_change`], in a fixed order.
    pub fn status_tags(&self) -> Vec<TagId> {
        let mut tags: Vec<TagId> = self.status_tags.keys().copied().collect();
        tags.sort_unstable();
        tags
    }

    /// Takes a change of any tag, and gives the unit whose qualities may have changed by it.
    pub fn handle_change(&mut self, tag: TagId, value: &Value) -> Option<UnitId> {
        // Most changes are of variables, and this spares them the look-up.
        if !matches!(tag.slot, Slot::System(_)) {
            return None;
        }
        let status = self.status_tags.get_mut(&tag)?;
        let value = value.bits() as i64;
        if status.value == value {
            return None;
        }
        status.value = value;
        Some(status.concerns)
    }

    pub fn set_forced(&mut self, tag: TagId, is_forced: bool) {
        let slots = self.forced.entry(tag.unit).or_default();
        if is_forced {
            slots.insert(tag.slot);
        } else {
            slots.remove(&tag.slot);
        }
    }

    /// Gives the `mode` tags of the controllers that own `tags`, sorted by unit.
    pub fn mode_tags(&self, tags: &[TagId]) -> Vec<TagId> {
        // On a bus, the slot of that number may be a `hears` tag, which concerns another unit.
        let is_mode = |mode: &TagId| self.status_tags.get(mode).is_some_and(|status| status.concerns == mode.unit);
        let modes: BTreeSet<TagId> = tags.iter().map(|tag| mode_tag(tag.unit)).filter(is_mode).collect();
        modes.into_iter().collect()
    }

    /// Gives a tag's quality as of the last round.
    pub fn of(&self, tag: TagId) -> Quality {
        self.in_mode(tag, self.status_tags.get(&mode_tag(tag.unit)).map(|mode| mode.value))
    }

    /// Gives a tag's quality while its unit is in `mode`. A bus has no mode.
    pub fn in_mode(&self, tag: TagId, mode: Option<i64>) -> Quality {
        let is_forced =
            || self.forced.get(&tag.unit).is_some_and(|all| all.iter().any(|&slot| overlap(slot, tag.slot)));
        let mut links = self.received.get(&tag.unit).into_iter().flatten();
        let is_unheard = links.any(|(slot, hears)| overlap(*slot, tag.slot) && self.status_tags[hears].value == 0);
        // System tags tell about the unit, and are true whatever state it is in.
        let mode = mode.filter(|_| !matches!(tag.slot, Slot::System(_))).unwrap_or(Mode::Run as i64);
        let is_gone =
            self.relocations.get(&tag.unit).is_some_and(|relocation| relocation.to_program_slot(tag.slot).is_none());
        if is_gone || mode == Mode::Off as i64 {
            Quality::Bad
        } else if is_forced() {
            Quality::Forced
        } else if mode != Mode::Run as i64 || is_unheard {
            Quality::Stale
        } else {
            Quality::Good
        }
    }
}
