//! The cross-reference of a compiled program, in any language.

use std::ops::ControlFlow;

use fieldsim_core::{Place, name};
use fieldsim_ir::{Program, Reference};
use rustc_hash::FxHashMap;

/// One row of the cross-reference.
pub struct Entry<'a> {
    pub reference: &'a Reference,
    /// The name of the variable at the operand's address. It is empty if the address has no name.
    pub symbol: String,
}

/// Every use of an operand, once. Addresses come first, in the order of memory, and then names; the uses of one
/// operand are in the order of the source.
pub fn entries(program: &Program) -> Vec<Entry<'_>> {
    let mut symbols: FxHashMap<String, String> = FxHashMap::default();
    _ = program.tags(|tag, _| {
        if let Some(address) = tag.address.filter(|address| *address != tag.name) {
            symbols.entry(name::fold(&address)).or_insert(tag.name);
        }
        ControlFlow::<()>::Continue(())
    });
    let mut references: Vec<&Reference> = program.references.iter().collect();
    references.sort_by_cached_key(|reference| {
        let place: Option<Place> =
            program.addresses.resolve(&reference.operand).and_then(Result::ok).map(|at| at.place);
        (place.is_none(), place, natural_order(&reference.operand), reference.span, reference.access as u8)
    });
    references.dedup();
    let symbol = |reference: &Reference| symbols.get(&name::fold(&reference.operand)).cloned().unwrap_or_default();
    references.into_iter().map(|reference| Entry { reference, symbol: symbol(reference) }).collect()
}

/// A sort key that puts `PB2` before `PB10`.
fn natural_order(operand: &str) -> (String, usize, String) {
    let stem = operand.trim_end_matches(|c: char| c.is_ascii_digit());
    (name::fold(stem), operand.len(), operand[stem.len()..].into())
}
