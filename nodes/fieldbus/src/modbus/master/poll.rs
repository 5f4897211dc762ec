//! A row of a master's poll table: one request, repeated, between its own tags and a slave's coils or registers.

use fieldsim_core::{SimDuration, Value};

use crate::modbus::{AddressRange, Request, Table};
use crate::{Encoding, Line, PollId, SlotId, StationId, WordOrder};

/// One row of the poll table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Poll {
    /// What [`Segment::add_poll`](crate::Segment::add_poll) gave for it.
    pub id: PollId,
    /// The name that the user gave it, if any.
    pub name: Option<String>,
    /// The slave that is asked. A broadcast has none.
    pub slave: Option<StationId>,
    pub function: u8,
    /// Where the values that are read go. It is empty if the function reads nothing.
    pub read: Items,
    /// Where the values that are written come from. It is empty if the function writes nothing.
    pub write: Items,
    /// The time from one request to the next. With zero, it is sent in every cycle.
    pub every: SimDuration,
    pub order: WordOrder,
}

/// The master's buffers for values that follow each other from `address` on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Items {
    pub address: u16,
    pub buffers: Vec<(SlotId, Encoding)>,
}

/// The bytes that a value takes in whole registers.
fn room(encoding: Encoding) -> usize {
    encoding.size().next_multiple_of(2)
}

impl Items {
    /// The coils or registers that the values take in that table.
    pub fn range(&self, table: Table) -> AddressRange {
        let count = if table.holds_bits() {
            self.buffers.len()
        } else {
            self.buffers.iter().map(|&(_, encoding)| room(encoding) / 2).sum()
        };
        AddressRange { address: self.address, count: u16::try_from(count).unwrap_or(u16::MAX) }
    }
}

impl Poll {
    /// The table that the poll's function works on.
    pub fn table(&self) -> Table {
        Table::of(self.function).unwrap_or(Table::Holding)
    }

    /// The sizes of the request's PDU and of the reply's, or `None` if the poll breaks its function's limits.
    pub fn sizes(&self) -> Option<(usize, usize)> {
        let table = self.table();
        let mut request = Vec::new();
        let mut reply = Vec::new();
        let data = vec![0; table.bytes(self.write.range(table).count)];
        let composed = self.compose(&data)?;
        composed.encode(&mut request);
        match composed.confirmation() {
            Some(confirmation) => confirmation.encode(&mut reply),
            None => reply.resize(2 + table.bytes(self.read.range(table).count), 0),
        }
        Some((request.len(), reply.len()))
    }

    fn compose<'a>(&self, data: &'a [u8]) -> Option<Request<'a>> {
        Request::compose(self.function, self.read.range(self.table()), self.write.range(self.table()), data)
    }

    /// Appends the request, with the master's present values.
    pub(crate) fn encode(&self, line: &Line, scratch: &mut Vec<u8>, pdu: &mut Vec<u8>) {
        scratch.clear();
        for (position, &(slot, encoding)) in self.write.buffers.iter().enumerate() {
            if self.table().holds_bits() {
                scratch.resize(position / 8 + 1, 0);
                scratch[position / 8] |= u8::from(line.get(slot).is_true()) << (position % 8);
            } else {
                let start = scratch.len();
                scratch.resize(start + room(encoding), 0);
                encoding.put(line.get(slot), &mut scratch[start..]);
                self.order.arrange(encoding, &mut scratch[start..]);
            }
        }
        if let Some(request) = self.compose(scratch) {
            request.encode(pdu);
        }
    }

    /// Gives the master the values of a reply that has the right size.
    pub(crate) fn deliver(&self, line: &mut Line, scratch: &mut Vec<u8>, data: &[u8]) {
        data.clone_into(scratch);
        let mut start = 0;
        for (position, &(slot, encoding)) in self.read.buffers.iter().enumerate() {
            if self.table().holds_bits() {
                line.set(slot, Value::Bool(data[position / 8] >> (position % 8) & 1 != 0));
            } else {
                let bytes = &mut scratch[start..start + room(encoding)];
                start += bytes.len();
                self.order.arrange(encoding, bytes);
                line.set(slot, encoding.get(bytes));
            }
        }
    }
}
