//! Global data: rows of `receiver = sender`, packed into the bytes of packets and decoded from them again.

use std::collections::BTreeMap;

use fieldsim_core::Value;

use crate::{Encoding, Line, SlotId, StationId};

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
pub enum Grain {
    Byte = 1,
    /// A register, high byte first.
    Word = 2,
}

/// Values of one sender that travel together: its BOOLs as bits, lowest first, then the others in their rows' order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packet {
    pub sender: StationId,
    /// In bytes.
    pub size: usize,
    fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Field {
    source: SlotId,
    targets: Vec<(StationId, SlotId)>,
    encoding: Encoding,
    offset: usize,
    /// The bytes that it takes, or for a BOOL its mask.
    extent: usize,
}

/// Packs rows of one sender, in their order, into packets of at most `limit` bytes. A tag that several receive is sent
/// once. No value is split, so the error is the first row whose value alone is over the limit.
pub fn pack<'a>(rows: impl IntoIterator<Item = &'a Row>, limit: usize, grain: Grain) -> Result<Vec<Packet>, &'a Row> {
    let grain = grain as usize;
    let size = |bits: usize, bytes: usize| bits.div_ceil(8).next_multiple_of(grain) + bytes;
    let mut packets: Vec<Packet> = Vec::new();
    let mut placed: BTreeMap<SlotId, (usize, usize)> = BTreeMap::new();
    let (mut bits, mut bytes) = (0, 0);
    for row in rows {
        if let Some(&(packet, field)) = placed.get(&row.source) {
            packets[packet].fields[field].targets.push((row.receiver, row.target));
            continue;
        }
        let extent = row.encoding.size().next_multiple_of(grain);
        let (more_bits, more_bytes) = if row.encoding.is_bit() { (1, 0) } else { (0, extent) };
        if size(more_bits, more_bytes) > limit {
            return Err(row);
        }
        if packets.is_empty() || size(bits + more_bits, bytes + more_bytes) > limit {
            packets.push(Packet { sender: row.sender, size: 0, fields: Vec::new() });
            (bits, bytes) = (0, 0);
        }
        (bits, bytes) = (bits + more_bits, bytes + more_bytes);
        let last = packets.len() - 1;
        let packet = &mut packets[last];
        placed.insert(row.source, (last, packet.fields.len()));
        let targets = vec![(row.receiver, row.target)];
        packet.fields.push(Field { source: row.source, targets, encoding: row.encoding, offset: 0, extent });
        packet.size = size(bits, bytes);
    }
    for packet in &mut packets {
        let mut offset = size(packet.fields.iter().filter(|field| field.encoding.is_bit()).count(), 0);
        let mut bit = 0;
        for field in &mut packet.fields {
            if field.encoding.is_bit() {
                (field.offset, field.extent) = ((bit / 8) ^ (grain - 1), 1 << (bit % 8));
                bit += 1;
            } else {
                field.offset = offset;
                offset += field.extent;
            }
        }
    }
    Ok(packets)
}

impl Packet {
    /// A mere sign of life.
    pub fn empty(sender: StationId) -> Self {
        Self { sender, size: 0, fields: Vec::new() }
    }

    /// Whether it holds anything for that station.
    pub fn is_for(&self, receiver: StationId) -> bool {
        self.fields.iter().flat_map(|field| &field.targets).any(|target| target.0 == receiver)
    }

    /// Appends the sender's present values.
    pub fn encode(&self, line: &Line, out: &mut Vec<u8>) {
        let start = out.len();
        out.resize(start + self.size, 0);
        for field in &self.fields {
            let (value, room) = (line.get(field.source), &mut out[start + field.offset..]);
            if !field.encoding.is_bit() {
                field.encoding.put(value, &mut room[..field.extent]);
            } else if value.is_true() {
                room[0] |= field.extent as u8;
            }
        }
    }

    /// Gives `receiver` its values out of the bytes that it got, which must be at least `size`.
    pub fn deliver(&self, line: &mut Line, receiver: StationId, bytes: &[u8]) {
        for field in &self.fields {
            let room = &bytes[field.offset..];
            for &(_, target) in field.targets.iter().filter(|target| target.0 == receiver) {
                let value = match field.encoding.is_bit() {
                    true => Value::Bool(room[0] & field.extent as u8 != 0),
                    false => field.encoding.get(&room[..field.extent]),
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

    fn sizes(rows: &[Row], limit: usize, grain: Grain) -> Vec<usize> {
        pack(rows, limit, grain).unwrap().iter().map(|packet| packet.size).collect()
    }

    #[test]
    fn bools_share_a_byte_or_a_register_and_a_value_that_does_not_fit_starts_a_packet() {
        let rows = rows(&[DataType::Bool, DataType::Byte, DataType::Bool, DataType::Lreal, DataType::Real]);
        assert_eq!(sizes(&rows, 22, Grain::Byte), [1 + 1 + 8 + 4]);
        assert_eq!(sizes(&rows, 14, Grain::Word), [2 + 2 + 8, 4]);
        assert_eq!(pack(&rows, 6, Grain::Byte), Err(&rows[3]));
    }

    #[test]
    fn a_tag_with_two_receivers_is_sent_once() {
        let mut rows = rows(&[DataType::Dint]);
        rows.push(Row { receiver: StationId(2), target: SlotId(200), ..rows[0] });
        assert_eq!(sizes(&rows, 22, Grain::Byte), [4]);
    }
}
