//! Carries out a request against a register map.
//!
//! A server never touches a PLC's memory. It reads from copies that the PLC updates after each scan, and it sends
//! writes to the PLC, where they take effect before the next scan. [`OwnWrites`] bridges the time in between.

use std::ops::Range;

use fieldsim_core::{Slot, Value};

use super::map::{RegisterMap, nth_place};
use super::partial::Change;
use crate::Encoding;
use crate::modbus::pdu::word;
use crate::modbus::{AddressRange, OwnWrites, Refusal, Request, Table};

impl RegisterMap {
    /// Carries out a request and appends its reply, or else changes nothing. `copy` gives the value of an entry's
    /// mirrored slot by the entry's position, `own` has the earlier writes and the stamp for this one, and `writes`
    /// receives what the PLC must be told.
    pub fn serve<'a, Stamp: Copy + Ord>(
        &self,
        request: &Request,
        copy: impl Fn(usize) -> &'a Value,
        own: (&mut OwnWrites<Stamp>, Stamp),
        writes: &mut Vec<(Slot, Value)>,
        reply: &mut Vec<u8>,
    ) -> Result<(), Refusal> {
        let (own, stamp) = own;
        let view = View { map: self, copy };
        if let Some((table, range)) = request.reads() {
            self.check_read(table, range)?;
        }
        // Function 23 writes before it reads (Application Protocol, 6.17).
        if let Some((table, range)) = request.writes() {
            self.check_write(table, range)?;
            for (slot, value) in view.write(own, request, table, range)? {
                own.add(slot, &value, stamp);
                writes.push((slot, value));
            }
        }
        if let Some((table, range)) = request.reads() {
            let (first, cells) = view.whole_values(own, table, range);
            let cells = &cells[(u32::from(range.address) - first) as usize..][..range.count.into()];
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

impl Request<'_> {
    /// The coils or registers that the request writes.
    pub fn writes(&self) -> Option<(Table, AddressRange)> {
        match *self {
            Self::Read { .. } => None,
            Self::WriteCoil { address, .. } => Some((Table::Coils, AddressRange::one(address))),
            Self::WriteRegister { address, .. } | Self::Mask { address, .. } => {
                Some((Table::Holding, AddressRange::one(address)))
            }
            Self::Write { table, range, .. } => Some((table, range)),
            Self::ReadWrite { write, .. } => Some((Table::Holding, write)),
        }
    }

    /// What the request gives the cell at that position of its write, and which bits of the cell it names.
    fn written_cell(&self, position: usize) -> (u16, u16) {
        match *self {
            Self::Read { .. } => (0, 0),
            Self::WriteCoil { on, .. } => (on.into(), u16::MAX),
            Self::WriteRegister { value, .. } => (value, u16::MAX),
            // The AND mask has the bits to keep, and the OR mask sets the others (Application Protocol, 6.16).
            Self::Mask { and, or, .. } => (or, !and),
            Self::Write { table, data, .. } if table.holds_bits() => {
                ((data[position / 8] >> (position % 8) & 1).into(), u16::MAX)
            }
            Self::Write { data, .. } | Self::ReadWrite { data, .. } => (word(data, 2 * position), u16::MAX),
        }
    }
}

/// The tables as a client sees them. A coil is a cell like a register, holding 0 or 1.
struct View<'m, Copies> {
    map: &'m RegisterMap,
    copy: Copies,
}

impl<'a, Copies: Fn(usize) -> &'a Value> View<'_, Copies> {
    /// The address of the first cell, and the cells, of a range. They reach beyond it where it starts or ends within a
    /// value, and they are zero in a gap.
    fn whole_values(&self, own: &OwnWrites<impl Copy + Ord>, table: Table, range: AddressRange) -> (u32, Vec<u16>) {
        let start = u32::from(range.address);
        let first = self.map.values(table, range).next().map_or(start, |value| value.addresses.start.min(start));
        // The widest number sticks out by at most three cells at each end.
        let mut cells = Vec::with_capacity(usize::from(range.count) + 6);
        let mut room = Vec::new();
        for position in self.map.touching(table, range) {
            let entry = &self.map.entries()[position];
            let copy = own.on_top_of(entry.mirrored(), (self.copy)(position));
            let elements = entry.elements(range);
            let width = entry.width();
            cells.resize((u32::from(entry.address) + elements.start * width - first) as usize, 0);
            for index in elements {
                // The copy of an entry with several values is a block of bytes, and that of a single value is the
                // value.
                let value = match (&*copy, entry.slot) {
                    (Value::Bytes(block), Slot::Memory(place)) => match nth_place(0, place.format, index) {
                        place if !place.fits(block) => &place.format.zero_value(),
                        place if width == 1 => {
                            cells.push(place.load(block) as u16);
                            continue;
                        }
                        place => &place.read(block),
                    },
                    (value, _) => value,
                };
                room.resize(2 * width as usize, 0);
                entry.encoding.put(value, &mut room);
                self.map.order().arrange(entry.encoding, &mut room);
                cells.extend(room.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)));
            }
        }
        cells.resize(cells.len().max((range.end() - first) as usize), 0);
        (first, cells)
    }

    /// Turns a request's write to that range into what the PLC must be told.
    fn write(
        &self,
        own: &OwnWrites<impl Copy + Ord>,
        request: &Request,
        table: Table,
        range: AddressRange,
    ) -> Result<Vec<(Slot, Value)>, Refusal> {
        let (first, cells) = self.whole_values(own, table, range);
        let bytes_of =
            |addresses: Range<u32>| 2 * (addresses.start - first) as usize..2 * (addresses.end - first) as usize;
        let mut old: Vec<u8> = cells.iter().flat_map(|cell| cell.to_be_bytes()).collect();
        let mut new = old.clone();
        let mut named = vec![0; old.len()];
        for (position, address) in (u32::from(range.address)..range.end()).enumerate() {
            let (bits, mask) = request.written_cell(position);
            let cell = cells[(address - first) as usize] & !mask | bits & mask;
            new[bytes_of(address..address + 1)].copy_from_slice(&cell.to_be_bytes());
            named[bytes_of(address..address + 1)].copy_from_slice(&mask.to_be_bytes());
        }
        let mut writes = Vec::new();
        for value in self.map.values(table, range) {
            let encoding = value.encoding;
            let [old, new, named] = [&mut old, &mut new, &mut named].map(|bytes| {
                let room = &mut bytes[bytes_of(value.addresses.clone())];
                self.map.order().arrange(encoding, room);
                &*room
            });
            // A register can hold more than a BOOL or a byte can. Such a value fails the whole request.
            if matches!(encoding, Encoding::Number(scalar) if scalar.size() == 1)
                && encoding.get(new).bits() as u16 != word(new, 0)
            {
                return Err(Refusal::TooLarge { address: value.addresses.start });
            }
            Change { old, new, named }.push_writes(value.slot, encoding, &mut writes);
        }
        Ok(writes)
    }
}
