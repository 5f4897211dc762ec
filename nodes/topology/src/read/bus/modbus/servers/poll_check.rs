//! Compares a poll with the register map of its simulated slave.
//!
//! Registers carry no types, so a poll that disagrees with the map gets wrong numbers and no exception. All findings
//! are warnings, since users may want to see what such a mistake does.

use std::ops::Range;

use fieldsim_core::{DataType, Diagnostic, Format, Slot, Span};
use fieldsim_fieldbus::modbus::{AddressRange, Items, MappedValue, Poll, Refusal, RegisterMap};
use fieldsim_fieldbus::{Encoding, WordOrder};

use super::ranges;
use crate::document::TomlNode;
use crate::read::bus::modbus::function::{MASK_WRITE_REGISTER, READ_WRITE_REGISTERS};
use crate::{Controller, Plant};

/// A poll, and one slave that it goes to.
pub(super) struct PollCheck<'a> {
    pub plant: &'a Plant,
    pub master_name: &'a str,
    pub slave_name: &'a str,
    pub slave: &'a Controller,
    pub map: &'a RegisterMap,
    pub poll: &'a Poll,
    /// The poll's table in the topology.
    pub node: &'a TomlNode,
}

/// A tag of the master or of the slave, with the registers that it takes.
struct Placed {
    name: String,
    data_type: DataType,
    addresses: Range<u32>,
}

/// What the bits of a value's registers mean. Signs and sizes within a register are left to the user.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Meaning {
    /// A WORD or another bit string, which programs use to carry anything.
    Raw,
    Integer,
    Real,
    Text {
        wide: bool,
    },
}

impl Placed {
    fn meaning(&self) -> Meaning {
        match self.data_type {
            DataType::Word | DataType::Dword | DataType::Lword => Meaning::Raw,
            DataType::Real | DataType::Lreal => Meaning::Real,
            DataType::String { wide, .. } => Meaning::Text { wide },
            _ => Meaning::Integer,
        }
    }

    fn contains(&self, other: &Self) -> bool {
        self.addresses.start <= other.addresses.start && other.addresses.end <= self.addresses.end
    }

    fn has_word_order(&self) -> bool {
        self.addresses.len() > 1 && !matches!(self.meaning(), Meaning::Text { .. })
    }

    fn describe(&self) -> String {
        let Self { name, data_type, addresses } = self;
        match addresses.len() {
            1 => format!("`{name}` ({data_type}, register {})", addresses.start),
            _ => format!("`{name}` ({data_type}, registers {} to {})", addresses.start, addresses.end - 1),
        }
    }
}

impl PollCheck<'_> {
    /// The first thing that is wrong with the poll.
    pub fn warning(&self) -> Option<Diagnostic> {
        let poll = self.poll;
        if let Some(refusal) = self.refusal() {
            // A broadcast is often meant for only some of the slaves.
            return poll.slave.map(|_| refusal);
        }
        // The tags of function 22 are masks, and not values.
        if poll.table().holds_bits() || poll.function == MASK_WRITE_REGISTER {
            return None;
        }
        self.disagreement(&poll.read, false).or_else(|| self.disagreement(&poll.write, true))
    }

    fn refusal(&self) -> Option<Diagnostic> {
        let table = self.poll.table();
        ranges(self.poll).find_map(|(range, writing)| {
            let checked = if writing { self.map.check_write(table, range) } else { self.map.check_read(table, range) };
            let refusal = checked.err()?;
            let verb = if writing { "writes" } else { "reads" };
            let (first, last) = (range.address, range.end() - 1);
            let name = self.slave_name;
            let message = format!("a poll {verb} {table} {first} to {last} of `{name}`, which will refuse it");
            let fix = match refusal {
                Refusal::ReadOnly { .. } => "leave it out of the poll",
                _ => "addresses count from 0",
            };
            let (address_key, _) = self.keys(writing);
            Some(Diagnostic::warning(message).at(self.span_of(address_key)).hint(format!("{refusal}; {fix}")))
        })
    }

    /// Compares the tags that the poll reads, or those that it writes, with the slave's values in their registers.
    fn disagreement(&self, items: &Items, writing: bool) -> Option<Diagnostic> {
        let (address_key, tags_key) = self.keys(writing);
        let mut address = u32::from(items.address);
        for (&(_, encoding), node) in items.buffers.iter().zip(self.key(tags_key)?.items()) {
            let range = AddressRange { address: address as u16, count: encoding.size().div_ceil(2) as u16 };
            let own = self.master_tag(node, address..range.end())?;
            for value in self.map.values(self.poll.table(), range) {
                let theirs = self.slave_tag(&value);
                if theirs.addresses.start < u32::from(items.address) {
                    let message =
                        format!("this poll starts at register {address}, in the middle of {}", theirs.describe());
                    let hint = format!("addresses count from 0; that value starts at {}", theirs.addresses.start);
                    return Some(Diagnostic::warning(message).at(self.span_of(address_key)).hint(hint));
                }
                let warning = self.other_type(&own, &theirs, node.span);
                if let Some(warning) = warning.or_else(|| self.other_word_order(&own, &theirs, &value, node.span)) {
                    return Some(warning);
                }
            }
            address = range.end();
        }
        None
    }

    fn other_type(&self, own: &Placed, theirs: &Placed, span: Span) -> Option<Diagnostic> {
        let agrees = match (own.meaning(), theirs.meaning()) {
            // Words may carry the pieces of a longer value, as long as the poll takes all of it.
            (Meaning::Raw, Meaning::Integer | Meaning::Real) if theirs.contains(own) => {
                let mut ranges = ranges(self.poll).map(|(range, _)| u32::from(range.address)..range.end());
                ranges.any(|range| range.contains(&own.addresses.start) && theirs.addresses.end <= range.end)
            }
            (Meaning::Raw, _) | (_, Meaning::Raw) => own.contains(theirs) || theirs.contains(own),
            (text @ Meaning::Text { .. }, other) => text == other && theirs.contains(own),
            (meaning, other) => meaning == other && own.addresses == theirs.addresses,
        };
        if agrees {
            return None;
        }
        let message = format!("this poll has {}, where its slave has {}", own.describe(), theirs.describe());
        let hint = "registers are copied bit for bit; give both tags the same type and the same first address";
        Some(Diagnostic::warning(message).at(span).hint(hint))
    }

    fn other_word_order(&self, own: &Placed, theirs: &Placed, value: &MappedValue, span: Span) -> Option<Diagnostic> {
        // The words of the standard map for Siemens memory are the halves of its double words, high word first.
        let is_siemens_memory = !self.slave.modbus.is_declared()
            && matches!(value.slot, Slot::Memory(place) if matches!(place.format, Format::Big(_)));
        let both_have_order = own.has_word_order() && (theirs.has_word_order() || is_siemens_memory);
        if !both_have_order || self.poll.order == self.map.order() {
            return None;
        }
        let (ours, wanted) = (self.poll.order.name(), self.map.order().name());
        let name = self.slave_name;
        let message = format!(
            "this poll has `{}` in word order {ours}, but the register map of `{name}` has it in {wanted}",
            own.name
        );
        let hint = match self.map.order() {
            WordOrder::Abcd => "leave `word_order` out of the poll".into(),
            _ => format!("give the poll word_order = \"{wanted}\""),
        };
        Some(Diagnostic::warning(message).at(self.key("word_order").map_or(span, |node| node.span)).hint(hint))
    }

    fn master_tag(&self, node: &TomlNode, addresses: Range<u32>) -> Option<Placed> {
        let text = node.text().ok()?;
        let tag = self.plant.tag(&format!("{}.{text}", self.master_name)).or_else(|_| self.plant.tag(text)).ok()?;
        Some(Placed { name: tag.name, data_type: tag.info.data_type, addresses })
    }

    /// A value without a tag of its own is a word of Siemens memory.
    fn slave_tag(&self, value: &MappedValue) -> Placed {
        let tag = self.slave.modbus.tag(&self.slave.program, value.slot);
        let tag = tag.filter(|tag| Encoding::customary(&tag.data_type).size() == value.encoding.size());
        let (name, data_type) = match tag {
            Some(tag) => (format!("{}.{}", self.slave_name, tag.name), tag.data_type),
            None => (self.slave_name.to_owned(), DataType::Word),
        };
        Placed { name, data_type, addresses: value.addresses.clone() }
    }

    /// The keys that give the address and the tags of what the poll writes, or of what it reads.
    fn keys(&self, writing: bool) -> (&'static str, &'static str) {
        if writing && self.poll.function == READ_WRITE_REGISTERS {
            ("write_address", "write_tags")
        } else {
            ("address", "tags")
        }
    }

    fn key(&self, key: &str) -> Option<&TomlNode> {
        super::value_of(self.node, key)
    }

    fn span_of(&self, key: &str) -> Span {
        self.key(key).unwrap_or(self.node).span
    }
}
