//! What the log says of a socket's clients. A client repeats itself many times a second, and may connect anew for each
//! request, so each thing is said once.

use std::fmt::Display;
use std::net::SocketAddr;
use std::sync::Arc;

use fieldsim_fieldbus::modbus::{AddressRange, Exception, Table};

use crate::log_topic::Topic;

/// What has been logged for one socket.
#[derive(Default)]
pub(super) struct SocketLog {
    /// The PLC or bus that the socket belongs to, as in `plc filler`.
    owner: String,
    refusals: Topic,
    writes: Topic,
    connections: Topic,
}

impl SocketLog {
    pub fn new(owner: String) -> Arc<Self> {
        Arc::new(Self { owner, ..Self::default() })
    }
}

/// The log of a socket, for one of its clients.
#[derive(Clone)]
pub(in crate::ports) struct ClientLog {
    socket: Arc<SocketLog>,
    client: SocketAddr,
}

impl ClientLog {
    pub(super) fn new(socket: Arc<SocketLog>, client: SocketAddr) -> Self {
        Self { socket, client }
    }

    pub fn refused(&self, exception: Exception, cause: impl Display) {
        self.warn(&self.socket.refusals, format!("gets {exception}: {cause}"));
    }

    pub(super) fn disconnected(&self, cause: &str) {
        self.warn(&self.socket.connections, format!("is disconnected: {cause}"));
    }

    pub(super) fn sent_other_protocol(&self) {
        let event = "sends frames whose protocol identifier is not that of Modbus TCP, and gets no reply to them";
        self.warn(&self.socket.connections, event.into());
    }

    pub(super) fn first_write(&self, unit: u8, table: Table, range: AddressRange) {
        let event =
            format!("makes its first write, to {table} {} to {} of unit {unit}", range.address, range.end() - 1);
        if let Some(line) = self.socket.writes.admit(self.client, event) {
            tracing::info!("{}: Modbus client {} {line}", self.socket.owner, self.client);
        }
    }

    fn warn(&self, topic: &Topic, event: String) {
        if let Some(line) = topic.admit(self.client, event) {
            tracing::warn!("{}: Modbus client {} {line}", self.socket.owner, self.client);
        }
    }
}
