//! Why a server refuses a request. A client learns only the exception, so the rest is for the log and for `check`.

use std::fmt;

use crate::modbus::{Exception, Table};

/// The cause of an exception. An address is the first of the request that is at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The request can't be decoded, for the reason that the exception gives.
    Malformed {
        function: u8,
        exception: Exception,
    },
    Unmapped {
        table: Table,
        address: u32,
    },
    ReadOnly {
        table: Table,
        address: u32,
    },
    /// The register stands for a BOOL or a byte, which can't hold the number.
    TooLarge {
        address: u32,
    },
}

impl Refusal {
    pub fn exception(self) -> Exception {
        match self {
            Self::Malformed { exception, .. } => exception,
            Self::Unmapped { .. } | Self::ReadOnly { .. } => Exception::ADDRESS,
            Self::TooLarge { .. } => Exception::VALUE,
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Malformed { function, exception: Exception::FUNCTION } => {
                write!(f, "function {function} is not supported")
            }
            Self::Malformed { function, .. } => {
                write!(f, "its length, quantity, byte count or value is not one that function {function} allows")
            }
            Self::Unmapped { table, address } => {
                write!(f, "the register map has no tag at address {address} of the {table}")
            }
            Self::ReadOnly { table, address } => write!(f, "the tag at address {address} of the {table} is read-only"),
            Self::TooLarge { address } => {
                write!(f, "the number is too large for the BOOL or byte at address {address} of the holding registers")
            }
        }
    }
}
