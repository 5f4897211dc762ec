//! What a PLC or machine shows to Modbus masters: its `modbus_tcp` socket and its `modbus_map`.

use std::sync::Arc;

use fieldsim_core::{DataType, Diagnostic, Diagnostics, Role, Slot, Span, TagInfo, name};
use fieldsim_fieldbus::modbus::{Entry, RegisterMap, Table};
use fieldsim_fieldbus::{Encoding, WordOrder};
use fieldsim_ir::Program;

use super::standard_map::standard_map;
use crate::document::{Item, TomlNode};
use crate::fields::Fields;
use crate::read::bus::port;

/// How many addresses each of the four tables has.
pub(super) const TABLE_SIZE: u32 = 0x1_0000;
/// The keys of `modbus_map`, in the order of [`Table::ALL`].
const TABLE_KEYS: [&str; 4] = ["coils", "discrete_inputs", "holding_registers", "input_registers"];

/// The values of a controller's Modbus keys, which can be read only once its program is compiled.
pub(crate) struct ServerKeys<'a> {
    listen: Option<&'a TomlNode>,
    map: Option<&'a TomlNode>,
}

/// How a PLC or machine serves Modbus masters, on its own socket and on every Modbus bus that it is a station of.
#[derive(Clone, Default)]
pub struct ModbusServerSettings {
    /// The `host:port` of its own socket.
    pub listen: Option<String>,
    /// Its `modbus_map`, if it has one.
    declared: Option<Arc<RegisterMap>>,
}

impl ModbusServerSettings {
    /// The declared map, or else the one that is usual for the program's addresses.
    pub fn map(&self, program: &Program) -> Arc<RegisterMap> {
        self.declared.clone().unwrap_or_else(|| Arc::new(standard_map(&program.addresses)))
    }

    /// The tags of its declared map.
    pub(crate) fn slots(&self) -> impl Iterator<Item = Slot> {
        self.declared.iter().flat_map(|map| map.entries()).map(|entry| Slot::Memory(entry.place))
    }

    /// Takes the keys from a controller's table, for [`ModbusServerSettings::read`].
    pub(crate) fn keys<'a>(fields: &mut Fields<'a>) -> ServerKeys<'a> {
        ServerKeys { listen: fields.optional("modbus_tcp"), map: fields.optional("modbus_map") }
    }

    pub(crate) fn read(keys: ServerKeys, unit: &str, program: &Program, diagnostics: &mut Diagnostics) -> Option<Self> {
        let listen = diagnostics.report(keys.listen.map(port::socket).transpose())?;
        let declared = match keys.map {
            Some(node) => Some(Arc::new(read_map(node, unit, program, diagnostics)?)),
            None => None,
        };
        Some(Self { listen, declared })
    }
}

fn read_map(node: &TomlNode, unit: &str, program: &Program, diagnostics: &mut Diagnostics) -> Option<RegisterMap> {
    let errors = diagnostics.error_count();
    let mut fields = diagnostics.report(Fields::new(format!("the `modbus_map` of `{unit}`"), node))?;
    let order = fields.read("word_order", diagnostics, |node| node.choice("word order", &WordOrder::NAMES));
    let mut entries: Vec<(Entry, Span)> = Vec::new();
    for (table, key) in Table::ALL.into_iter().zip(TABLE_KEYS) {
        let example =
            |node: &TomlNode| node.mismatch("addresses with their tags", "{ 0 = \"level\", 10 = [\"a\", \"b\"] }");
        for row in fields.read(key, diagnostics, |node| node.entries().map_err(|_| example(node))).unwrap_or_default() {
            // The tags of a list lie one after the other, from the row's address on.
            let added = key_address(&row.key, row.key_span).and_then(|first| {
                row.node.items().iter().try_fold(u32::from(first), |address, node| {
                    let entry = read_entry(table, address, node, unit, program)?;
                    let next = entry.addresses().end;
                    entries.push((entry, node.span));
                    Ok(next)
                })
            });
            diagnostics.report(added);
        }
    }
    fields.finish(diagnostics);
    entries.sort_by_key(|(entry, _)| (entry.table, entry.address));
    for [(first, first_span), (second, span)] in entries.array_windows() {
        if first.table == second.table && first.addresses().end > u32::from(second.address) {
            let taken = format!("this takes {} to {}", first.address, first.addresses().end - 1);
            let error = Diagnostic::error(format!("address {} of the {} has two tags", second.address, second.table));
            diagnostics.push(error.at(*span).related(*first_span, taken).hint("a 32-bit value takes two registers"));
        }
    }
    let entries = entries.into_iter().map(|(entry, _)| entry).collect();
    (diagnostics.error_count() == errors).then(|| RegisterMap::new(entries, order.unwrap_or_default()))
}

/// Places one tag, named with or without its unit, at `address`.
fn read_entry(table: Table, address: u32, node: &TomlNode, unit: &str, program: &Program) -> Result<Entry, Diagnostic> {
    let text = node.text()?.trim();
    let without_unit = text.split_once('.').filter(|(first, _)| name::same(first, unit)).map(|(_, rest)| rest);
    let tag = program.tag(text).or_else(|error| without_unit.map_or(Err(error), |rest| program.tag(rest)));
    let tag = tag.map_err(|error| {
        Diagnostic::error(format!("unknown tag `{text}`: {}", error.problem)).at(node.span).hint(error.hint)
    })?;
    check_fits_table(&tag, table, node.span)?;
    let Slot::Memory(place) = tag.slot else { return Err(node.mismatch("a variable or an address", "\"level\"")) };
    let encoding = Encoding::customary(&tag.data_type);
    let writable = tag.role != Role::ReadOnly;
    let entry =
        u16::try_from(address).ok().map(|address| Entry { table, address, count: 1, place, encoding, writable });
    entry.filter(|entry| entry.addresses().end <= TABLE_SIZE).ok_or_else(|| {
        Diagnostic::error(format!("`{text}` runs past address 65535")).at(node.span).hint("use a lower address")
    })
}

pub(super) fn check_fits_table(tag: &TagInfo, table: Table, span: Span) -> Result<(), Diagnostic> {
    if table.holds_bits() && tag.data_type != DataType::Bool {
        let error = Diagnostic::error(format!("`{}` is {}, but {table} are single bits", tag.name, tag.data_type));
        return Err(error.at(span).hint("put it in a register, or name one of its bits, as in `status.0`"));
    }
    Ok(())
}

pub(super) fn register_address(node: &TomlNode) -> Result<u16, Diagnostic> {
    node.integer("an address", 0..=0xFFFF)
}

/// Reads an address that is a table's key, and therefore text.
fn key_address(key: &str, span: Span) -> Result<u16, Diagnostic> {
    let number = key.strip_prefix("0x").map_or_else(|| key.parse(), |digits| i64::from_str_radix(digits, 16));
    let number = number.map_err(|_| {
        Diagnostic::error(format!("`{key}` is not an address"))
            .at(span)
            .hint("rows read address = tag, as in 0 = \"level\"")
    })?;
    register_address(&TomlNode { value: Item::Integer(number), span })
}
