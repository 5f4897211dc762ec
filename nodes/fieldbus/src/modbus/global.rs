//! Where global data lies in the slaves' registers.
//!
//! The master reads what a slave sends from its input registers, and writes what it receives to its holding registers.
//! What one station has for one other is a packet, or several if a frame can't hold it. A frame that is read starts
//! with a register whose bit 0 says that the slave's program runs. A frame that is written starts with a bit for each
//! station, which says that this station's data is new.

use std::collections::BTreeMap;

use super::Run;
use super::pdu::{MAX_READ_REGISTERS, MAX_WRITE_REGISTERS};
use crate::global::{self, Grain, Packet, Row};
use crate::{Segment, StationId};

/// The first register of global data in both tables, far above those that PLCs use.
pub const GLOBAL_ADDRESS: u16 = 0xF000;
pub const GLOBAL_REGISTERS: u16 = 0x1000;
pub(crate) const STATUS_SIZE: usize = 2;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Exchange {
    /// Each with its receiver.
    pub(crate) packets: Vec<(StationId, Packet)>,
    /// For each station; empty for one that takes no part, and for the master.
    pub(crate) reads: Vec<Vec<Area>>,
    pub(crate) writes: Vec<Vec<Area>>,
    /// The bytes of flags that start a written frame.
    pub(crate) flags_size: usize,
}

/// The registers of one frame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Area {
    pub run: Run,
    pub packets: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TooLarge {
    /// The value that drives that row's target is over `limit` bytes.
    Value { row: Row, limit: usize },
    /// A slave sends or receives more than [`GLOBAL_REGISTERS`].
    Station(StationId),
}

/// Where a station's flag lies: its byte and its mask.
#[inline]
pub(crate) fn flag(station: StationId) -> (usize, u8) {
    ((station.index() / 8) ^ 1, 1 << (station.index() % 8))
}

impl Exchange {
    /// With `heartbeat`, the slaves that are in no row take part too, so that all hear each other.
    pub fn new(segment: &Segment, master: Option<StationId>, heartbeat: bool) -> Result<Self, TooLarge> {
        let flags_size = segment.declared().count().div_ceil(16) * 2;
        let limit = usize::from(MAX_WRITE_REGISTERS) * 2 - flags_size;
        let mut pairs: BTreeMap<(StationId, StationId), Vec<&Row>> = BTreeMap::new();
        for row in &segment.rows {
            pairs.entry((row.sender, row.receiver)).or_default().push(row);
        }
        let mut exchange = Self { flags_size, ..Self::default() };
        for ((_, receiver), rows) in pairs {
            let packets = global::pack(rows, limit, Grain::Word).map_err(|&row| TooLarge::Value { row, limit })?;
            exchange.packets.extend(packets.into_iter().map(|packet| (receiver, packet)));
        }
        for station in segment.ids() {
            let in_a_row =
                exchange.packets.iter().any(|(receiver, packet)| [*receiver, packet.sender].contains(&station));
            let is_slave = master.is_some_and(|master| master != station) && !segment.station(station).outside;
            let (mut reads, mut writes) = (Vec::new(), Vec::new());
            if is_slave && (heartbeat || in_a_row) {
                let too_large = TooLarge::Station(station);
                reads = exchange.areas(STATUS_SIZE, MAX_READ_REGISTERS, |_, from| from == station).ok_or(too_large)?;
                writes = exchange.areas(flags_size, MAX_WRITE_REGISTERS, |to, _| to == station).ok_or(too_large)?;
            }
            exchange.reads.push(reads);
            exchange.writes.push(writes);
        }
        Ok(exchange)
    }

    /// Fills frames of at most `limit` registers with the packets whose receiver and sender are `wanted`.
    fn areas(&self, header: usize, limit: u16, wanted: impl Fn(StationId, StationId) -> bool) -> Option<Vec<Area>> {
        let empty = |address| Area { run: Run { address, count: header as u16 / 2 }, packets: Vec::new() };
        let (mut areas, mut area) = (Vec::new(), empty(GLOBAL_ADDRESS));
        for (position, (_, packet)) in self.packets.iter().enumerate().filter(|(_, it)| wanted(it.0, it.1.sender)) {
            let count = packet.size as u16 / 2;
            if area.run.count + count > limit {
                let next = empty(u16::try_from(area.run.end()).ok()?);
                areas.push(std::mem::replace(&mut area, next));
            }
            area.run.count += count;
            area.packets.push(position);
        }
        let fits = area.run.end() <= u32::from(GLOBAL_ADDRESS) + u32::from(GLOBAL_REGISTERS);
        areas.push(area);
        fits.then_some(areas)
    }

    #[inline]
    pub fn includes(&self, slave: StationId) -> bool {
        !self.reads[slave.index()].is_empty()
    }

    /// The input registers and the holding registers that a slave's global data takes.
    pub fn registers(&self, slave: StationId) -> [Run; 2] {
        [&self.reads, &self.writes].map(|areas| Run {
            address: GLOBAL_ADDRESS,
            count: areas[slave.index()].iter().map(|area| area.run.count).sum(),
        })
    }

    /// The packets of a frame, each with its position and its bytes out of `data`, which follows the frame's header.
    pub(crate) fn split<'a>(&'a self, area: &'a Area, mut data: &'a [u8]) -> impl Iterator<Item = (usize, &'a [u8])> {
        area.packets
            .iter()
            .map_while(move |&position| Some((position, data.split_off(..self.packets[position].1.size)?)))
    }
}
