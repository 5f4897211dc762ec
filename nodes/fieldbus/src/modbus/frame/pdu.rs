//! Requests and replies without address or checksum (Application Protocol, 4.1 and 6).

use std::fmt;

use function::{
    MASK_WRITE, READ_COILS, READ_INPUT_REGISTERS, READ_WRITE, WRITE_COIL, WRITE_COILS, WRITE_REGISTER, WRITE_REGISTERS,
};

/// The supported function codes. The Application Protocol defines 1 to 6 in 6.1 to 6.6, and the others in 6.11, 6.12,
/// 6.16 and 6.17, each with its limits.
pub mod function {
    pub const READ_COILS: u8 = 1;
    pub const READ_DISCRETE_INPUTS: u8 = 2;
    pub const READ_HOLDING_REGISTERS: u8 = 3;
    pub const READ_INPUT_REGISTERS: u8 = 4;
    pub const WRITE_COIL: u8 = 5;
    pub const WRITE_REGISTER: u8 = 6;
    pub const WRITE_COILS: u8 = 15;
    pub const WRITE_REGISTERS: u8 = 16;
    pub const MASK_WRITE: u8 = 22;
    pub const READ_WRITE: u8 = 23;
}

/// What a serial frame of 256 bytes has room for. TCP keeps the same limit (Application Protocol, 4.1).
pub const MAX_PDU: usize = 253;
pub const MAX_READ_BITS: u16 = 2000;
pub const MAX_READ_REGISTERS: u16 = 125;
pub const MAX_WRITE_BITS: u16 = 1968;
pub const MAX_WRITE_REGISTERS: u16 = 123;
/// How many registers function 23 can write.
pub const MAX_READ_WRITE_REGISTERS: u16 = 121;
/// This bit is set in the function code of a reply that refuses (Application Protocol, 7).
pub const EXCEPTION_FLAG: u8 = 0x80;
/// The value by which function 5 sets a coil. Zero clears it, and all others are illegal.
const COIL_ON: u16 = 0xFF00;

/// The four tables of the data model (Application Protocol, 4.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Table {
    Coils,
    DiscreteInputs,
    Holding,
    InputRegisters,
}

impl Table {
    /// The tables in the order of the functions that read them, 1 to 4.
    pub const ALL: [Self; 4] = [Self::Coils, Self::DiscreteInputs, Self::Holding, Self::InputRegisters];

    /// The table that a supported function works on.
    pub fn of(function: u8) -> Option<Self> {
        match function {
            READ_COILS..=READ_INPUT_REGISTERS => Some(Self::ALL[usize::from(function) - 1]),
            WRITE_COIL | WRITE_COILS => Some(Self::Coils),
            WRITE_REGISTER | WRITE_REGISTERS | MASK_WRITE | READ_WRITE => Some(Self::Holding),
            _ => None,
        }
    }

    #[inline]
    pub fn holds_bits(self) -> bool {
        matches!(self, Self::Coils | Self::DiscreteInputs)
    }

    /// The bytes that so many of its items take in a frame.
    pub fn bytes(self, count: u16) -> usize {
        if self.holds_bits() { usize::from(count).div_ceil(8) } else { usize::from(count) * 2 }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["coils", "discrete inputs", "holding registers", "input registers"][*self as usize])
    }
}

/// The code with which a slave refuses a request (Application Protocol, 7).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exception(pub u8);

impl Exception {
    pub const FUNCTION: Self = Self(1);
    pub const ADDRESS: Self = Self(2);
    pub const VALUE: Self = Self(3);
    pub const FAILURE: Self = Self(4);
    pub const BUSY: Self = Self(6);
    pub const NO_PATH: Self = Self(0x0A);
    pub const TARGET_SILENT: Self = Self(0x0B);

    /// Appends the reply that refuses that function.
    pub fn encode(self, function: u8, out: &mut Vec<u8>) {
        out.extend([function | EXCEPTION_FLAG, self.0]);
    }
}

impl fmt::Display for Exception {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let meaning = match self.0 {
            1 => "illegal function",
            2 => "illegal data address",
            3 => "illegal data value",
            4 => "device failure",
            5 => "acknowledge",
            6 => "device busy",
            8 => "memory parity error",
            0x0A => "no gateway path",
            0x0B => "gateway target is silent",
            _ => "not in the standard",
        };
        write!(f, "exception {:02X} ({meaning})", self.0)
    }
}

/// Consecutive coils or registers. Addresses count from zero, as in a frame (Application Protocol, 4.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AddressRange {
    pub address: u16,
    pub count: u16,
}

impl AddressRange {
    pub fn one(address: u16) -> Self {
        Self { address, count: 1 }
    }

    /// One past the last address. It can be above 65535, since a request may ask for more than there is.
    #[inline]
    pub fn end(self) -> u32 {
        u32::from(self.address) + u32::from(self.count)
    }
}

/// A request of a supported function. Its `data` is as in the frame: packed bits, or registers high byte first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request<'a> {
    /// Functions 1 to 4.
    Read { table: Table, range: AddressRange },
    /// Function 5.
    WriteCoil { address: u16, on: bool },
    /// Function 6.
    WriteRegister { address: u16, value: u16 },
    /// Functions 15 and 16.
    Write { table: Table, range: AddressRange, data: &'a [u8] },
    /// Function 22.
    Mask { address: u16, and: u16, or: u16 },
    /// Function 23, which writes first.
    ReadWrite { read: AddressRange, write: AddressRange, data: &'a [u8] },
}

/// The register at that byte.
#[inline]
pub(crate) fn word(bytes: &[u8], at: usize) -> u16 {
    u16::from_be_bytes([bytes[at], bytes[at + 1]])
}

fn put_words<const N: usize>(out: &mut Vec<u8>, words: [u16; N]) {
    out.extend_from_slice(words.map(u16::to_be_bytes).as_flattened());
}

impl<'a> Request<'a> {
    /// Decodes a request, and makes the checks that come before the addresses. Their order is that of the state
    /// diagrams in Application Protocol, 6: the function, then quantities, byte counts and values.
    pub fn decode(pdu: &'a [u8]) -> Result<Self, Exception> {
        let (&function, body) = pdu.split_first().ok_or(Exception::FUNCTION)?;
        let table = Table::of(function).ok_or(Exception::FUNCTION)?;
        let range = |at| AddressRange { address: word(body, at), count: word(body, at + 2) };
        // Whether the byte at that position counts exactly the bytes that follow it.
        let counted = |at: usize| body.get(at).is_some_and(|&count| body.len() == at + 1 + usize::from(count));
        let request = match (function, body.len()) {
            (READ_COILS..=READ_INPUT_REGISTERS, 4) => Self::Read { table, range: range(0) },
            (WRITE_COIL, 4) if matches!(word(body, 2), 0 | COIL_ON) => {
                Self::WriteCoil { address: word(body, 0), on: body[2] != 0 }
            }
            (WRITE_REGISTER, 4) => Self::WriteRegister { address: word(body, 0), value: word(body, 2) },
            (WRITE_COILS | WRITE_REGISTERS, _) if counted(4) => {
                Self::Write { table, range: range(0), data: &body[5..] }
            }
            (MASK_WRITE, 6) => Self::Mask { address: word(body, 0), and: word(body, 2), or: word(body, 4) },
            (READ_WRITE, _) if counted(8) => Self::ReadWrite { read: range(0), write: range(4), data: &body[9..] },
            _ => return Err(Exception::VALUE),
        };
        if request.is_within_limits() { Ok(request) } else { Err(Exception::VALUE) }
    }

    /// Whether the request's quantities are allowed and agree with its data.
    pub fn is_within_limits(&self) -> bool {
        let within = |range: AddressRange, limit| (1..=limit).contains(&range.count);
        match *self {
            Self::Read { table, range } => {
                within(range, if table.holds_bits() { MAX_READ_BITS } else { MAX_READ_REGISTERS })
            }
            Self::Write { table, range, data } => {
                within(range, if table.holds_bits() { MAX_WRITE_BITS } else { MAX_WRITE_REGISTERS })
                    && data.len() == table.bytes(range.count)
            }
            Self::ReadWrite { read, write, data } => {
                within(read, MAX_READ_REGISTERS)
                    && within(write, MAX_READ_WRITE_REGISTERS)
                    && data.len() == Table::Holding.bytes(write.count)
            }
            _ => true,
        }
    }

    /// The request of a supported function, unless it would break the function's limits. `data` is what it writes, as
    /// in a frame; for function 22, the two masks.
    pub fn compose(function: u8, read: AddressRange, write: AddressRange, data: &'a [u8]) -> Option<Self> {
        let table = Table::of(function)?;
        let address = write.address;
        let request = match (function, write.count, data.len()) {
            (READ_COILS..=READ_INPUT_REGISTERS, ..) => Self::Read { table, range: read },
            (WRITE_COIL, 1, 1) => Self::WriteCoil { address, on: data[0] & 1 != 0 },
            (WRITE_REGISTER, 1, 2) => Self::WriteRegister { address, value: word(data, 0) },
            (WRITE_COILS | WRITE_REGISTERS, ..) => Self::Write { table, range: write, data },
            (MASK_WRITE, 2, 4) => Self::Mask { address, and: word(data, 0), or: word(data, 2) },
            (READ_WRITE, ..) => Self::ReadWrite { read, write, data },
            _ => return None,
        };
        request.is_within_limits().then_some(request)
    }

    pub fn function(&self) -> u8 {
        match self {
            Self::Read { table, .. } => *table as u8 + 1,
            Self::WriteCoil { .. } => WRITE_COIL,
            Self::WriteRegister { .. } => WRITE_REGISTER,
            Self::Write { table, .. } if table.holds_bits() => WRITE_COILS,
            Self::Write { .. } => WRITE_REGISTERS,
            Self::Mask { .. } => MASK_WRITE,
            Self::ReadWrite { .. } => READ_WRITE,
        }
    }

    /// Appends the PDU.
    pub fn encode(&self, out: &mut Vec<u8>) {
        out.push(self.function());
        match *self {
            Self::Read { range, .. } | Self::Write { range, .. } => put_words(out, [range.address, range.count]),
            Self::WriteCoil { address, on } => put_words(out, [address, if on { COIL_ON } else { 0 }]),
            Self::WriteRegister { address, value } => put_words(out, [address, value]),
            Self::Mask { address, and, or } => put_words(out, [address, and, or]),
            Self::ReadWrite { read, write, .. } => {
                put_words(out, [read.address, read.count, write.address, write.count])
            }
        }
        if let Self::Write { data, .. } | Self::ReadWrite { data, .. } = self {
            out.push(data.len() as u8);
            out.extend_from_slice(data);
        }
    }

    /// What the request reads. A pure write reads nothing, and only such a request may be broadcast (Serial Line, 2.1).
    pub fn reads(&self) -> Option<(Table, AddressRange)> {
        match *self {
            Self::Read { table, range } => Some((table, range)),
            Self::ReadWrite { read, .. } => Some((Table::Holding, read)),
            _ => None,
        }
    }

    /// The reply that confirms a pure write.
    pub fn confirmation(&self) -> Option<Reply<'static>> {
        let echo = |address, value| Some(Reply::Written { function: self.function(), address, value });
        match *self {
            Self::WriteCoil { address, on } => echo(address, if on { COIL_ON } else { 0 }),
            Self::WriteRegister { address, value } => echo(address, value),
            Self::Write { range, .. } => echo(range.address, range.count),
            Self::Mask { address, and, or } => Some(Reply::Masked { address, and, or }),
            Self::Read { .. } | Self::ReadWrite { .. } => None,
        }
    }

    /// Whether that reply can be the one to this request.
    pub fn is_answered_by(&self, reply: &Reply) -> bool {
        match (*reply, self.reads()) {
            (Reply::Refused { function, .. }, _) => function == self.function(),
            (Reply::Data { function, data }, Some((table, range))) => {
                function == self.function() && data.len() == table.bytes(range.count)
            }
            _ => self.confirmation() == Some(*reply),
        }
    }
}

/// A reply of a supported function, or a refusal of any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reply<'a> {
    /// The reply to functions 1 to 4 and 23.
    Data { function: u8, data: &'a [u8] },
    /// The reply to functions 5 and 6, with the value, and to 15 and 16, with the quantity.
    Written { function: u8, address: u16, value: u16 },
    /// The reply to function 22.
    Masked { address: u16, and: u16, or: u16 },
    /// An exception. `function` is the request's code, without the flag.
    Refused { function: u8, exception: Exception },
}

impl<'a> Reply<'a> {
    /// Decodes a reply, unless its function is unknown or its length is wrong.
    pub fn decode(pdu: &'a [u8]) -> Option<Self> {
        let (&function, body) = pdu.split_first()?;
        Some(match (function, body) {
            (READ_COILS..=READ_INPUT_REGISTERS | READ_WRITE, [count, data @ ..])
                if usize::from(*count) == data.len() =>
            {
                Self::Data { function, data }
            }
            (WRITE_COIL | WRITE_REGISTER | WRITE_COILS | WRITE_REGISTERS, [_, _, _, _]) => {
                Self::Written { function, address: word(body, 0), value: word(body, 2) }
            }
            (MASK_WRITE, [_, _, _, _, _, _]) => {
                Self::Masked { address: word(body, 0), and: word(body, 2), or: word(body, 4) }
            }
            (EXCEPTION_FLAG.., &[code]) => {
                Self::Refused { function: function - EXCEPTION_FLAG, exception: Exception(code) }
            }
            _ => return None,
        })
    }

    /// Appends the PDU.
    pub fn encode(&self, out: &mut Vec<u8>) {
        match *self {
            Self::Data { function, data } => {
                out.extend([function, data.len() as u8]);
                out.extend_from_slice(data);
            }
            Self::Written { function, address, value } => {
                out.push(function);
                put_words(out, [address, value]);
            }
            Self::Masked { address, and, or } => {
                out.push(MASK_WRITE);
                put_words(out, [address, and, or]);
            }
            Self::Refused { function, exception } => exception.encode(function, out),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn the_function_is_checked_before_quantities_counts_and_values() {
        assert_eq!(Request::decode(&[0x41, 0, 0, 0, 0]), Err(Exception::FUNCTION));
        for pdu in [
            &[3, 0, 0, 0, 126][..],
            &[3, 0, 0, 0, 0],
            &[3, 0, 0, 0],
            &[1, 0, 0, 0x07, 0xD1],
            &[5, 0, 0, 0x12, 0x34],
            &[15, 0, 0, 0, 9, 1, 0xFF],
            &[16, 0, 0, 0, 1, 2, 0],
            &[23, 0, 0, 0, 126, 0, 0, 0, 1, 2, 0, 0],
        ] {
            assert_eq!(Request::decode(pdu), Err(Exception::VALUE), "{pdu:02X?}");
        }
    }

    #[test]
    fn a_reply_of_another_size_or_address_answers_nothing() {
        let read = Request::Read { table: Table::Holding, range: AddressRange { address: 0, count: 2 } };
        assert!(read.is_answered_by(&Reply::Data { function: 3, data: &[0; 4] }));
        assert!(!read.is_answered_by(&Reply::Data { function: 3, data: &[0; 2] }));
        let write = Request::WriteRegister { address: 1, value: 3 };
        assert!(!write.is_answered_by(&Reply::Written { function: 6, address: 2, value: 3 }));
    }

    proptest! {
        #[test]
        fn whatever_decodes_encodes_back(function in 0u8..24, body in prop::collection::vec(0u8..3, 0..12)) {
            let pdu = [&[function][..], &body].concat();
            let mut request = Vec::new();
            let mut reply = Vec::new();
            if Request::decode(&pdu).map(|decoded| decoded.encode(&mut request)).is_ok() {
                prop_assert_eq!(&request, &pdu);
            }
            if Reply::decode(&pdu).map(|decoded| decoded.encode(&mut reply)).is_some() {
                prop_assert_eq!(&reply, &pdu);
            }
        }
    }
}
