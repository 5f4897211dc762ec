//! A row of a master's poll table: one request, repeated, between its own tags and a slave's coils or registers.

use fieldsim_core::{SimDuration, Value};

use crate::modbus::{Request, Run, Table};
use crate::{Encoding, Line, SlotId, StationId, WordOrder};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Poll {
    /// None for a broadcast.
    pub slave: Option<StationId>,
    pub function: u8,
    pub read: Items,
    pub write: Items,
    /// Zero for once a cycle.
    pub every: SimDuration,
    pub order: WordOrder,
}

/// The master's buffers for values that follow each other from `address` on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Items {
    pub address: u16,
    pub buffers: Vec<(SlotId, Encoding)>,
}

fn room(encoding: Encoding) -> usize {
    encoding.size().next_multiple_of(2)
}

impl Items {
    pub fn run(&self, table: Table) -> Run {
        let count = match table.holds_bits() {
            true => self.buffers.len(),
            false => self.buffers.iter().map(|&(_, encoding)| room(encoding) / 2).sum(),
        };
        Run { address: self.address, count: u16::try_from(count).unwrap_or(u16::MAX) }
    }
}

impl Poll {
    pub fn table(&self) -> Table {
        Table::of(self.function).unwrap_or(Table::Holding)
    }

    /// The sizes of its request's PDU and its reply's; none if it breaks its function's limits.
    pub fn sizes(&self) -> Option<(usize, usize)> {
        let (table, mut request, mut reply) = (self.table(), Vec::new(), Vec::new());
        let data = vec![0; table.bytes(self.write.run(table).count)];
        let composed = self.compose(&data)?;
        composed.encode(&mut request);
        match composed.confirmation() {
            Some(confirmation) => confirmation.encode(&mut reply),
            None => reply.resize(2 + table.bytes(self.read.run(table).count), 0),
        }
        Some((request.len(), reply.len()))
    }

    fn compose<'a>(&self, data: &'a [u8]) -> Option<Request<'a>> {
        Request::compose(self.function, self.read.run(self.table()), self.write.run(self.table()), data)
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
