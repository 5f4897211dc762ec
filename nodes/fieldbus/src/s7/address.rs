//! The areas of an S7's memory, and addresses such as `DB1.DBW0` and `M2.5`.

use std::fmt;

/// The most bytes that an area can have.
pub const AREA_SIZE: u32 = 0x1_0000;

/// A part of the memory whose bytes are numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Area {
    Inputs,
    Outputs,
    Flags,
    DataBlock(u16),
    /// Each timer is a word, so timer 5 starts at byte 10. The same holds for counters.
    Timers,
    Counters,
    /// The S7-200's SM. The last two areas are also the S7-200's alone.
    Special,
    AnalogueInputs,
    AnalogueOutputs,
}

impl Area {
    pub(super) fn is_numbered_by_words(self) -> bool {
        matches!(self, Self::Timers | Self::Counters)
    }
}

impl fmt::Display for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::DataBlock(number) => return write!(f, "DB{number}"),
            Self::Inputs => "I",
            Self::Outputs => "Q",
            Self::Flags => "M",
            Self::Timers => "T",
            Self::Counters => "C",
            Self::Special => "SM",
            Self::AnalogueInputs => "AI",
            Self::AnalogueOutputs => "AQ",
        })
    }
}

/// The memory that one item of a request names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub area: Area,
    pub start: u32,
    /// The number of bytes, which is 1 for a bit.
    pub length: u32,
    /// The one bit that is meant. It travels as a byte that is 0 or 1.
    pub bit: Option<u8>,
}

impl Range {
    pub fn bytes(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { area, start, length, bit } = *self;
        let (of_bit, of_byte) = if matches!(area, Area::DataBlock(_)) { (".DBX", ".DBB") } else { ("", "B") };
        let (letters, step) = if area.is_numbered_by_words() { ("", 2) } else { (of_byte, 1) };
        match bit {
            Some(bit) => write!(f, "{area}{of_bit}{start}.{bit}"),
            None if length <= step => write!(f, "{area}{letters}{}", start / step),
            None => write!(f, "{area}{letters}{} to {area}{letters}{}", start / step, (start + length - 1) / step),
        }
    }
}

/// What an address says about the size of its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    /// One bit of the byte, where 0 is the least significant.
    Bit(u8),
    Byte,
    Word,
    DoubleWord,
}

/// An address as a user writes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    pub area: Area,
    pub byte: u32,
    pub width: Width,
}

impl Address {
    /// Reads an English or German address, in any letter case. V stands for DB1, as on an S7-200.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_ascii_uppercase();
        let text = text.strip_prefix('%').unwrap_or(&text);
        let (area, rest) = match text.strip_prefix("DB") {
            Some(rest) => {
                let (block, rest) = rest.split_once(".DB")?;
                (Area::DataBlock(number(block).filter(|&block| block > 0)?), rest)
            }
            None => match text.split_at_checked(1)? {
                ("I" | "E", rest) => (Area::Inputs, rest),
                ("Q" | "A", rest) => (Area::Outputs, rest),
                ("M", rest) => (Area::Flags, rest),
                ("V", rest) => (Area::DataBlock(1), rest),
                ("T", rest) => (Area::Timers, rest),
                ("C" | "Z", rest) => (Area::Counters, rest),
                _ => return None,
            },
        };
        if area.is_numbered_by_words() {
            return Some(Self { area, byte: number(rest)?.checked_mul(2)?.into(), width: Width::Word });
        }
        let (byte, width) = match rest.split_at_checked(1)? {
            ("B", byte) => (byte, Width::Byte),
            ("W", byte) => (byte, Width::Word),
            ("D", byte) => (byte, Width::DoubleWord),
            _ => {
                let (byte, bit) = rest.strip_prefix('X').unwrap_or(rest).split_once('.')?;
                (byte, Width::Bit(number(bit).filter(|&bit| bit < 8)? as u8))
            }
        };
        Some(Self { area, byte: number(byte)?.into(), width })
    }
}

fn number(digits: &str) -> Option<u16> {
    digits.parse().ok().filter(|_| !digits.starts_with('+'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_read_in_english_and_german() {
        for (text, area, byte, width) in [
            ("db7.dbx2.1", Area::DataBlock(7), 2, Width::Bit(1)),
            ("VD100", Area::DataBlock(1), 100, Width::DoubleWord),
            ("%E0.7", Area::Inputs, 0, Width::Bit(7)),
            ("AW4", Area::Outputs, 4, Width::Word),
            ("MB65535", Area::Flags, 65535, Width::Byte),
            ("Z3", Area::Counters, 6, Width::Word),
        ] {
            assert_eq!(Address::parse(text), Some(Address { area, byte, width }), "{text}");
        }
    }

    #[test]
    fn what_no_s7_has_is_no_address() {
        for text in ["", "M", "M1", "M1.8", "MW1.0", "MW65536", "MW+1", "DB0.DBW0", "DB1", "DB1.DW0", "T40000", "Mñ"] {
            assert_eq!(Address::parse(text), None, "{text}");
        }
    }
}
