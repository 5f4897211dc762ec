//! Finds the output addresses that a changed program leaves behind. Each keeps its last value, so a valve may stay open.

use std::ops::ControlFlow;

use fieldsim_core::{Diagnostic, Format, Place, Role, Slot, UnitId};
use fieldsim_ir::Relocation;
use rustc_hash::FxHashSet;

use crate::{Plant, Tag};

/// The outputs that a unit's program declares or uses, each with its place.
fn outputs(plant: &Plant, unit: UnitId) -> Vec<(Tag, Place)> {
    let mut outputs = Vec::new();
    _ = plant.visit_tags(unit, |tag, _| {
        if let (Slot::Memory(place), Role::Output) = (tag.info.slot, tag.info.role) {
            outputs.push((tag, place));
        }
        ControlFlow::<()>::Continue(())
    });
    outputs
}

/// Whether each byte of an output, or its one bit, is still in use. A Siemens word may lose just one of its bytes.
fn is_in_use(output: Place, used: &FxHashSet<Place>) -> bool {
    let is_used = |part: Place| used.iter().any(|place| place.overlaps(part));
    used.contains(&output)
        || match output.format {
            Format::Bit(_) => is_used(output),
            _ => output.range().all(|offset| is_used(Place::new(offset as u32, Format::Bytes(1)))),
        }
}

/// Warns of each output of the `old` plant's program at whose address the `changed` plant's has nothing.
pub(super) fn abandoned_outputs(
    old: &Plant,
    changed: &Plant,
    unit: UnitId,
    relocation: &Relocation,
) -> Vec<Diagnostic> {
    let used: FxHashSet<Place> = outputs(changed, unit).into_iter().map(|(_, place)| place).collect();
    let mut warnings = Vec::new();
    let mut named = FxHashSet::default();
    for (tag, place) in &outputs(old, unit) {
        // An output that has no address goes away with its variable.
        if relocation.to_program_slot(tag.info.slot).is_none() {
            continue;
        }
        // One warning does for all the elements of an array.
        let variable = tag.name.split('[').next().unwrap_or(&tag.name);
        if is_in_use(*place, &used) || !named.insert(variable) {
            continue;
        }
        let output = match &tag.info.address {
            Some(address) if *address == tag.info.name => address.clone(),
            Some(address) => format!("{address}, where `{}` was,", tag.name),
            None => format!("where `{}` was", tag.name),
        };
        let message = format!("the output {output} keeps its last value, and the new program no longer drives it");
        let hint = "if it is on, write 0 to that address, or stop and start the PLC";
        warnings.push(Diagnostic::warning(message).hint(hint));
    }
    warnings
}
