//! The types that a tag can have, and which of them may be wired together.

use std::fmt;
use std::sync::Arc;

use crate::{Scalar, Value};

/// The type of a tag as users know it. The names are those of IEC 61131-3, whichever language declared the tag.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum DataType {
    Bool,
    Sint,
    Int,
    Dint,
    Lint,
    Usint,
    Uint,
    Udint,
    Ulint,
    Byte,
    Word,
    Dword,
    Lword,
    Real,
    Lreal,
    /// Signed nanoseconds.
    Time,
    /// Nanoseconds from 1970-01-01 to that day's midnight.
    Date,
    /// Nanoseconds since midnight.
    TimeOfDay,
    /// Nanoseconds since 1970-01-01.
    DateAndTime,
    /// Up to `capacity` characters: Windows-1252 bytes, or UTF-16 units if `wide`.
    String {
        capacity: u16,
        wide: bool,
    },
    /// Held as a DINT.
    Enum(Arc<Enumeration>),
    /// A block of memory that units trade among themselves.
    Bytes,
}

/// An enumerated type, with the name and the number of each member.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Enumeration {
    pub name: String,
    pub members: Vec<(String, i32)>,
}

impl Enumeration {
    /// Whether both list the same names, in any letter case, with the same numbers and in the same order.
    fn has_same_members(&self, other: &Self) -> bool {
        let mut pairs = self.members.iter().zip(&other.members);
        self.members.len() == other.members.len()
            && pairs.all(|((name, number), (other_name, other_number))| {
                number == other_number && crate::name::same(name, other_name)
            })
    }
}

/// The elementary types of IEC 61131-3 that have a fixed size. A type's first name is the one shown.
const ELEMENTARY: [(&str, DataType, Scalar); 21] = [
    ("BOOL", DataType::Bool, Scalar::Bool),
    ("SINT", DataType::Sint, Scalar::I8),
    ("INT", DataType::Int, Scalar::I16),
    ("DINT", DataType::Dint, Scalar::I32),
    ("LINT", DataType::Lint, Scalar::I64),
    ("USINT", DataType::Usint, Scalar::U8),
    ("UINT", DataType::Uint, Scalar::U16),
    ("UDINT", DataType::Udint, Scalar::U32),
    ("ULINT", DataType::Ulint, Scalar::U64),
    ("BYTE", DataType::Byte, Scalar::U8),
    ("WORD", DataType::Word, Scalar::U16),
    ("DWORD", DataType::Dword, Scalar::U32),
    ("LWORD", DataType::Lword, Scalar::U64),
    ("REAL", DataType::Real, Scalar::F32),
    ("LREAL", DataType::Lreal, Scalar::F64),
    ("TIME", DataType::Time, Scalar::I64),
    ("DATE", DataType::Date, Scalar::I64),
    ("TIME_OF_DAY", DataType::TimeOfDay, Scalar::I64),
    ("TOD", DataType::TimeOfDay, Scalar::I64),
    ("DATE_AND_TIME", DataType::DateAndTime, Scalar::I64),
    ("DT", DataType::DateAndTime, Scalar::I64),
];

impl DataType {
    /// The fixed-size elementary type of that name, in any letter case.
    pub fn elementary(name: &str) -> Option<Self> {
        ELEMENTARY.iter().find(|(known, ..)| known.eq_ignore_ascii_case(name)).map(|(_, found, _)| found.clone())
    }

    /// The machine type that holds it; none for strings and blocks.
    pub fn scalar(&self) -> Option<Scalar> {
        match self {
            Self::Enum(_) => Some(Scalar::I32),
            _ => ELEMENTARY.iter().find(|(_, known, _)| known == self).map(|&(.., scalar)| scalar),
        }
    }

    /// Whether the type belongs to ANY_INT.
    pub fn is_integer(&self) -> bool {
        use DataType::*;
        matches!(self, Sint | Int | Dint | Lint | Usint | Uint | Udint | Ulint)
    }

    /// Whether the type belongs to ANY_BIT and is not BOOL.
    pub fn is_bit_string(&self) -> bool {
        matches!(self, Self::Byte | Self::Word | Self::Dword | Self::Lword)
    }

    /// Whether the type belongs to ANY_REAL.
    pub fn is_real(&self) -> bool {
        matches!(self, Self::Real | Self::Lreal)
    }

    /// The value of a cleared tag.
    pub fn zero(&self) -> Value {
        match (self.scalar(), self) {
            (Some(scalar), _) => scalar.decode(0),
            (None, Self::Bytes) => Value::Bytes(Arc::default()),
            (None, _) => Value::Text(Arc::default()),
        }
    }

    /// Whether a tag of this type can take every value of `sender` without loss. A bit string stands for any number
    /// of its width, because Siemens addresses have no declared type.
    pub fn can_receive(&self, sender: &Self) -> bool {
        let whole = |data_type: &Self| data_type.is_integer() || data_type.is_bit_string();
        let number = |data_type: &Self| whole(data_type) || data_type.is_real();
        match (self, sender) {
            _ if self == sender => true,
            (Self::Lreal, Self::Real) => true,
            (Self::String { capacity, wide }, Self::String { capacity: sent, wide: sent_wide }) => {
                capacity >= sent && (*wide || !sent_wide)
            }
            (Self::Enum(ours), Self::Enum(theirs)) => ours.has_same_members(theirs),
            _ => match (self.scalar(), sender.scalar()) {
                (Some(ours), Some(theirs)) if number(self) && number(sender) => {
                    let same_width_bits =
                        (self.is_bit_string() || sender.is_bit_string()) && ours.size() == theirs.size();
                    let covers = ours.range().0 <= theirs.range().0 && ours.range().1 >= theirs.range().1;
                    same_width_bits || (whole(self) && whole(sender) && covers)
                }
                _ => false,
            },
        }
    }
}

impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::String { capacity, wide } => f.pad(&format!("{}STRING[{capacity}]", if *wide { "W" } else { "" })),
            Self::Enum(enumeration) => f.pad(&enumeration.name),
            _ => f.pad(ELEMENTARY.iter().find(|(_, known, _)| known == self).map_or("BYTES", |(name, ..)| name)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::DataType::*;

    #[test]
    fn a_wire_may_widen_or_fill_a_word_of_the_same_size() {
        for (receiver, sender) in [(Dint, Int), (Dint, Uint), (Word, Int), (Int, Word), (Dword, Real), (Lreal, Real)] {
            assert!(receiver.can_receive(&sender), "{receiver} = {sender}");
        }
    }

    #[test]
    fn a_wire_may_not_lose_values_or_change_their_kind() {
        for (receiver, sender) in
            [(Int, Dint), (Uint, Int), (Bool, Int), (Int, Bool), (Real, Dint), (Word, Real), (Lint, Time)]
        {
            assert!(!receiver.can_receive(&sender), "{receiver} = {sender}");
        }
    }
}
