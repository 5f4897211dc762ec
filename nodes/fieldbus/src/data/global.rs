//! Global data: rows of `receiver = sender`, packed into the bytes of packets and decoded from them again.

use std::collections::BTreeMap;

use fieldsim_core::Value;

use crate::{Encoding, Line, SlotId, StationId};

/// One row of global data: a tag of the sender that is copied to a tag of the receiver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    pub sender: StationId,
    pub receiver: StationId,
    /// The buffer that the sender's tag drives. Rows that send the same tag share it.
    pub source: SlotId,
    /// The buffer that drives the receiver's tag.
    pub target: SlotId,
    pub encoding: Encoding,
}

/// What a packet's values are aligned to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alignment {
    Byte = 1,
    /// A register, high byte first.
    Word = 2,
}

/// Values of one sender that travel together: its BOOLs as bits, lowest first, then the others in their rows' order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packet {
    pub sender: StationId,
    /// The size in bytes.
    pub size: usize,
    fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Field {
    source: SlotId,
    /// The receivers, each with its buffer.
    targets: Vec<(StationId, SlotId)>,
    encoding: Encoding,
    position: Position,
}

/// Where a value lies in its packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Position {
    Bit { byte: usize, mask: u8 },
    Bytes { start: usize, length: usize },
}

impl Alignment {
    fn round_up(self, bytes: usize) -> usize {
        bytes.next_multiple_of(self as usize)
    }

    /// The byte and the mask of the bit with that number. A register travels high byte first, so its bits 0 to 7 lie
    /// in the second byte.
    #[inline]
    pub(crate) fn locate_bit(self, bit: usize) -> (usize, u8) {
        let byte = match self {
            Self::Byte => bit / 8,
            Self::Word => (bit / 8) ^ 1,
        };
        (byte, 1 << (bit % 8))
    }
}

/// The room that some values take in a packet: the BOOLs in bits, and all others in bytes.
#[derive(Clone, Copy, Default)]
struct Usage {
    bits: usize,
    bytes: usize,
}

impl Usage {
    /// The usage with one more value.
    fn with(self, encoding: Encoding, alignment: Alignment) -> Self {
        if encoding.is_bit() {
            Self { bits: self.bits + 1, ..self }
        } else {
            Self { bytes: self.bytes + alignment.round_up(encoding.size()), ..self }
        }
    }

    fn size(self, alignment: Alignment) -> usize {
        alignment.round_up(self.bits.div_ceil(8)) + self.bytes
    }
}

/// Packs rows of one sender, in their order, into packets of at most `limit` bytes. A tag that several receive is sent
/// once. No value is split, so the error is the first row whose value alone is over the limit.
pub fn pack<'a>(
    rows: impl IntoIterator<Item = &'a Row>,
    limit: usize,
    alignment: Alignment,
) -> Result<Vec<Packet>, &'a Row> {
    let mut packets: Vec<Packet> = Vec::new();
    // For each source, its packet and its field there.
    let mut placed: BTreeMap<SlotId, (usize, usize)> = BTreeMap::new();
    let mut used = Usage::default();
    for row in rows {
        let target = (row.receiver, row.target);
        if let Some(&(packet, field)) = placed.get(&row.source) {
            packets[packet].fields[field].targets.push(target);
            continue;
        }
        if Usage::default().with(row.encoding, alignment).size(alignment) > limit {
            return Err(row);
        }
        if packets.is_empty() || used.with(row.encoding, alignment).size(alignment) > limit {
            packets.push(Packet::empty(row.sender));
            used = Usage::default();
        }
        let position = if row.encoding.is_bit() {
            let (byte, mask) = alignment.locate_bit(used.bits);
            Position::Bit { byte, mask }
        } else {
            Position::Bytes { start: used.bytes, length: alignment.round_up(row.encoding.size()) }
        };
        used = used.with(row.encoding, alignment);
        let last = packets.len() - 1;
        let packet = &mut packets[last];
        placed.insert(row.source, (last, packet.fields.len()));
        packet.fields.push(Field { source: row.source, targets: vec![target], encoding: row.encoding, position });
        packet.size = used.size(alignment);
    }
    // Only now is it known how many BOOLs each packet has, so the other values move up behind them.
    for packet in &mut packets {
        let bits = packet.fields.iter().filter(|field| field.encoding.is_bit()).count();
        for field in &mut packet.fields {
            if let Position::Bytes { start, .. } = &mut field.position {
                *start += Usage { bits, bytes: 0 }.size(alignment);
            }
        }
    }
    Ok(packets)
}

impl Packet {
    /// A packet without values, which is a mere sign of life.
    pub fn empty(sender: StationId) -> Self {
        Self { sender, size: 0, fields: Vec::new() }
    }

    /// Whether the packet holds anything for that station.
    pub fn is_for(&self, receiver: StationId) -> bool {
        self.fields.iter().flat_map(|field| &field.targets).any(|&(station, _)| station == receiver)
    }

    /// Appends the sender's present values.
    pub fn encode(&self, line: &Line, out: &mut Vec<u8>) {
        let before = out.len();
        out.resize(before + self.size, 0);
        let bytes = &mut out[before..];
        for field in &self.fields {
            let value = line.get(field.source);
            match field.position {
                Position::Bit { byte, mask } => bytes[byte] |= if value.is_true() { mask } else { 0 },
                Position::Bytes { start, length } => field.encoding.put(value, &mut bytes[start..start + length]),
            }
        }
    }

    /// Gives `receiver` its values out of the bytes that it got, which must be at least `size`.
    pub fn deliver(&self, line: &mut Line, receiver: StationId, bytes: &[u8]) {
        for field in &self.fields {
            for &(_, target) in field.targets.iter().filter(|&&(station, _)| station == receiver) {
                let value = match field.position {
                    Position::Bit { byte, mask } => Value::Bool(bytes[byte] & mask != 0),
                    Position::Bytes { start, length } => field.encoding.get(&bytes[start..start + length]),
                };
                line.set(target, value);
            }
        }
        line.hear_part(receiver, self.sender);
    }
}

#[cfg(test)]
mod tests {
    use fieldsim_core::DataType;

    use super::*;

    fn rows(types: &[DataType]) -> Vec<Row> {
        let row = |(number, data_type)| Row {
            sender: StationId(0),
            receiver: StationId(1),
            source: SlotId(number),
            target: SlotId(100 + number),
            encoding: Encoding::exact(data_type),
        };
        (0..).zip(types).map(row).collect()
    }

    fn sizes(rows: &[Row], limit: usize, alignment: Alignment) -> Vec<usize> {
        pack(rows, limit, alignment).unwrap().iter().map(|packet| packet.size).collect()
    }

    #[test]
    fn bools_share_a_byte_or_a_register_and_a_value_that_does_not_fit_starts_a_packet() {
        let rows = rows(&[DataType::Bool, DataType::Byte, DataType::Bool, DataType::Lreal, DataType::Real]);
        assert_eq!(sizes(&rows, 22, Alignment::Byte), [1 + 1 + 8 + 4]);
        assert_eq!(sizes(&rows, 14, Alignment::Word), [2 + 2 + 8, 4]);
        assert_eq!(pack(&rows, 6, Alignment::Byte), Err(&rows[3]));
    }

    #[test]
    fn a_tag_with_two_receivers_is_sent_once() {
        let mut rows = rows(&[DataType::Dint]);
        rows.push(Row { receiver: StationId(2), target: SlotId(200), ..rows[0] });
        assert_eq!(sizes(&rows, 22, Alignment::Byte), [4]);
    }
}
