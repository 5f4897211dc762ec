//! Which coils and registers stand for which of a PLC's tags, and the serving of requests from copies of those tags.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use fieldsim_core::{Format, Place, Value};

use crate::modbus::pdu::word;
use crate::modbus::{Exception, Request, Run, Table};
use crate::{Encoding, WordOrder};

/// Values of one type that follow each other both in a table and in the PLC's memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub table: Table,
    pub address: u16,
    pub count: u16,
    /// Where the first lies. Several that are bits of bytes start at bit 0.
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

    #[inline]
    fn element(&self, base: u32, index: u32) -> Place {
        match self.place.format {
            Format::Bit(first) => Place::new(base + index / 8, Format::Bit(first + (index % 8) as u8)),
            format => Place::new(base + index * format.size(), format),
        }
    }

    /// The values that have an address in `wanted`.
    fn elements(&self, wanted: &Range<u32>) -> Range<u32> {
        let (own, width) = (self.addresses(), self.width());
        (wanted.start.max(own.start) - own.start) / width..(wanted.end.min(own.end) - own.start).div_ceil(width)
    }
}

/// What clients have written and the copies don't show yet, so that a client reads its own write back at once.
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

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RegisterMap {
    entries: Vec<Entry>,
    order: WordOrder,
}

impl RegisterMap {
    /// The entries must not overlap.
    pub fn new(mut entries: Vec<Entry>, order: WordOrder) -> Self {
        entries.sort_by_key(|entry| (entry.table, entry.address));
        Self { entries, order }
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The positions of the entries that have an address of that run.
    pub fn touching(&self, table: Table, run: Run) -> Range<usize> {
        let start = u32::from(run.address);
        let first = self.entries.partition_point(|entry| (entry.table, entry.addresses().end) <= (table, start));
        first..self.entries.partition_point(|entry| (entry.table, u32::from(entry.address)) < (table, run.end()))
    }

    /// Only the entries that those runs touch.
    pub fn part(&self, runs: impl Iterator<Item = (Table, Run)>) -> Self {
        let wanted: BTreeSet<usize> = runs.flat_map(|(table, run)| self.touching(table, run)).collect();
        Self { entries: wanted.into_iter().map(|position| self.entries[position].clone()).collect(), order: self.order }
    }

    /// Whether every address of the run is there, and can be written if that is asked.
    pub fn covers(&self, table: Table, run: Run, writing: bool) -> bool {
        let mut next = u32::from(run.address);
        self.entries[self.touching(table, run)].iter().all(|entry| {
            let joins = u32::from(entry.address) <= next;
            next = entry.addresses().end;
            joins && (entry.writable || !writing)
        }) && next >= run.end()
    }

    /// Carries out a request and appends its reply, or else changes nothing. `copy` gives the value of an entry's
    /// mirrored place by the entry's position, and `writes` receives what the PLC must be told.
    pub fn serve<'a, Stamp: Copy>(
        &self,
        request: &Request,
        copy: impl Fn(usize) -> &'a Value,
        own: (&mut OwnWrites<Stamp>, Stamp),
        writes: &mut Vec<(Place, Value)>,
        reply: &mut Vec<u8>,
    ) -> Result<(), Exception> {
        let mut view = View { map: self, copy, own: own.0 };
        let single;
        let written = match *request {
            Request::Read { .. } => None,
            Request::WriteCoil { address, on } => {
                single = [u8::from(on), 0];
                Some((Table::Coils, Run::one(address), &single[..]))
            }
            Request::WriteRegister { address, value } => {
                single = value.to_be_bytes();
                Some((Table::Holding, Run::one(address), &single[..]))
            }
            Request::Mask { address, and, or } => {
                let old = view.read(Table::Holding, Run::one(address)).first().copied().unwrap_or(0);
                single = (old & and | or & !and).to_be_bytes();
                Some((Table::Holding, Run::one(address), &single[..]))
            }
            Request::Write { table, run, data } => Some((table, run, data)),
            Request::ReadWrite { write, data, .. } => Some((Table::Holding, write, data)),
        };
        if request.reads().is_some_and(|(table, run)| !self.covers(table, run, false))
            || written.is_some_and(|(table, run, _)| !self.covers(table, run, true))
        {
            return Err(Exception::ADDRESS);
        }
        if let Some((table, run, data)) = written {
            view.write(table, run, data, own.1, writes)?;
        }
        if let Some((table, run)) = request.reads() {
            let cells = view.read(table, run);
            reply.extend([request.function(), table.bytes(run.count) as u8]);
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

/// The tables as a client sees them. A coil is a cell like a register, holding 0 or 1.
struct View<'m, Copies, Stamp> {
    map: &'m RegisterMap,
    copy: Copies,
    own: &'m mut OwnWrites<Stamp>,
}

impl<'a, Copies: Fn(usize) -> &'a Value, Stamp: Copy> View<'_, Copies, Stamp> {
    /// The cells of all values that have an address in the run, and the address of the first cell.
    fn whole_values(&self, table: Table, run: Run) -> (u32, Vec<u16>) {
        let wanted = u32::from(run.address)..run.end();
        let (mut first, mut cells, mut room) = (None, Vec::with_capacity(wanted.len() + 6), Vec::new());
        for position in self.map.touching(table, run) {
            let (entry, copy) = (&self.map.entries[position], (self.copy)(position));
            let (elements, width) = (entry.elements(&wanted), entry.width());
            first.get_or_insert(u32::from(entry.address) + elements.start * width);
            for index in elements {
                let place = entry.element(0, index);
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
        for (&(_, address), &(cell, _)) in self.own.0.range((table, first)..(table, first + cells.len() as u32)) {
            cells[(address - first) as usize] = cell;
        }
        (first, cells)
    }

    fn read(&self, table: Table, run: Run) -> Vec<u16> {
        let (first, mut cells) = self.whole_values(table, run);
        cells.drain(..(u32::from(run.address) - first) as usize);
        cells.truncate(run.count.into());
        cells
    }

    /// A value of which only a part is written keeps its other registers.
    fn write(
        &mut self,
        table: Table,
        run: Run,
        data: &[u8],
        stamp: Stamp,
        writes: &mut Vec<(Place, Value)>,
    ) -> Result<(), Exception> {
        let (first, mut cells) = self.whole_values(table, run);
        let new = &mut cells[(u32::from(run.address) - first) as usize..][..run.count.into()];
        for (at, cell) in new.iter_mut().enumerate() {
            *cell = if table.holds_bits() { u16::from(data[at / 8] >> (at % 8) & 1) } else { word(data, 2 * at) };
        }
        let mut bytes: Vec<u8> = cells.iter().flat_map(|cell| cell.to_be_bytes()).collect();
        let (mut at, before) = (0, writes.len());
        for entry in &self.map.entries[self.map.touching(table, run)] {
            for index in entry.elements(&(u32::from(run.address)..run.end())) {
                let room = &mut bytes[at..at + 2 * entry.width() as usize];
                at += room.len();
                self.map.order.arrange(entry.encoding, room);
                let value = entry.encoding.get(room);
                // A register can hold more than a BOOL or a byte.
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
