//! Global data between masters, as SDN broadcasts whose source SAP numbers the packet.

use fieldsim_core::SimDuration;

use crate::global::{Grain, Packet, Row, pack};
use crate::profibus::{Kind, MasterConfig};
use crate::{Line, StationId};

/// As many as there are source SAPs.
pub const MAX_PACKETS: usize = 63;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TooLarge {
    Value(Row),
    Station,
}

/// What one master sends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Broadcasts {
    packets: Vec<Packet>,
    /// For each station, the first and the last packet that hold something for it.
    spans: Vec<Option<(u8, u8)>>,
    /// The time between two sendings; zero for every token.
    pub interval: SimDuration,
}

impl Broadcasts {
    /// `rows` are those from `sender` to other masters. With `heartbeat`, a master without any sends an empty packet.
    pub fn new(kind: Kind, sender: StationId, rows: &[Row], heartbeat: bool) -> Result<Self, TooLarge> {
        let pack_for = |receiver: Option<StationId>| {
            let rows = rows.iter().filter(|row| receiver.is_none_or(|receiver| row.receiver == receiver));
            pack(rows, kind.packet_size(), Grain::Byte).map_err(|row| TooLarge::Value(*row))
        };
        let stations = (0..rows.iter().map(|row| row.receiver.0 + 1).max().unwrap_or(0)).map(StationId);
        let mut packets = pack_for(None)?;
        // Packets of its own for each receiver keep together what it gets, as far as a packet can hold that.
        if packets.len() > 1 {
            packets = stations.clone().map(|it| pack_for(Some(it))).collect::<Result<Vec<_>, _>>()?.concat();
        }
        if packets.len() > MAX_PACKETS {
            return Err(TooLarge::Station);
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

/// Takes a packet of `sender`'s. `expected` is the packet that continues the run in which this receiver has missed none.
#[inline]
pub(crate) fn receive(
    line: &mut Line,
    (receiver, sender): (StationId, &MasterConfig),
    (number, data): (u8, &[u8]),
    expected: &mut Option<u8>,
) {
    let global = &sender.global;
    let Some(packet) = global.packets.get(usize::from(number)).filter(|packet| packet.size == data.len()) else {
        return;
    };
    let Some(&Some((first, last))) = global.spans.get(receiver.index()) else {
        return line.hear(receiver, sender.station);
    };
    if (first..=last).contains(&number) {
        packet.deliver(line, receiver, data);
        let is_unbroken = number == first || *expected == Some(number);
        *expected = (is_unbroken && number < last).then_some(number + 1);
        if is_unbroken && number == last {
            line.hear(receiver, sender.station);
        }
    }
}
