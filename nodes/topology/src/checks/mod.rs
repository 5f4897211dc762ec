//! Checks on a whole plant, which find wiring that is allowed but can hardly be meant. All findings are warnings.
//!
//! - `overwritten` finds a row that leads into a variable which the receiver's own program writes.
//! - `undriven` finds an input that has lost its row.
//! - `pipes` finds a flow that is wired to a pipe's total, or the reverse.
//! - `sampled` finds a flow or a pulse that a wire between unequal scans loses.
//!
//! They share what `usage` learns from a program's code, and what `variables` finds in its declarations. Both work on
//! the IR, so the checks hold for every language. A false warning teaches users to ignore the true ones, so each check
//! stays silent where it can't tell.

mod data_flow;
mod overwritten;
mod pipes;
mod regions;
mod sampled;
mod undriven;
mod usage;
mod variables;

use std::sync::Arc;

use fieldsim_core::{Diagnostic, Diagnostics, Place, Slot, Sources, Span, TagId, UnitId};
use fieldsim_ir::Program;
use rustc_hash::{FxHashMap, FxHashSet};

use self::regions::{Bits, Regions};
use self::usage::Usage;
use self::variables::Variables;
use crate::{Plant, Tag};

/// A line of the topology that sets a tag: a wire, a constant, a row of `global`, or a tag that a bus receives.
pub(crate) struct Row {
    pub receiver: Tag,
    /// The sender, if the line names one.
    pub sender: Option<Tag>,
    /// Where the line was typed. All the rows that a range or a template makes of it share this.
    pub span: Span,
}

/// What is known of one program, however many units run it.
struct Analysis {
    usage: Usage,
    variables: Variables,
}

/// A plant with all that the checks look up in it.
struct Survey<'a> {
    plant: &'a Plant,
    rows: &'a [Row],
    /// By the program's address. A program that is too large to follow has no entry.
    programs: FxHashMap<*const Program, Analysis>,
    /// For each unit, the memory that a row sets or that its `modbus_map` or `s7_map` offers to clients.
    driven: Vec<Regions<()>>,
    /// For each unit, the memory that a wire or a bus takes away.
    sent: Vec<Regions<()>>,
}

/// Gathers warnings, and keeps the first at each place: a line of a template is one mistake, however many copies it has.
struct Findings<'a> {
    diagnostics: &'a mut Diagnostics,
    places: FxHashSet<Span>,
}

/// Checks the wiring of a plant that has no error. `open` are the inputs that are meant to have no row.
pub(crate) fn check_wiring(
    plant: &Plant,
    rows: &[Row],
    open: &[TagId],
    sources: &Sources,
    diagnostics: &mut Diagnostics,
) {
    let survey = Survey::new(plant, rows, sources);
    let mut findings = Findings { diagnostics, places: FxHashSet::default() };
    // The input of a reversed row has no sender either, but that is the same mistake.
    let mut explained = overwritten::check(&survey, &mut findings);
    explained.extend(open);
    undriven::check(&survey, &explained, &mut findings);
    pipes::check(&survey, &mut findings);
    sampled::check(&survey, &mut findings);
}

impl<'a> Survey<'a> {
    fn new(plant: &'a Plant, rows: &'a [Row], sources: &Sources) -> Self {
        let mut driven = vec![Regions::default(); plant.units.len()];
        let mut sent = driven.clone();
        for link in &plant.links {
            mark(&mut driven, link.to);
            mark(&mut sent, link.from);
        }
        for &(tag, _) in &plant.constants {
            mark(&mut driven, tag);
        }
        let mut receivers: FxHashMap<*const Program, (&Program, Vec<Place>)> = FxHashMap::default();
        for (unit, config) in plant.iter() {
            let Some(controller) = config.controller() else { continue };
            for slot in controller.mapped_slots() {
                mark(&mut driven, TagId { unit, slot });
                mark(&mut sent, TagId { unit, slot });
            }
            receivers.entry(Arc::as_ptr(&controller.program)).or_insert((&controller.program, Vec::new()));
        }
        for Row { receiver, .. } in rows {
            let controller = plant.unit(receiver.unit).controller();
            if let Some((_, places)) = controller.and_then(|it| receivers.get_mut(&Arc::as_ptr(&it.program))) {
                places.extend(place_of(receiver.info.slot));
            }
        }
        let analyses = receivers.into_iter().filter_map(|(address, (program, receivers))| {
            let usage = Usage::of(program, &receivers, sources)?;
            let variables = Variables::of(program, &usage.data_flow, sources);
            Some((address, Analysis { usage, variables }))
        });
        Self { plant, rows, programs: analyses.collect(), driven, sent }
    }

    fn analysis(&self, unit: UnitId) -> Option<&Analysis> {
        self.programs.get(&Arc::as_ptr(&self.plant.unit(unit).controller()?.program))
    }

    /// The program that a tag belongs to, and the tag's place in its memory. A system tag has neither.
    fn locate(&self, tag: &Tag) -> Option<(&Analysis, Place)> {
        self.analysis(tag.unit).zip(place_of(tag.info.slot))
    }

    fn is_driven(&self, unit: UnitId, place: Place) -> bool {
        self.driven[unit.index()].touches(place.into())
    }
}

impl Findings<'_> {
    fn warn(&mut self, span: Span, warning: Diagnostic) {
        if self.places.insert(span) {
            self.diagnostics.push(warning.at(span));
        }
    }
}

fn place_of(slot: Slot) -> Option<Place> {
    match slot {
        Slot::Memory(place) | Slot::Terminal(place) => Some(place),
        Slot::System(_) => None,
    }
}

/// Adds a tag's memory to the regions of its unit.
fn mark(by_unit: &mut [Regions<()>], tag: TagId) {
    if let Some(place) = place_of(tag.slot) {
        by_unit[tag.unit.index()].entry(Bits::from(place)).or_default();
    }
}
