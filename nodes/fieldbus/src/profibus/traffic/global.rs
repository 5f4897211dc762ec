//! Global data between masters, as SDN broadcasts whose source SAP numbers the packet.
//!
//! Siemens has published no wire format for global data, so this one is fieldsim's own.

use fieldsim_core::SimDuration;

use crate::global::{Alignment, Packet, Row, pack};
use crate::profibus::{Kind, MasterConfig};
use crate::{Line, StationId};

/// How many packets one master can send, as the source SAP numbers them.
pub const MAX_PACKETS: usize = 63;

/// Why a master's global data does not fit into packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PackingError {
    /// The value of that row is larger than a packet.
    Value(Row),
    /// The master needs more than [`MAX_PACKETS`].
    Station,
}

/// What one master sends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Broadcasts {
    packets: Vec<Packet>,
    /// For each station, the first and the last packet that hold something for it.
    spans: Vec<Option<(u8, u8)>>,
    /// The time between two sendings. With zero, the packets go out with every token.
    pub interval: SimDuration,
}

impl Broadcasts {
    /// `rows` are those from `sender` to other masters. With `heartbeat`, a master without any sends an empty packet.
    pub fn new(kind: Kind, sender: StationId, rows: &[Row], heartbeat: bool) -> Result<Self, PackingError> {
        let pack_for = |receiver: Option<StationId>| {
            let rows = rows.iter().filter(|row| receiver.is_none_or(|receiver| row.receiver == receiver));
            pack(rows, kind.packet_size(), Alignment::Byte).map_err(|row| PackingError::Value(*row))
        };
        let stations = (0..rows.iter().map(|row| row.receiver.0 + 1).max().unwrap_or(0)).map(StationId);
        let mut packets = pack_for(None)?;
        // Packets of its own for each receiver keep together what it gets, as far as a packet can hold that.
        if packets.len() > 1 {
            packets = stations.clone().map(|it| pack_for(Some(it))).collect::<Result<Vec<_>, _>>()?.concat();
        }
        if packets.len() > MAX_PACKETS {
            return Err(PackingError::Station);
        }
        if packets.is_empty() && heartbeat {
            packets.push(Packet::empty(sender));
        }
        let span = |station| {
            let is_for = |packet: &Packet| packet.is_for(station);
            Some((packets.iter().position(is_for)? as u8, packets.iter().rposition(is_for)? as u8))
        };
        Ok(Self { spans: stations.map(span).collect(), packets, interval: SimDuration::ZERO })
    }

    pub(crate) fn sizes(&self) -> impl Iterator<Item = usize> {
        self.packets.iter().map(|packet| packet.size)
    }

    #[inline]
    pub(crate) fn packets(&self) -> &[Packet] {
        &self.packets
    }
}

/// Takes a packet of `sender`'s.
///
/// The receiver hears the sender only when all the packets for it have come in a row. `expected` is the packet that
/// would continue that row.
#[inline]
pub(crate) fn receive(
    line: &mut Line,
    receiver: StationId,
    sender: &MasterConfig,
    number: u8,
    data: &[u8],
    expected: &mut Option<u8>,
) {
    let global = &sender.global;
    let Some(packet) = global.packets.get(usize::from(number)).filter(|packet| packet.size == data.len()) else {
        return;
    };
    let Some(&Some((first, last))) = global.spans.get(receiver.index()) else {
        // The sender has no data for this receiver, so any packet is a sign of life.
        line.hear(receiver, sender.station);
        return;
    };
    if (first..=last).contains(&number) {
        // Once the link has timed out, the earlier packets of the row are too old to count. Delivering this one
        // starts the timeout again, so it comes after the look at the deadline.
        let continues = *expected == Some(number) && line.deadlines.is_set(receiver, sender.station);
        packet.deliver(line, receiver, data);
        let is_unbroken = number == first || continues;
        *expected = (is_unbroken && number < last).then_some(number + 1);
        if is_unbroken && number == last {
            line.hear(receiver, sender.station);
        }
    }
}
