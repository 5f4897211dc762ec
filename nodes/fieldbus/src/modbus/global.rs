//! Where global data lies in the slaves' registers.
//!
//! The master reads what a slave sends from its input registers, and writes what it receives to its holding registers.
//! What one station has for one other is a packet, or several if a frame can't hold it. A frame that is read starts
//! with a register whose bit 0 says that the slave's program runs. A frame that is written starts with a bit for each
//! station, which says that this station's data is new.

use std::collections::BTreeMap;

use super::AddressRange;
use super::pdu::{MAX_READ_REGISTERS, MAX_WRITE_REGISTERS};
use crate::global::{self, Alignment, Packet, Row};
use crate::{Segment, StationId};

/// The first register of global data in both tables, far above those that PLCs use.
pub const GLOBAL_ADDRESS: u16 = 0xF000;
/// How many registers global data may take in each table.
pub const GLOBAL_REGISTERS: u16 = 0x1000;
/// The bytes of the status register that starts a frame that is read.
pub(crate) const STATUS_SIZE: usize = 2;

/// The registers of all global data on a bus. The master and the slaves both work from it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct GlobalLayout {
    pub(crate) packets: Vec<AddressedPacket>,
    /// For each station, the areas that the master reads. The master and any station that takes no part have none.
    pub(crate) reads: Vec<Vec<Area>>,
    /// For each station, the areas that the master writes.
    pub(crate) writes: Vec<Vec<Area>>,
    /// The bytes of flags that start a written frame.
    pub(crate) flags_size: usize,
}

/// The registers of one frame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Area {
    pub range: AddressRange,
    /// The packets that follow the frame's header, as positions in the layout's.
    pub packets: Vec<usize>,
}

impl Area {
    /// The size in bytes, header included.
    pub fn size(&self) -> usize {
        2 * usize::from(self.range.count)
    }
}

/// A packet with its one receiver.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct AddressedPacket {
    pub receiver: StationId,
    pub packet: Packet,
}

/// Why global data does not fit into registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LayoutError {
    /// The value that drives that row's target is over `limit` bytes.
    Value { row: Row, limit: usize },
    /// A slave sends or receives more than [`GLOBAL_REGISTERS`].
    Station(StationId),
}

/// Whether a station's flag is set among those that start a written frame.
#[inline]
pub(crate) fn has_flag(flags: &[u8], station: StationId) -> bool {
    let (byte, mask) = Alignment::Word.locate_bit(station.index());
    flags[byte] & mask != 0
}

#[inline]
pub(crate) fn set_flag(flags: &mut [u8], station: StationId, on: bool) {
    let (byte, mask) = Alignment::Word.locate_bit(station.index());
    flags[byte] = if on { flags[byte] | mask } else { flags[byte] & !mask };
}

impl GlobalLayout {
    /// Lays out the segment's rows. With `heartbeat`, the slaves that are in no row take part too, so that all hear
    /// each other.
    pub fn new(segment: &Segment, master: Option<StationId>, heartbeat: bool) -> Result<Self, LayoutError> {
        let flags_size = segment.declared().count().div_ceil(16) * 2;
        let limit = usize::from(MAX_WRITE_REGISTERS) * 2 - flags_size;
        let mut pairs: BTreeMap<(StationId, StationId), Vec<&Row>> = BTreeMap::new();
        for row in &segment.rows {
            pairs.entry((row.sender, row.receiver)).or_default().push(row);
        }
        let mut layout = Self { flags_size, ..Self::default() };
        for ((_, receiver), rows) in pairs {
            let packets =
                global::pack(rows, limit, Alignment::Word).map_err(|&row| LayoutError::Value { row, limit })?;
            layout.packets.extend(packets.into_iter().map(|packet| AddressedPacket { receiver, packet }));
        }
        for station in segment.ids() {
            let is_sent = |it: &AddressedPacket| it.packet.sender == station;
            let is_received = |it: &AddressedPacket| it.receiver == station;
            let in_a_row = layout.packets.iter().any(|it| is_sent(it) || is_received(it));
            let is_slave = master.is_some_and(|master| master != station) && !segment.station(station).outside;
            let mut reads = Vec::new();
            let mut writes = Vec::new();
            if is_slave && (heartbeat || in_a_row) {
                let too_large = LayoutError::Station(station);
                reads = layout.areas(STATUS_SIZE, MAX_READ_REGISTERS, is_sent).ok_or(too_large)?;
                writes = layout.areas(flags_size, MAX_WRITE_REGISTERS, is_received).ok_or(too_large)?;
            }
            layout.reads.push(reads);
            layout.writes.push(writes);
        }
        Ok(layout)
    }

    /// Fills frames of at most `limit` registers with the packets that are `wanted`, each frame after a header of so
    /// many bytes. Returns `None` if they need more than [`GLOBAL_REGISTERS`].
    fn areas(&self, header: usize, limit: u16, wanted: impl Fn(&AddressedPacket) -> bool) -> Option<Vec<Area>> {
        let empty = |address| Area { range: AddressRange { address, count: header as u16 / 2 }, packets: Vec::new() };
        let mut areas = Vec::new();
        let mut area = empty(GLOBAL_ADDRESS);
        for (position, addressed) in self.packets.iter().enumerate().filter(|(_, it)| wanted(it)) {
            let count = addressed.packet.size as u16 / 2;
            if area.range.count + count > limit {
                let next = empty(u16::try_from(area.range.end()).ok()?);
                areas.push(std::mem::replace(&mut area, next));
            }
            area.range.count += count;
            area.packets.push(position);
        }
        let fits = area.range.end() <= u32::from(GLOBAL_ADDRESS) + u32::from(GLOBAL_REGISTERS);
        areas.push(area);
        fits.then_some(areas)
    }

    /// Whether a slave takes part in global data.
    #[inline]
    pub fn includes(&self, slave: StationId) -> bool {
        !self.reads[slave.index()].is_empty()
    }

    /// The input registers and the holding registers that a slave's global data takes.
    pub fn registers(&self, slave: StationId) -> [AddressRange; 2] {
        [&self.reads, &self.writes].map(|areas| AddressRange {
            address: GLOBAL_ADDRESS,
            count: areas[slave.index()].iter().map(|area| area.range.count).sum(),
        })
    }

    /// The packets of a frame, each with its position and its bytes out of `data`, which follows the frame's header.
    pub(crate) fn split<'a>(&'a self, area: &'a Area, mut data: &'a [u8]) -> impl Iterator<Item = (usize, &'a [u8])> {
        area.packets
            .iter()
            .map_while(move |&position| Some((position, data.split_off(..self.packets[position].packet.size)?)))
    }
}
