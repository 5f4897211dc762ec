//! What the Modbus blocks of a program put into their mailboxes, and what they get back.
//!
//! Both are arrays of WORD. A request holds the slave, the function, the address and quantity to read, the address and
//! quantity to write, and the data. An answer holds the status and the data. Coils go sixteen to a word, lowest first.

use crate::modbus::rtu::{BROADCAST, MAX_ADDRESS};
use crate::modbus::{Request, Run, Table};

const HEADER_WORDS: usize = 6;

/// A block's STATUS, where it isn't the slave's exception code.
pub(crate) mod status {
    pub const DONE: u16 = 0;
    pub const NO_REPLY: u16 = 0x100;
    pub const BAD_REQUEST: u16 = 0x101;
    pub const NO_STATION: u16 = 0x102;
}

fn header(request: &[u8], position: usize) -> u16 {
    request.as_chunks().0.get(position).map_or(0, |&pair| u16::from_le_bytes(pair))
}

pub(crate) fn slave(request: &[u8]) -> u8 {
    header(request, 0) as u8
}

/// A PLC's words are little-endian, which is already the order of packed coils.
fn swap_registers(table: Table, data: &mut [u8]) {
    if !table.holds_bits() {
        data.as_chunks_mut::<2>().0.iter_mut().for_each(|word| word.reverse());
    }
}

/// Appends the PDU; none if the block asks for what Modbus doesn't allow.
pub(crate) fn encode(request: &[u8], scratch: &mut Vec<u8>, pdu: &mut Vec<u8>) -> Option<()> {
    let run = |at| Run { address: header(request, at), count: header(request, at + 1) };
    let (function, write) = (u8::try_from(header(request, 1)).ok()?, run(4));
    let table = Table::of(function)?;
    request.get(2 * HEADER_WORDS..)?.get(..table.bytes(write.count))?.clone_into(scratch);
    swap_registers(table, scratch);
    if let (true, spare @ 1.., Some(last)) = (table.holds_bits(), write.count % 8, scratch.last_mut()) {
        *last &= (1 << spare) - 1;
    }
    let composed = Request::compose(function, run(2), write, scratch)?;
    let allowed = slave(request) <= MAX_ADDRESS && (slave(request) != BROADCAST || composed.reads().is_none());
    allowed.then(|| composed.encode(pdu))
}

/// Replaces `out` with the answer that holds the data of a reply to that function.
pub(crate) fn answer(status: u16, function: u8, data: &[u8], out: &mut Vec<u8>) {
    out.clear();
    out.extend(status.to_le_bytes());
    out.extend_from_slice(data);
    swap_registers(Table::of(function).unwrap_or(Table::Holding), &mut out[2..]);
}
