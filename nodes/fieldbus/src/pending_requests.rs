//! The requests that outside clients have sent to a bus's socket, for whoever must answer them when the bus is lost.

use std::collections::BTreeMap;
use std::sync::Arc;

use fieldsim_core::Output;

use crate::modbus::{Exception, FIRST_CLIENT_CHANNEL, mbap};

/// Follows the port traffic of a bus from outside it. Only Modbus TCP has clients, each with a channel of its own.
#[derive(Default)]
pub struct PendingRequests {
    by_channel: BTreeMap<u32, Arc<[u8]>>,
}

impl PendingRequests {
    /// Notes bytes that reached the bus from a port. Those from a serial line or an outside slave await no answer.
    pub fn note_input(&mut self, channel: u32, bytes: Arc<[u8]>) {
        if channel >= FIRST_CLIENT_CHANNEL {
            self.by_channel.insert(channel, bytes);
        }
    }

    /// Notes that the bus has answered on a channel.
    pub fn note_output(&mut self, channel: u32) {
        self.by_channel.remove(&channel);
    }

    /// Answers each open request as a gateway does whose target is silent, and forgets it.
    pub fn refuse_all(&mut self) -> impl Iterator<Item = Output> {
        std::mem::take(&mut self.by_channel).into_iter().filter_map(|(channel, request)| {
            let (header, pdu) = mbap::decode(&request)?;
            let mut reply = Vec::new();
            mbap::encode(header, &mut reply, |reply| Exception::TARGET_SILENT.encode(pdu[0], reply));
            Some(Output::Port { channel, bytes: reply.into() })
        })
    }
}
