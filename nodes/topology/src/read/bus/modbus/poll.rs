//! The `[[bus.NAME.poll]]` tables: the master's poll table.

use fieldsim_core::{Diagnostic, SimDuration, Span, name};
use fieldsim_fieldbus::modbus::pdu::{
    MAX_READ_BITS, MAX_READ_REGISTERS, MAX_READ_WRITE_REGISTERS, MAX_WRITE_BITS, MAX_WRITE_REGISTERS,
};
use fieldsim_fieldbus::modbus::{Items, Poll, Table};
use fieldsim_fieldbus::{BusKind, Encoding, Segment, StationId, WordOrder};

use super::function::{
    self, MASK_WRITE_REGISTER, READ_COILS, READ_DISCRETE_INPUTS, READ_WRITE_REGISTERS, WRITE_COIL, WRITE_COILS,
    WRITE_REGISTER,
};
use super::keys::delay;
use super::server_settings::{TABLE_SIZE, check_fits_table, register_address};
use crate::Tag;
use crate::document::{Item, TomlNode};
use crate::fields::Fields;
use crate::read::bus::builder::BusBuilder;
use crate::read::loader::Loader;

/// The words that follow a station's name in the bus's other tags, or are set aside for that.
const RESERVED_NAMES: [&str; 3] = [Segment::HEARS, "cut", "exception"];

/// The name under which a poll has its tags.
struct TakenName {
    slave: Option<StationId>,
    name: String,
    span: Span,
}

struct Reader<'a, 'b> {
    loader: &'a mut Loader<'b>,
    builder: &'a mut BusBuilder,
    master: StationId,
    kind: BusKind,
    names: Vec<TakenName>,
}

/// Reads the poll table, and links the master's tags in it to the bus.
pub(super) fn read(
    loader: &mut Loader,
    builder: &mut BusBuilder,
    master: StationId,
    node: &TomlNode,
    kind: BusKind,
) -> Option<Vec<Poll>> {
    let mut reader = Reader { loader, builder, master, kind, names: Vec::new() };
    // All are read before the first failure counts, so that each mistake is reported.
    let polls: Vec<Option<Poll>> = (1..).zip(node.items()).map(|(number, node)| reader.poll(number, node)).collect();
    polls.into_iter().collect()
}

impl Reader<'_, '_> {
    /// `number` is the poll's place in the table, from 1.
    fn poll(&mut self, number: usize, node: &TomlNode) -> Option<Poll> {
        let diagnostics = &mut *self.loader.diagnostics;
        let errors = diagnostics.error_count();
        let mut fields =
            diagnostics.report(Fields::new(format!("[[bus.{}.poll]]", self.builder.segment.name), node))?;
        let station = fields.required("station", "\"drive\"");
        let function = fields.required("function", "3").and_then(|node| diagnostics.report(read_function(node)));
        let address = fields.required("address", "0");
        let tags = fields.required("tags", "[\"speed\", \"current\"]");
        let (write_address, write_tags) = match function {
            Some(READ_WRITE_REGISTERS) => {
                (fields.required("write_address", "0"), fields.required("write_tags", "[\"setpoint\"]"))
            }
            Some(_) => (None, None),
            // With a wrong function code, these keys should not be a second error.
            None => (fields.optional("write_address"), fields.optional("write_tags")),
        };
        let name = fields.read("name", diagnostics, read_name);
        let every = fields.read("every", diagnostics, |node| delay(node, SimDuration::ZERO));
        let order = fields.read("word_order", diagnostics, |node| node.choice("word order", &WordOrder::NAMES));
        fields.finish(diagnostics);
        if diagnostics.error_count() != errors {
            return None;
        }
        let function = function?;
        let table = Table::of(function)?;

        let reads = function::reads(function);
        let slave = self.slave(station?, reads);
        let slave = self.loader.diagnostics.report(slave)?;
        let tag_name = name.clone().unwrap_or_else(|| format!("poll{number}"));
        let is_free = self.take_name(TakenName { slave, name: tag_name.clone(), span: node.span });
        self.loader.diagnostics.report(is_free)?;
        let mut read = Items::default();
        let mut write = Items::default();
        if reads {
            read = self.items(function, table, address?, tags?, slave)?;
        } else {
            write = self.items(function, table, address?, tags?, None)?;
        }
        if function == READ_WRITE_REGISTERS {
            write = self.items(function, table, write_address?, write_tags?, None)?;
        }
        let id = self.builder.segment.add_poll(self.master, slave, &tag_name);
        for &(buffer, _) in &read.buffers {
            self.builder.segment.assign_to_poll(buffer, id);
        }
        let every = every.unwrap_or_default();
        Some(Poll { id, name, slave, function, read, write, every, order: order.unwrap_or_default() })
    }

    /// Refuses a name that another poll of the same slave has. Those of other slaves may, as the cells of a template do.
    fn take_name(&mut self, new: TakenName) -> Result<(), Diagnostic> {
        if let Some(first) = self.names.iter().find(|it| it.slave == new.slave && name::same(&it.name, &new.name)) {
            let error = Diagnostic::error(format!("two polls of one station are named `{}`", new.name)).at(new.span);
            let hint = "give one another `name`; polls without one are poll1, poll2 and so on";
            return Err(error.related(first.span, "first here").hint(hint));
        }
        self.names.push(new);
        Ok(())
    }

    /// The station that a poll goes to. A broadcast has none.
    fn slave(&self, node: &TomlNode, reads: bool) -> Result<Option<StationId>, Diagnostic> {
        let (problem, hint) = match &node.value {
            Item::Integer(0) if self.kind == BusKind::ModbusTcp => {
                ("Modbus TCP has no broadcast", "write a poll for each station")
            }
            Item::Integer(0) if reads => {
                ("a broadcast can't read", "name one station, or use function 5, 6, 15, 16 or 22")
            }
            Item::Integer(0) => return Ok(None),
            Item::Text(name) => match self.builder.station(name, node.span)? {
                station if station == self.master => ("the master can't poll itself", "name one of the slaves"),
                station => return Ok(Some(station)),
            },
            _ => return Err(node.mismatch("a station's name, or 0 for a broadcast", "\"drive\"")),
        };
        Err(Diagnostic::error(problem).at(node.span).hint(hint))
    }

    /// Reads one list of tags, and gives each a buffer. `from` is the slave that they are read from; tags that are
    /// written have none.
    fn items(
        &mut self,
        function: u8,
        table: Table,
        address: &TomlNode,
        tags: &TomlNode,
        from: Option<StationId>,
    ) -> Option<Items> {
        let mut items =
            Items { address: self.loader.diagnostics.report(register_address(address))?, buffers: Vec::new() };
        for node in tags.items() {
            let tag = self.tag(node)?;
            self.loader.diagnostics.report(check_fits_table(&tag.info, table, node.span))?;
            let zero = tag.info.data_type.zero();
            let buffer = match from {
                Some(slave) => {
                    let writable = tag.writable().map_err(|error| error.at(node.span));
                    self.loader.diagnostics.report(writable)?;
                    self.loader.claim(&tag, node.span)?;
                    self.builder.target(self.loader, &tag, self.master, slave, zero)
                }
                None => self.builder.source(self.loader, tag.unit, tag.info.slot, zero),
            };
            items.buffers.push((buffer, Encoding::customary(&tag.info.data_type)));
        }
        let range = items.range(table);
        let unit = if table.holds_bits() { "bits" } else { "registers" };
        let (allowed, hint) = match (function, from) {
            (READ_COILS | READ_DISCRETE_INPUTS, _) => (1..=MAX_READ_BITS, None),
            (_, Some(_)) => (1..=MAX_READ_REGISTERS, None),
            (WRITE_COIL, _) => (1..=1, Some("function 15 writes several")),
            (WRITE_REGISTER, _) => (1..=1, Some("function 16 writes several")),
            (WRITE_COILS, _) => (1..=MAX_WRITE_BITS, None),
            (MASK_WRITE_REGISTER, _) => (2..=2, Some("name two words: the AND mask, then the OR mask")),
            (READ_WRITE_REGISTERS, _) => (1..=MAX_READ_WRITE_REGISTERS, None),
            _ => (1..=MAX_WRITE_REGISTERS, None),
        };
        let error = if !allowed.contains(&range.count) {
            let (least, most) = allowed.into_inner();
            let limits = if least == most { most.to_string() } else { format!("{least} to {most}") };
            Diagnostic::error(format!("these tags take {} {unit}, and function {function} takes {limits}", range.count))
                .hint(hint.unwrap_or("name at least one tag, and split a long list between several polls"))
        } else if function != MASK_WRITE_REGISTER && range.end() > TABLE_SIZE {
            Diagnostic::error(format!("these tags run past address 65535, to {}", range.end() - 1))
                .hint("use a lower address")
        } else {
            return Some(items);
        };
        self.loader.diagnostics.report(Err(error.at(tags.span)))
    }

    /// One of the master's tags, with or without the master's name.
    fn tag(&mut self, node: &TomlNode) -> Option<Tag> {
        let text = self.loader.diagnostics.report(node.text())?;
        let unit = self.builder.units[self.master.index()];
        let name = &self.builder.segment.station(self.master).name;
        let own = self.loader.plant.tag(&format!("{name}.{text}"));
        let tag = match (own, self.loader.plant.tag(text)) {
            (Ok(tag), _) => Ok(tag),
            (_, Ok(tag)) if Some(tag.unit) == unit => Ok(tag),
            (_, Ok(_)) => Err(Diagnostic::error(format!("`{text}` is not a tag of the master, `{name}`"))
                .hint("a poll names the master's tags; the slave's side is its `address`")),
            (Err(error), _) => Err(error),
        };
        self.loader.diagnostics.report(tag.map_err(|error| error.at(node.span)))
    }
}

/// A poll's name is a part of its tags' names, so it must be one word to an expression.
fn read_name(node: &TomlNode) -> Result<String, Diagnostic> {
    let text = node.text().map_err(|_| node.mismatch("a name", "\"speed\""))?;
    let is_word = text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let hint = if !is_word {
        "use letters, digits and `_`, and start with a letter"
    } else if RESERVED_NAMES.iter().any(|reserved| name::same(reserved, text)) {
        "that word is kept for the station's own tags; choose another"
    } else {
        return Ok(text.into());
    };
    Err(Diagnostic::error(format!("`{text}` can't name a poll")).at(node.span).hint(hint))
}

fn read_function(node: &TomlNode) -> Result<u8, Diagnostic> {
    let code: u8 = node.integer("a function code", 1..=127)?;
    Table::of(code).map(|_| code).ok_or_else(|| {
        Diagnostic::error(format!("function {code} is not supported"))
            .at(node.span)
            .hint("1 to 4 read; 5, 6, 15, 16 and 22 write; 23 does both")
    })
}
