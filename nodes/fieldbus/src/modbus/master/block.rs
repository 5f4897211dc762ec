//! What the Modbus blocks of a program put into their mailboxes, and what they get back.
//!
//! Both are arrays of WORD. A request holds the slave, the function, the address and quantity to read, the address and
//! quantity to write, and the data. An answer holds the status and the data. Coils go sixteen to a word, lowest first.

use crate::modbus::pdu::function::READ_HOLDING_REGISTERS;
use crate::modbus::rtu::{BROADCAST, MAX_ADDRESS};
use crate::modbus::{AddressRange, Request, Table};

// The positions of the words in a request. The quantity follows each address.
const SLAVE: usize = 0;
const FUNCTION: usize = 1;
const READ_ADDRESS: usize = 2;
const WRITE_ADDRESS: usize = 4;
const HEADER_WORDS: usize = 6;

fn header(request: &[u8], position: usize) -> u16 {
    request.as_chunks().0.get(position).map_or(0, |&pair| u16::from_le_bytes(pair))
}

/// The address that a request is for.
pub(crate) fn slave(request: &[u8]) -> u8 {
    header(request, SLAVE) as u8
}

/// Turns a PLC's little-endian words into registers, or back. Packed coils are in the right order already.
fn swap_registers(table: Table, data: &mut [u8]) {
    if !table.holds_bits() {
        for word in data.as_chunks_mut::<2>().0 {
            word.reverse();
        }
    }
}

/// Decodes a block's request, with `scratch` to hold its data. Returns `None` if Modbus doesn't allow it.
pub(super) fn decode<'a>(request: &[u8], scratch: &'a mut Vec<u8>) -> Option<Request<'a>> {
    let range = |at| AddressRange { address: header(request, at), count: header(request, at + 1) };
    let function = u8::try_from(header(request, FUNCTION)).ok()?;
    let table = Table::of(function)?;
    let write = range(WRITE_ADDRESS);
    let data = request.get(2 * HEADER_WORDS..)?.get(..table.bytes(write.count))?;
    data.clone_into(scratch);
    swap_registers(table, scratch);
    // The bits beyond the last coil are sent as zeros (Application Protocol, 6.11).
    let bits_in_last_byte = write.count % 8;
    if table.holds_bits()
        && bits_in_last_byte > 0
        && let Some(last) = scratch.last_mut()
    {
        *last &= (1 << bits_in_last_byte) - 1;
    }
    let composed = Request::compose(function, range(READ_ADDRESS), write, scratch)?;
    let is_allowed = slave(request) <= MAX_ADDRESS && (slave(request) != BROADCAST || composed.reads().is_none());
    is_allowed.then_some(composed)
}

/// How a block's request has ended.
#[derive(Clone, Copy)]
pub(super) struct Answer<'a> {
    pub status: u16,
    /// The function of the reply, which says whether `data` holds bits or registers.
    pub function: u8,
    pub data: &'a [u8],
}

impl Answer<'_> {
    pub fn without_data(status: u16) -> Self {
        Self { status, function: READ_HOLDING_REGISTERS, data: &[] }
    }

    /// Replaces `out` with the answer as the block reads it.
    pub fn encode(&self, out: &mut Vec<u8>) {
        out.clear();
        out.extend(self.status.to_le_bytes());
        out.extend_from_slice(self.data);
        swap_registers(Table::of(self.function).unwrap_or(Table::Holding), &mut out[2..]);
    }
}
