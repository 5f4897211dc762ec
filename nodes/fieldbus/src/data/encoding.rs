//! How one value is spelled in the bytes of a frame.

use fieldsim_core::{DataType, Scalar, Value, from_windows_1252, to_windows_1252};

/// How a value of some type becomes bytes, and back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// A number, high byte first. If it has more room than it needs, it is extended as its sign asks.
    Number(Scalar),
    /// A TIME as a DINT of milliseconds, which is what other devices expect.
    Millis,
    /// The characters of a string, then zeros. A wide string is in UTF-16, and any other in Windows-1252.
    Text { capacity: u16, wide: bool },
}

const MILLISECOND: i64 = 1_000_000;

impl Encoding {
    /// The encoding that loses nothing.
    pub fn exact(data_type: &DataType) -> Self {
        match (data_type.scalar(), data_type) {
            (Some(scalar), _) => Self::Number(scalar),
            (None, &DataType::String { capacity, wide }) => Self::Text { capacity, wide },
            (None, _) => Self::Text { capacity: 0, wide: false },
        }
    }

    /// The encoding for data that a foreign device may read or write.
    pub fn customary(data_type: &DataType) -> Self {
        if *data_type == DataType::Time { Self::Millis } else { Self::exact(data_type) }
    }

    /// Whether this is a BOOL, which packets and images store as a single bit.
    pub fn is_bit(self) -> bool {
        self == Self::Number(Scalar::Bool)
    }

    /// The bytes that a value needs.
    #[inline]
    pub fn size(self) -> usize {
        match self {
            Self::Number(scalar) => scalar.size() as usize,
            Self::Millis => 4,
            Self::Text { capacity, wide } => usize::from(capacity) << u8::from(wide),
        }
    }

    /// Encodes a value. It fills all of `room`, which for a number is at most eight bytes.
    pub fn put(self, value: &Value, room: &mut [u8]) {
        let bits = match self {
            Self::Number(scalar) => scalar.encode(value),
            Self::Millis => (value.bits() as i64 / MILLISECOND).clamp(i32::MIN.into(), i32::MAX.into()) as u64,
            Self::Text { wide, .. } => {
                let text = if let Value::Text(text) = value { text } else { "" };
                let bytes: Vec<u8> = if wide {
                    text.encode_utf16().flat_map(u16::to_be_bytes).collect()
                } else {
                    to_windows_1252(text).map(|bytes| bytes.to_vec()).unwrap_or_default()
                };
                let length = bytes.len().min(self.size());
                room[..length].copy_from_slice(&bytes[..length]);
                room[length..].fill(0);
                return;
            }
        };
        room.copy_from_slice(&bits.to_be_bytes()[8 - room.len()..]);
    }

    /// Decodes the value that [`Encoding::put`] wrote into that room.
    pub fn get(self, room: &[u8]) -> Value {
        let bits = || room.iter().fold(0u64, |bits, &byte| bits << 8 | u64::from(byte));
        match self {
            Self::Number(scalar) => scalar.decode(bits()),
            Self::Millis => Value::Int(i64::from(bits() as i32) * MILLISECOND),
            Self::Text { wide, .. } => {
                let room = &room[..self.size()];
                let text = if wide {
                    let units: Vec<u16> = room.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect();
                    String::from_utf16_lossy(&units)
                } else {
                    from_windows_1252(room)
                };
                Value::Text(text.trim_end_matches('\0').into())
            }
        }
    }
}

/// The order in which the bytes of a number travel when it takes several registers. A is the most significant. Modbus
/// fixes the order only within a register (Application Protocol V1.1b3, 4.2), so devices differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WordOrder {
    #[default]
    Abcd,
    Cdab,
    Badc,
    Dcba,
}

impl WordOrder {
    pub const NAMES: [(&str, Self); 4] =
        [("ABCD", Self::Abcd), ("CDAB", Self::Cdab), ("BADC", Self::Badc), ("DCBA", Self::Dcba)];

    /// How a topology spells this order.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    /// Turns ABCD into this order, or back. Text and values of one register have no word order.
    #[inline]
    pub fn arrange(self, encoding: Encoding, bytes: &mut [u8]) {
        if bytes.len() <= 2 || matches!(encoding, Encoding::Text { .. }) {
            return;
        }
        if matches!(self, Self::Cdab | Self::Dcba) {
            bytes.reverse();
        }
        if matches!(self, Self::Cdab | Self::Badc) {
            for word in bytes.as_chunks_mut::<2>().0 {
                word.reverse();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_real_takes_each_of_the_four_word_orders() {
        let expected = [[0x47, 0xF1, 0x20, 0], [0x20, 0, 0x47, 0xF1], [0xF1, 0x47, 0, 0x20], [0, 0x20, 0xF1, 0x47]];
        let encoding = Encoding::exact(&DataType::Real);
        for ((_, order), expected) in WordOrder::NAMES.into_iter().zip(expected) {
            let mut bytes = [0; 4];
            encoding.put(&Value::Real(123_456.0), &mut bytes);
            order.arrange(encoding, &mut bytes);
            assert_eq!(bytes, expected);
            order.arrange(encoding, &mut bytes);
            assert_eq!(encoding.get(&bytes), Value::Real(123_456.0));
        }
    }

    #[test]
    fn short_integers_times_and_text_fill_whole_registers() {
        let text = DataType::String { capacity: 3, wide: false };
        for (data_type, value, expected) in [
            (DataType::Sint, Value::Int(-2), &[0xFF, 0xFE][..]),
            (DataType::Time, Value::Int(1_500_000_000), &[0, 0, 0x05, 0xDC]),
            (text, Value::Text("ñu".into()), &[0xF1, b'u', 0, 0]),
        ] {
            let encoding = Encoding::customary(&data_type);
            let mut room = vec![0xAA; expected.len()];
            encoding.put(&value, &mut room);
            assert_eq!((room.as_slice(), encoding.get(&room)), (expected, value));
        }
    }
}
