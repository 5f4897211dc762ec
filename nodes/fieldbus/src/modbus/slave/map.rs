//! Which coils and registers stand for which of a PLC's tags, and the serving of requests from copies of those tags.
//!
//! A server never touches a PLC's memory. It reads from copies that the PLC updates after each scan, and it sends
//! writes to the PLC, where they take effect before the next scan. [`OwnWrites`] bridges the time in between.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use fieldsim_core::{Format, Place, Value};

use crate::modbus::pdu::word;
use crate::modbus::{AddressRange, Exception, Request, Table};
use crate::{Encoding, WordOrder};

/// Values of one type that follow each other both in a table and in the PLC's memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub table: Table,
    pub address: u16,
    pub count: u16,
    /// Where the first value lies. If there are several that are bits of bytes, they start at bit 0.
    pub place: Place,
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

    /// The place of which a server needs a copy.
    pub fn mirrored(&self) -> Place {
        match self.count {
            1 => self.place,
            count => {
                let last = self.element(0, u32::from(count) - 1);
                Place::new(self.place.offset, Format::Bytes(last.range().end as u16))
            }
        }
    }

    /// The place of one value, if the first lies at the offset `base`.
    #[inline]
    fn element(&self, base: u32, index: u32) -> Place {
        match self.place.format {
            Format::Bit(first) => Place::new(base + index / 8, Format::Bit(first + (index % 8) as u8)),
            format => Place::new(base + index * format.size(), format),
        }
    }

    /// The indices of the values that have an address in `wanted`.
    fn elements(&self, wanted: &Range<u32>) -> Range<u32> {
        let own = self.addresses();
        let first = (wanted.start.max(own.start) - own.start) / self.width();
        let end = (wanted.end.min(own.end) - own.start).div_ceil(self.width());
        first..end
    }
}

/// What clients have written and the copies don't show yet, so that a client reads its own write back at once.
///
/// It maps a table and an address to the value written there. A `Stamp` orders the writes: a time on a bus, or the
/// number of a request on a socket.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnWrites<Stamp>(BTreeMap<(Table, u32), (u16, Stamp)>);

impl<Stamp> Default for OwnWrites<Stamp> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<Stamp: Ord> OwnWrites<Stamp> {
    /// Forgets the writes stamped up to there: the copies now show them, or what the program made of them.
    pub fn settle(&mut self, up_to: Stamp) {
        self.0.retain(|_, (_, stamp)| *stamp > up_to);
    }

    pub(crate) fn stamps(&mut self) -> impl Iterator<Item = &mut Stamp> {
        self.0.values_mut().map(|(_, stamp)| stamp)
    }
}

/// The four tables of one server, as entries sorted by table and address.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RegisterMap {
    entries: Vec<Entry>,
    order: WordOrder,
}

impl RegisterMap {
    /// Makes a map of entries that must not overlap.
    pub fn new(mut entries: Vec<Entry>, order: WordOrder) -> Self {
        entries.sort_by_key(|entry| (entry.table, entry.address));
        Self { entries, order }
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The positions of the entries that have an address in that range.
    pub fn touching(&self, table: Table, range: AddressRange) -> Range<usize> {
        let start = u32::from(range.address);
        let first = self.entries.partition_point(|entry| (entry.table, entry.addresses().end) <= (table, start));
        first..self.entries.partition_point(|entry| (entry.table, u32::from(entry.address)) < (table, range.end()))
    }

    /// A map of only the entries that those ranges touch.
    pub fn part(&self, ranges: impl Iterator<Item = (Table, AddressRange)>) -> Self {
        let wanted: BTreeSet<usize> = ranges.flat_map(|(table, range)| self.touching(table, range)).collect();
        Self { entries: wanted.into_iter().map(|position| self.entries[position].clone()).collect(), order: self.order }
    }

    /// Whether every address of the range is there, and can be written if that is asked.
    pub fn covers(&self, table: Table, range: AddressRange, writing: bool) -> bool {
        let mut next = u32::from(range.address);
        for entry in &self.entries[self.touching(table, range)] {
            let leaves_gap = u32::from(entry.address) > next;
            if leaves_gap || writing && !entry.writable {
                return false;
            }
            next = entry.addresses().end;
        }
        next >= range.end()
    }

    /// Carries out a request and appends its reply, or else changes nothing. `copy` gives the value of an entry's
    /// mirrored place by the entry's position, `own` has the earlier writes and the stamp for this one, and `writes`
    /// receives what the PLC must be told.
    pub fn serve<'a, Stamp: Copy>(
        &self,
        request: &Request,
        copy: impl Fn(usize) -> &'a Value,
        own: (&mut OwnWrites<Stamp>, Stamp),
        writes: &mut Vec<(Place, Value)>,
        reply: &mut Vec<u8>,
    ) -> Result<(), Exception> {
        let (own, stamp) = own;
        let mut view = View { map: self, copy, own };
        // Every kind of write is brought into one form: a range of a table, and its data as in a frame.
        let single;
        let written = match *request {
            Request::Read { .. } => None,
            Request::WriteCoil { address, on } => {
                single = [u8::from(on), 0];
                Some(Write { table: Table::Coils, range: AddressRange::one(address), data: &single })
            }
            Request::WriteRegister { address, value } => {
                single = value.to_be_bytes();
                Some(Write { table: Table::Holding, range: AddressRange::one(address), data: &single })
            }
            Request::Mask { address, and, or } => {
                let old = view.read(Table::Holding, AddressRange::one(address)).first().copied().unwrap_or(0);
                // The formula is that of Application Protocol, 6.16.
                single = (old & and | or & !and).to_be_bytes();
                Some(Write { table: Table::Holding, range: AddressRange::one(address), data: &single })
            }
            Request::Write { table, range, data } => Some(Write { table, range, data }),
            Request::ReadWrite { write, data, .. } => Some(Write { table: Table::Holding, range: write, data }),
        };
        if request.reads().is_some_and(|(table, range)| !self.covers(table, range, false))
            || written.is_some_and(|write| !self.covers(write.table, write.range, true))
        {
            return Err(Exception::ADDRESS);
        }
        // Function 23 writes before it reads (Application Protocol, 6.17).
        if let Some(write) = written {
            view.write(write, stamp, writes)?;
        }
        if let Some((table, range)) = request.reads() {
            let cells = view.read(table, range);
            reply.extend([request.function(), table.bytes(range.count) as u8]);
            if table.holds_bits() {
                reply.extend(cells.chunks(8).map(|bits| bits.iter().rev().fold(0, |byte, &bit| byte << 1 | bit as u8)));
            } else {
                reply.extend(cells.iter().flat_map(|cell| cell.to_be_bytes()));
            }
        } else if let Some(confirmation) = request.confirmation() {
            confirmation.encode(reply);
        }
        Ok(())
    }
}

/// What a request writes.
#[derive(Clone, Copy)]
struct Write<'a> {
    table: Table,
    range: AddressRange,
    data: &'a [u8],
}

/// The tables as a client sees them. A coil is a cell like a register, holding 0 or 1.
struct View<'m, Copies, Stamp> {
    map: &'m RegisterMap,
    copy: Copies,
    own: &'m mut OwnWrites<Stamp>,
}

impl<'a, Copies: Fn(usize) -> &'a Value, Stamp: Copy> View<'_, Copies, Stamp> {
    /// The address of the first cell, and the cells, of all values that have an address in the range. They can reach
    /// beyond the range, where that starts or ends within a value.
    fn whole_values(&self, table: Table, range: AddressRange) -> (u32, Vec<u16>) {
        let wanted = u32::from(range.address)..range.end();
        let mut first = None;
        // The widest number sticks out by at most three cells at each end.
        let mut cells = Vec::with_capacity(wanted.len() + 6);
        let mut room = Vec::new();
        for position in self.map.touching(table, range) {
            let entry = &self.map.entries[position];
            let copy = (self.copy)(position);
            let elements = entry.elements(&wanted);
            let width = entry.width();
            first.get_or_insert(u32::from(entry.address) + elements.start * width);
            for index in elements {
                let place = entry.element(0, index);
                // The copy of an entry with several values is a block of bytes, and that of a single value is the
                // value.
                let value = match copy {
                    Value::Bytes(block) if width == 1 && place.fits(block) => {
                        cells.push(place.load(block) as u16);
                        continue;
                    }
                    Value::Bytes(block) if place.fits(block) => &place.read(block),
                    value => value,
                };
                room.resize(2 * width as usize, 0);
                entry.encoding.put(value, &mut room);
                self.map.order.arrange(entry.encoding, &mut room);
                cells.extend(room.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)));
            }
        }
        let first = first.unwrap_or(wanted.start);
        // Writes that the copies don't show yet lie on top.
        for (&(_, address), &(cell, _)) in self.own.0.range((table, first)..(table, first + cells.len() as u32)) {
            cells[(address - first) as usize] = cell;
        }
        (first, cells)
    }

    fn read(&self, table: Table, range: AddressRange) -> Vec<u16> {
        let (first, mut cells) = self.whole_values(table, range);
        cells.drain(..(u32::from(range.address) - first) as usize);
        cells.truncate(range.count.into());
        cells
    }

    /// Turns a write into the values that the PLC must be told. A value of which only a part is written keeps its other
    /// registers.
    fn write(&mut self, write: Write, stamp: Stamp, writes: &mut Vec<(Place, Value)>) -> Result<(), Exception> {
        let Write { table, range, data } = write;
        let (first, mut cells) = self.whole_values(table, range);
        let new = &mut cells[(u32::from(range.address) - first) as usize..][..range.count.into()];
        for (at, cell) in new.iter_mut().enumerate() {
            *cell = if table.holds_bits() { u16::from(data[at / 8] >> (at % 8) & 1) } else { word(data, 2 * at) };
        }
        let mut bytes: Vec<u8> = cells.iter().flat_map(|cell| cell.to_be_bytes()).collect();
        let mut at = 0;
        let before = writes.len();
        for entry in &self.map.entries[self.map.touching(table, range)] {
            for index in entry.elements(&(u32::from(range.address)..range.end())) {
                let room = &mut bytes[at..at + 2 * entry.width() as usize];
                at += room.len();
                self.map.order.arrange(entry.encoding, room);
                let value = entry.encoding.get(room);
                // A register can hold more than a BOOL or a byte can. Such a value fails the whole request.
                if matches!(entry.encoding, Encoding::Number(scalar) if scalar.size() == 1)
                    && value.bits() as u16 != word(room, 0)
                {
                    writes.truncate(before);
                    return Err(Exception::VALUE);
                }
                writes.push((entry.element(entry.place.offset, index), value));
            }
        }
        self.own.0.extend((first..).zip(cells).map(|(address, cell)| ((table, address), (cell, stamp))));
        Ok(())
    }
}
