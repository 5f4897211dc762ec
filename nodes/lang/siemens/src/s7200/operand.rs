//! Operands: addresses in both sets of mnemonics, constants, pointers and the names of routines.

use std::fmt;

use fieldsim_core::{Diagnostic, to_windows_1252};

use fieldsim_lang_listing::Text;

pub(super) const TIMERS: u32 = 256;
pub(super) const COUNTERS: u32 = 256;
pub(super) const ACCUMULATORS: u32 = 4;
const ROUTINES: u32 = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Size {
    Bit,
    Byte,
    Word,
    Long,
    Real,
}

impl Size {
    pub fn bytes(self) -> u32 {
        match self {
            Self::Bit | Self::Byte => 1,
            Self::Word => 2,
            Self::Long | Self::Real => 4,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Area {
    Input,
    Output,
    Marker,
    Variable,
    Special,
    Sequence,
    AnalogueInput,
    AnalogueOutput,
    Local,
}

/// Each area's SIMATIC and international prefix, its bytes on the largest CPU, and the top byte of a pointer to it.
pub(super) const AREAS: [(Area, [&str; 2], u32, Option<u32>); 9] = [
    (Area::Input, ["I", "E"], 16, Some(0)),
    (Area::Output, ["Q", "A"], 16, Some(1)),
    (Area::Marker, ["M", "M"], 32, Some(2)),
    (Area::Variable, ["V", "V"], 10240, Some(8)),
    (Area::Special, ["SM", "SM"], 550, Some(5)),
    (Area::Sequence, ["S", "S"], 32, Some(3)),
    (Area::AnalogueInput, ["AI", "AE"], 64, Some(6)),
    (Area::AnalogueOutput, ["AQ", "AA"], 64, Some(7)),
    (Area::Local, ["L", "L"], 64, None),
];

impl Area {
    pub fn prefix(self) -> &'static str {
        AREAS[self as usize].1[0]
    }

    pub fn bytes(self) -> u32 {
        AREAS[self as usize].2
    }

    pub fn pointer_code(self) -> Option<u32> {
        AREAS[self as usize].3
    }

    pub fn is_analogue(self) -> bool {
        matches!(self, Self::AnalogueInput | Self::AnalogueOutput)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Address {
    pub area: Area,
    pub size: Size,
    pub byte: u32,
    pub bit: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Routine {
    Main,
    Subroutine(u32),
    Interrupt(u32),
}

/// Where a pointer is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pointer {
    Memory(Address),
    Accumulator(u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operand {
    Memory(Address),
    Timer(u32),
    Counter(u32),
    Accumulator(u32),
    /// `*VD0`.
    Indirect(Pointer),
    /// `&VB0`.
    AddressOf(Address),
    Integer(i64),
    Real(f32),
    Routine(Routine),
}

impl From<Pointer> for Operand {
    fn from(pointer: Pointer) -> Self {
        match pointer {
            Pointer::Memory(address) => Self::Memory(address),
            Pointer::Accumulator(number) => Self::Accumulator(number),
        }
    }
}

impl Operand {
    /// Reads a text that is nothing but an address, a constant or a routine's number. `None` for any other.
    pub fn direct(text: Text) -> Option<Result<Self, Diagnostic>> {
        let text = text.trim();
        if let Some(constant) = constant(text.text) {
            return Some(Ok(constant));
        }
        let (letters, rest) = text.after("%").unwrap_or(text).letters();
        let (number, rest) = rest.number()?;
        let (bit, rest) = rest.after(".").and_then(Text::number).map_or((None, rest), |(bit, rest)| (Some(bit), rest));
        let letters = rest.is_blank().then(|| letters.text.to_ascii_uppercase())?;
        let out_of_range = |range: String| text.error(format!("`{text}` is out of range"), format!("use {range}"));
        let (count, numbered) = match (letters.as_str(), bit) {
            ("T", None) => (TIMERS, Self::Timer(number)),
            ("C" | "Z", None) => (COUNTERS, Self::Counter(number)),
            ("AC", None) => (ACCUMULATORS, Self::Accumulator(number)),
            ("SBR", None) => (ROUTINES, Self::Routine(Routine::Subroutine(number))),
            ("INT", None) => (ROUTINES, Self::Routine(Routine::Interrupt(number))),
            ("OB", None) if number == 1 => return Some(Ok(Self::Routine(Routine::Main))),
            _ => return Some(address(&letters, number, bit)?.map(Self::Memory).map_err(out_of_range)),
        };
        Some(
            (number < count)
                .then_some(numbered)
                .ok_or_else(|| out_of_range(format!("{letters}0 to {letters}{}", count - 1))),
        )
    }
}

/// The error gives the range.
fn address(letters: &str, byte: u32, bit: Option<u32>) -> Option<Result<Address, String>> {
    let (prefix, size) = match bit {
        Some(_) => (letters, Size::Bit),
        None => [('B', Size::Byte), ('W', Size::Word), ('D', Size::Long)]
            .into_iter()
            .find_map(|(letter, size)| Some((letters.strip_suffix(letter)?, size)))?,
    };
    let &(area, _, bytes, _) = AREAS.iter().find(|(_, names, ..)| names.contains(&prefix))?;
    let address =
        (!area.is_analogue() || size == Size::Word).then_some(Address { area, size, byte, bit: bit.unwrap_or(0) })?;
    let (first, last) =
        (Address { byte: 0, bit: 0, ..address }, Address { byte: bytes - size.bytes(), bit: 7, ..address });
    Some(match byte <= last.byte && address.bit <= 7 && !(area.is_analogue() && byte % 2 == 1) {
        true => Ok(address),
        false if area.is_analogue() => Err(format!("the even numbers from {first} to {last}")),
        false => Err(format!("{first} to {last}")),
    })
}

fn constant(text: &str) -> Option<Operand> {
    if let Some(characters) = text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
        let bytes = to_windows_1252(characters).filter(|bytes| (1..=4).contains(&bytes.len()))?;
        return Some(Operand::Integer(bytes.iter().fold(0, |value, &byte| value << 8 | i64::from(byte))));
    }
    let plain = text.replace('_', "");
    let digits = text.trim_start_matches(['+', '-']).starts_with(|c: char| c.is_ascii_digit()).then_some(&plain)?;
    let (radix, digits) = [("16#", 16), ("2#", 2)]
        .into_iter()
        .find_map(|(prefix, radix)| Some((radix, digits.strip_prefix(prefix)?)))
        .unwrap_or((10, digits));
    let real = || plain.parse().ok().filter(|real: &f32| real.is_finite()).map(Operand::Real);
    i64::from_str_radix(digits, radix).ok().map(Operand::Integer).or_else(real)
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (prefix, byte) = (self.area.prefix(), self.byte);
        match self.size {
            Size::Bit => write!(f, "{prefix}{byte}.{}", self.bit),
            Size::Byte => write!(f, "{prefix}B{byte}"),
            Size::Word => write!(f, "{prefix}W{byte}"),
            Size::Long | Size::Real => write!(f, "{prefix}D{byte}"),
        }
    }
}

impl fmt::Display for Routine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Main => write!(f, "OB1"),
            Self::Subroutine(number) => write!(f, "SBR{number}"),
            Self::Interrupt(number) => write!(f, "INT{number}"),
        }
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Memory(address) => write!(f, "{address}"),
            Self::Timer(number) => write!(f, "T{number}"),
            Self::Counter(number) => write!(f, "C{number}"),
            Self::Accumulator(number) => write!(f, "AC{number}"),
            Self::Indirect(pointer) => write!(f, "*{}", Self::from(pointer)),
            Self::AddressOf(address) => write!(f, "&{address}"),
            Self::Integer(value) => write!(f, "{value}"),
            Self::Real(value) => write!(f, "{value:?}"),
            Self::Routine(routine) => write!(f, "{routine}"),
        }
    }
}
