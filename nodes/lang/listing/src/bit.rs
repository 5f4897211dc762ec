//! A truth value that may be known at compile time, so that starting a rung or a bracket costs no code.

use fieldsim_ir::{Builder, Reg};

/// A truth value. Logic on known values is done at once and emits no code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bit {
    Known(bool),
    /// The value is in this BOOL register when the program runs.
    In(Reg),
}

impl Bit {
    pub const OFF: Self = Self::Known(false);
    pub const ON: Self = Self::Known(true);

    /// A register that holds the value.
    pub fn register(self, code: &mut Builder) -> Reg {
        match self {
            Self::Known(value) => code.boolean(value),
            Self::In(register) => register,
        }
    }

    pub fn negated_if(self, negate: bool, code: &mut Builder) -> Self {
        match self {
            Self::Known(value) => Self::Known(value != negate),
            Self::In(register) if negate => Self::In(code.not(register)),
            Self::In(_) => self,
        }
    }

    pub fn and(self, other: Self, code: &mut Builder) -> Self {
        match (self, other) {
            (Self::In(a), Self::In(b)) => Self::In(code.and(a, b)),
            (Self::Known(true), bit) | (bit, Self::Known(true)) => bit,
            _ => Self::OFF,
        }
    }

    pub fn or(self, other: Self, code: &mut Builder) -> Self {
        match (self, other) {
            (Self::In(a), Self::In(b)) => Self::In(code.or(a, b)),
            (Self::Known(false), bit) | (bit, Self::Known(false)) => bit,
            _ => Self::ON,
        }
    }
}
