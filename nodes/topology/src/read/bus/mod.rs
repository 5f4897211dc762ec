//! The `[bus.NAME]` tables. Each kind has a reader of its own, built from the parts that all kinds share.

mod builder;
mod mailbox;
mod modbus;
mod other_kinds_keys;
mod port;
mod profibus;
mod stations;
mod unit;

use fieldsim_core::{Diagnostic, name};
use fieldsim_fieldbus::BusKind;
pub use modbus::ModbusServerSettings;
pub use unit::BusUnit;

use crate::document::Entry;
use crate::fields::Fields;
use crate::load::Loader;

/// Reads the rest of a bus's table, whose `kind` is known.
type Reader = fn(&mut Loader, &Entry, Fields) -> Option<BusUnit>;

fn reader_of(kind: BusKind) -> Reader {
    match kind {
        BusKind::ModbusRtu => modbus::read_rtu,
        BusKind::ModbusTcp => modbus::read_tcp,
        BusKind::Profibus => profibus::read_profibus,
        BusKind::Mpi => profibus::read_mpi,
    }
}

/// Reads one bus and adds its links. Its id is `loader.plant.next_id()`.
pub(crate) fn read(loader: &mut Loader, entry: &Entry) -> Option<BusUnit> {
    let title = format!("[bus.{}]", entry.key);
    let mut fields = loader.diagnostics.report(Fields::new(&title, &entry.node))?;
    loader.read_host(&mut fields);
    let kind = match fields.optional("kind") {
        Some(kind) => kind.choice("bus kind", &BusKind::ALL.map(|kind| (kind.name(), kind))),
        None => Err(Diagnostic::error(format!("{title} has no `kind`"))
            .at(entry.key_span)
            .hint(format!("add a line such as kind = \"modbus-rtu\"; {}", name::hint("", BusKind::NAMES)))),
    };
    let kind = loader.diagnostics.report(kind)?;
    other_kinds_keys::check(&mut fields, kind, loader.diagnostics).then(|| reader_of(kind)(loader, entry, fields))?
}
