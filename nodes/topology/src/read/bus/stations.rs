//! A bus's `stations`: who is on it, and at which address.

use std::ops::RangeInclusive;

use fieldsim_core::{Diagnostic, Span, UnitId, name};
use fieldsim_fieldbus::Station;

use crate::document::{Entry, TomlNode};
use crate::read::loader::Loader;

/// A station, and where it is named.
pub(super) struct Member {
    pub station: Station,
    /// Its PLC or machine. An outside station has none.
    pub unit: Option<UnitId>,
    pub span: Span,
}

/// The stations of one bus. No two have the same name or address.
pub(super) struct Stations {
    pub members: Vec<Member>,
    /// The addresses that this kind of bus allows.
    addresses: RangeInclusive<i64>,
}

impl Stations {
    pub fn read(loader: &mut Loader, node: &TomlNode, addresses: RangeInclusive<i64>) -> Option<Self> {
        let mismatch = |_| node.mismatch("the stations with their addresses", "{ washer = 1, filler = 2 }");
        let entries = loader.diagnostics.report(node.entries().map_err(mismatch))?;
        if entries.is_empty() {
            let error = Diagnostic::error("the bus has no stations").at(node.span);
            return loader.diagnostics.report(Err(error.hint("list them like { washer = 1, filler = 2 }")));
        }
        let mut stations = Self { members: Vec::new(), addresses };
        let mut is_valid = true;
        for entry in entries {
            let added = find_unit(loader, entry).and_then(|unit| {
                let name = loader.plant.unit(unit).name.clone();
                loader.diagnostics.report(stations.add(name, entry.key_span, Some(unit), &entry.node))
            });
            is_valid &= added.is_some();
        }
        is_valid.then_some(stations)
    }

    /// Adds a station, with its `unit` unless it is outside.
    pub fn add(
        &mut self,
        name: String,
        span: Span,
        unit: Option<UnitId>,
        address: &TomlNode,
    ) -> Result<(), Diagnostic> {
        let number: u8 = address.integer("a station address", self.addresses.clone())?;
        if let Some(first) = self.members.iter().find(|first| name::same(&first.station.name, &name)) {
            let error = Diagnostic::error(format!("`{name}` is on this bus twice")).at(span);
            return Err(error.related(first.span, "first here").hint("names match in any letter case; keep one"));
        }
        if let Some(first) = self.members.iter().find(|first| first.station.address == number) {
            let message =
                format!("duplicate station address: `{}` and `{name}` both have {number}", first.station.name);
            let error = Diagnostic::error(message).at(address.span);
            return Err(error.hint("give each station of a bus an address of its own"));
        }
        self.members.push(Member { station: Station { name, address: number, outside: unit.is_none() }, unit, span });
        Ok(())
    }
}

fn find_unit(loader: &mut Loader, entry: &Entry) -> Option<UnitId> {
    if loader.is_broken(&entry.key) {
        return None;
    }
    let plant = &loader.plant;
    let found = plant.unit_named(&entry.key).filter(|&unit| plant.unit(unit).controller().is_some());
    loader.diagnostics.report(found.ok_or_else(|| {
        let names = plant.units.iter().filter(|unit| unit.controller().is_some()).map(|unit| &unit.name);
        Diagnostic::error(format!("there is no PLC or machine `{}`", entry.key))
            .at(entry.key_span)
            .hint(name::hint(&entry.key, names))
    }))
}
