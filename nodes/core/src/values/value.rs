//! Values as they travel between units, and the machine types that hold them in memory and registers.

use std::sync::Arc;

/// A machine type. A register holds any of them as 64 bits, which is called register form: signed integers are
/// sign-extended, and all else is zero-extended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Scalar {
    Bool,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    F32,
    F64,
}

impl Scalar {
    pub const ALL: [Self; 11] = {
        use Scalar::*;
        [Bool, I8, I16, I32, I64, U8, U16, U32, U64, F32, F64]
    };

    /// Bytes in memory. A BOOL takes one, which is 0 or 1.
    pub const fn size(self) -> u32 {
        match self {
            Self::Bool | Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    /// The width of its values in bits, which is one for a BOOL.
    pub const fn bits(self) -> u32 {
        if matches!(self, Self::Bool) { 1 } else { self.size() * 8 }
    }

    pub const fn is_signed(self) -> bool {
        matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::I64)
    }

    pub const fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// The least and greatest value of an integer or Boolean type.
    pub const fn range(self) -> (i128, i128) {
        if self.is_signed() {
            (-(1 << (self.bits() - 1)), (1 << (self.bits() - 1)) - 1)
        } else {
            (0, (1 << self.bits()) - 1)
        }
    }

    /// Cuts `bits` to this type's width and extends them to the register form.
    #[inline]
    pub const fn wrap(self, bits: u64) -> u64 {
        let spare = 64 - self.bits();
        if self.is_signed() { ((bits << spare) as i64 >> spare) as u64 } else { bits << spare >> spare }
    }

    /// The value that `bits` mean in this type.
    #[inline]
    pub fn decode(self, bits: u64) -> Value {
        match self {
            Self::Bool => Value::Bool(bits != 0),
            Self::F32 => Value::Real(f32::from_bits(bits as u32)),
            Self::F64 => Value::Lreal(f64::from_bits(bits)),
            _ if self.is_signed() => Value::Int(self.wrap(bits) as i64),
            _ => Value::Uint(self.wrap(bits)),
        }
    }

    /// The register form of `value` in this type. Reals change width by value; all else keeps its bit pattern, so
    /// that an INT wired to a Siemens word arrives in two's complement.
    #[inline]
    pub fn encode(self, value: &Value) -> u64 {
        match (self, value) {
            (Self::Bool, value) => u64::from(value.bits() != 0),
            (Self::F64, Value::Real(real)) => f64::from(*real).to_bits(),
            (Self::F32, Value::Lreal(real)) => u64::from((*real as f32).to_bits()),
            (_, value) => self.wrap(value.bits()),
        }
    }
}

/// A tag's value. Its [`DataType`](crate::DataType) says how to spell it: times and dates are `Int` nanoseconds, and
/// an enumeration is the `Int` behind its name.
#[derive(Clone, Debug)]
pub enum Value {
    Bool(bool),
    Int(i64),
    Uint(u64),
    Real(f32),
    Lreal(f64),
    Text(Arc<str>),
    /// A block of memory that units trade among themselves.
    Bytes(Arc<[u8]>),
}

impl Value {
    /// The register form of a scalar; zero for text and bytes.
    #[inline]
    pub fn bits(&self) -> u64 {
        match *self {
            Self::Bool(value) => u64::from(value),
            Self::Int(value) => value as u64,
            Self::Uint(value) => value,
            Self::Real(value) => u64::from(value.to_bits()),
            Self::Lreal(value) => value.to_bits(),
            Self::Text(_) | Self::Bytes(_) => 0,
        }
    }

    /// Whether any bit is set. Text and bytes are never true.
    pub fn is_true(&self) -> bool {
        self.bits() != 0
    }

    /// The value as a whole number, if it is a signed or an unsigned integer.
    pub fn as_integer(&self) -> Option<i128> {
        match *self {
            Self::Int(value) => Some(value.into()),
            Self::Uint(value) => Some(value.into()),
            _ => None,
        }
    }

    /// The value as a number, if it is one.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Bool(value) => Some(f64::from(u8::from(value))),
            Self::Int(value) => Some(value as f64),
            Self::Uint(value) => Some(value as f64),
            Self::Real(value) => Some(f64::from(value)),
            Self::Lreal(value) => Some(value),
            Self::Text(_) | Self::Bytes(_) => None,
        }
    }
}

/// Reals compare by their bits: a NaN that stays a NaN is not a change.
impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Bytes(a), Self::Bytes(b)) => a == b,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other) && self.bits() == other.bits(),
        }
    }
}

impl Eq for Value {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_negative_integer_keeps_its_bit_pattern_in_a_word() {
        assert_eq!(Scalar::U16.decode(Scalar::U16.encode(&Value::Int(-2))), Value::Uint(0xFFFE));
        assert_eq!(Scalar::I16.decode(Scalar::I16.encode(&Value::Uint(0xFFFE))), Value::Int(-2));
    }

    #[test]
    fn a_real_widens_by_value() {
        assert_eq!(Scalar::F64.decode(Scalar::F64.encode(&Value::Real(1.5))), Value::Lreal(1.5));
    }

    #[test]
    fn not_a_number_equals_itself() {
        assert_eq!(Value::Real(f32::NAN), Value::Real(f32::NAN));
    }
}
