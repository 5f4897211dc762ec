//! Which coils and registers stand for which of a PLC's tags, and which addresses a request may name.

use std::collections::BTreeSet;
use std::ops::Range;

use fieldsim_core::{Format, Place, Slot};

use crate::modbus::{AddressRange, Refusal, Table};
use crate::{Encoding, WordOrder};

/// Values of one type that follow each other both in a table and in the PLC's memory, or else one system tag.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub table: Table,
    pub address: u16,
    pub count: u16,
    /// The slot of the first value. If there are several that are bits of bytes, they start at bit 0.
    pub slot: Slot,
    pub encoding: Encoding,
    pub writable: bool,
}

impl Entry {
    /// The addresses that one value takes.
    #[inline]
    pub fn width(&self) -> u32 {
        if self.table.holds_bits() { 1 } else { self.encoding.size().div_ceil(2).max(1) as u32 }
    }

    /// The addresses that all the values take.
    pub fn addresses(&self) -> Range<u32> {
        u32::from(self.address)..u32::from(self.address) + u32::from(self.count) * self.width()
    }

    /// The slot of which a server needs a copy.
    pub fn mirrored(&self) -> Slot {
        match self.slot {
            Slot::Memory(first) if self.count > 1 => {
                let last = nth_place(0, first.format, u32::from(self.count) - 1);
                Slot::Memory(Place::new(first.offset, Format::Bytes(last.range().end as u16)))
            }
            slot => slot,
        }
    }

    /// The indices of the values that have an address in `wanted`.
    pub(super) fn elements(&self, wanted: AddressRange) -> Range<u32> {
        let own = self.addresses();
        let first = (u32::from(wanted.address).max(own.start) - own.start) / self.width();
        let end = (wanted.end().min(own.end) - own.start).div_ceil(self.width());
        first..end
    }

    fn value(&self, index: u32) -> MappedValue {
        let start = u32::from(self.address) + index * self.width();
        let slot = match self.slot {
            Slot::Memory(first) => Slot::Memory(nth_place(first.offset, first.format, index)),
            slot => slot,
        };
        MappedValue { addresses: start..start + self.width(), slot, encoding: self.encoding }
    }
}

/// The place of one of an entry's values, if the first lies at the offset `base`.
#[inline]
pub(super) fn nth_place(base: u32, format: Format, index: u32) -> Place {
    match format {
        Format::Bit(first) => Place::new(base + index / 8, Format::Bit(first + (index % 8) as u8)),
        format => Place::new(base + index * format.size(), format),
    }
}

/// One of an entry's values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MappedValue {
    pub addresses: Range<u32>,
    pub slot: Slot,
    pub encoding: Encoding,
}

/// What a read gets for the addresses between a table's tags.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Gaps {
    /// They read as zero, since an HMI reads one block over all the tags that it shows.
    #[default]
    Zero,
    Refuse,
}

impl Gaps {
    pub const NAMES: [(&str, Self); 2] = [("zero", Self::Zero), ("refuse", Self::Refuse)];
}

/// The four tables of one server, as entries sorted by table and address.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RegisterMap {
    entries: Vec<Entry>,
    order: WordOrder,
    /// For each table, the addresses within which a gap reads as zero. A [`RegisterMap::part`] keeps those of the
    /// whole map, so that it answers as the whole would.
    filled: [Range<u32>; Table::ALL.len()],
}

impl RegisterMap {
    /// Makes a map of entries that must not overlap. It refuses to read gaps.
    pub fn new(mut entries: Vec<Entry>, order: WordOrder) -> Self {
        entries.sort_by_key(|entry| (entry.table, entry.address));
        Self { entries, order, filled: Default::default() }
    }

    pub fn with_gaps(self, gaps: Gaps) -> Self {
        let filled = Table::ALL.map(|table| {
            let mut entries = self.entries.iter().filter(|entry| entry.table == table);
            match (gaps, entries.next(), entries.next_back()) {
                (Gaps::Zero, Some(first), Some(last)) => first.addresses().start..last.addresses().end,
                _ => 0..0,
            }
        });
        Self { filled, ..self }
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn order(&self) -> WordOrder {
        self.order
    }

    /// The positions of the entries that have an address in that range.
    pub fn touching(&self, table: Table, range: AddressRange) -> Range<usize> {
        let start = u32::from(range.address);
        let first = self.entries.partition_point(|entry| (entry.table, entry.addresses().end) <= (table, start));
        first..self.entries.partition_point(|entry| (entry.table, u32::from(entry.address)) < (table, range.end()))
    }

    /// The values that have an address in that range.
    pub fn values(&self, table: Table, range: AddressRange) -> impl Iterator<Item = MappedValue> {
        let entries = self.entries[self.touching(table, range)].iter();
        entries.flat_map(move |entry| entry.elements(range).map(|index| entry.value(index)))
    }

    /// A map of only the entries that those ranges touch.
    pub fn part(&self, ranges: impl Iterator<Item = (Table, AddressRange)>) -> Self {
        let wanted: BTreeSet<usize> = ranges.flat_map(|(table, range)| self.touching(table, range)).collect();
        let entries = wanted.into_iter().map(|position| self.entries[position].clone()).collect();
        Self { entries, order: self.order, filled: self.filled.clone() }
    }

    /// A read may span gaps that read as zero. It must include a tag, and stay between its table's first and last.
    pub fn check_read(&self, table: Table, range: AddressRange) -> Result<(), Refusal> {
        let filled = &self.filled[table as usize];
        let spans_gaps = filled.contains(&range.address.into()) && !self.touching(table, range).is_empty();
        if !spans_gaps {
            return self.check_all_mapped(table, range);
        }
        if range.end() > filled.end {
            return Err(Refusal::Unmapped { table, address: filled.end });
        }
        Ok(())
    }

    /// A write needs a writable tag at each address, so that no value that a client sends is dropped in silence.
    pub fn check_write(&self, table: Table, range: AddressRange) -> Result<(), Refusal> {
        self.check_all_mapped(table, range)?;
        match self.entries[self.touching(table, range)].iter().find(|entry| !entry.writable) {
            Some(entry) => Err(Refusal::ReadOnly { table, address: entry.address.max(range.address).into() }),
            None => Ok(()),
        }
    }

    fn check_all_mapped(&self, table: Table, range: AddressRange) -> Result<(), Refusal> {
        let mut next = u32::from(range.address);
        for entry in &self.entries[self.touching(table, range)] {
            if u32::from(entry.address) > next {
                break;
            }
            next = entry.addresses().end;
        }
        if next < range.end() { Err(Refusal::Unmapped { table, address: next }) } else { Ok(()) }
    }
}
