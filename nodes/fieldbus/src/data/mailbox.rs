//! How an instance of a communication block trades a request and its answer with a bus.
//!
//! The block fills its request, then takes a new ticket that is not zero. The bus writes the answer, then the ticket
//! that it answers. A PLC's buses of one family are numbered from 0, and each takes only what bears its number.

use fieldsim_core::{TagId, Value};

use crate::{Line, SlotId, StationId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mailbox {
    pub station: StationId,
    /// This bus's number at that station.
    pub number: u64,
    /// Buffers that the block drives.
    pub ticket: SlotId,
    pub port: SlotId,
    pub request: SlotId,
    /// Members of the block that the bus writes.
    pub answer: TagId,
    pub answered: TagId,
}

impl Mailbox {
    /// The ticket of the request that the block has out on this bus. A PLC that doesn't run has none.
    #[inline]
    pub fn ticket(&self, line: &Line) -> Option<u64> {
        let ticket = line.get(self.ticket).bits();
        (ticket != 0 && line.get(self.port).bits() == self.number && line.is_running(self.station)).then_some(ticket)
    }

    /// The block's request, as it lies in the PLC's memory.
    pub fn request<'a>(&self, line: &'a Line) -> &'a [u8] {
        if let Value::Bytes(bytes) = line.get(self.request) { bytes } else { &[] }
    }

    /// Does nothing if the block no longer waits with that ticket. The rest of the block's answer is cleared.
    pub fn answer(&self, line: &mut Line, ticket: u64, answer: &[u8]) {
        if self.ticket(line) == Some(ticket) {
            line.write(self.answer, Value::Bytes(answer.into()));
            line.write(self.answered, Value::Uint(ticket));
        }
    }
}
