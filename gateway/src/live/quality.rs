//! How far a tag's value can be trusted, from its unit's mode, its link and the forces.

use std::collections::BTreeSet;

use fieldsim_core::{Slot, TagId, UnitId, Value};
use fieldsim_fieldbus::SlotId;
use fieldsim_ir::Relocation;
use fieldsim_plc::{Mode, SystemTag};
use fieldsim_topology::{Plant, UnitKind};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quality {
    Good,
    Stale,
    Forced,
    Bad,
}

/// A tag on whose value the quality of others depends.
struct Condition {
    value: i64,
    /// The unit that owns those others.
    concerns: UnitId,
}

pub(super) struct Qualities {
    conditions: FxHashMap<TagId, Condition>,
    /// By unit, the tags that come over a bus, each with the `hears` of its link.
    received: FxHashMap<UnitId, Vec<(Slot, TagId)>>,
    forced: FxHashMap<UnitId, BTreeSet<Slot>>,
    /// Of the units that run a changed program, which may have dropped tags.
    pub relocations: FxHashMap<UnitId, Relocation>,
}

fn mode_of(unit: UnitId) -> TagId {
    TagId { unit, slot: SystemTag::Mode.slot() }
}

/// Whether two tags of one unit have a bit in common, as a Siemens word and one of its bytes do.
pub(super) fn overlap(a: Slot, b: Slot) -> bool {
    match (a, b) {
        (Slot::Memory(a) | Slot::Terminal(a), Slot::Memory(b) | Slot::Terminal(b)) => a.overlaps(b),
        _ => a == b,
    }
}

impl Qualities {
    pub fn new(plant: &Plant) -> Self {
        let controllers = plant.iter().filter(|(_, spec)| spec.controller().is_some());
        let conditions =
            controllers.map(|(unit, _)| (mode_of(unit), Condition { value: Mode::Run as i64, concerns: unit }));
        let (received, forced, relocations) = Default::default();
        let mut qualities = Self { conditions: conditions.collect(), received, forced, relocations };
        for link in &plant.links {
            if let (UnitKind::Bus(bus), Slot::System(number)) = (&plant.unit(link.from.unit).kind, link.from.slot)
                && let Some(hears) = bus.config.segment.freshness(SlotId(number))
            {
                let hears = TagId { slot: hears.into(), ..link.from };
                qualities.conditions.insert(hears, Condition { value: 0, concerns: link.to.unit });
                qualities.received.entry(link.to.unit).or_default().push((link.to.slot, hears));
            }
        }
        qualities
    }

    /// The tags whose changes [`Qualities::note`] must be told.
    pub fn conditions(&self) -> Vec<TagId> {
        let mut tags: Vec<TagId> = self.conditions.keys().copied().collect();
        tags.sort_unstable();
        tags
    }

    /// Takes a change of any tag, and gives the unit whose qualities may have changed by it.
    pub fn note(&mut self, tag: TagId, value: &Value) -> Option<UnitId> {
        let condition = matches!(tag.slot, Slot::System(_)).then(|| self.conditions.get_mut(&tag))??;
        let value = value.bits() as i64;
        (std::mem::replace(&mut condition.value, value) != value).then_some(condition.concerns)
    }

    pub fn set_forced(&mut self, tag: TagId, forced: bool) {
        let slots = self.forced.entry(tag.unit).or_default();
        if forced {
            slots.insert(tag.slot);
        } else {
            slots.remove(&tag.slot);
        }
    }

    /// The tags that hold the modes of those tags' units, sorted.
    pub fn modes_behind(&self, tags: &[TagId]) -> Vec<TagId> {
        let modes = tags.iter().map(|tag| mode_of(tag.unit));
        let is_mode = |mode: &TagId| self.conditions.get(mode).is_some_and(|it| it.concerns == mode.unit);
        Vec::from_iter(BTreeSet::from_iter(modes.filter(is_mode)))
    }

    /// As of the last round.
    pub fn of(&self, tag: TagId) -> Quality {
        self.in_mode(tag, self.conditions.get(&mode_of(tag.unit)).map(|mode| mode.value))
    }

    /// `mode` is that of the tag's unit; a bus has none.
    pub fn in_mode(&self, tag: TagId, mode: Option<i64>) -> Quality {
        let is_forced =
            || self.forced.get(&tag.unit).is_some_and(|all| all.iter().any(|&slot| overlap(slot, tag.slot)));
        let mut links = self.received.get(&tag.unit).into_iter().flatten();
        let is_unheard = links.any(|(slot, hears)| overlap(*slot, tag.slot) && self.conditions[hears].value == 0);
        // System tags tell about the unit, and are true whatever state it is in.
        let mode = mode.filter(|_| !matches!(tag.slot, Slot::System(_))).unwrap_or(Mode::Run as i64);
        let is_gone = self.relocations.get(&tag.unit).is_some_and(|relocation| relocation.inner(tag.slot).is_none());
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
