//! What the log says of a socket's clients. A client repeats itself many times a second, and may connect anew for each
//! request, so each thing is said once.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex, PoisonError};

use fieldsim_fieldbus::modbus::{AddressRange, Exception, Table};

/// The most lines on one topic, since a client that sweeps the addresses has a new cause each time.
const MAX_LINES: usize = 32;

/// The events of one topic that have been logged, each with the address of its client's computer.
#[derive(Default)]
struct Topic(Mutex<BTreeSet<(IpAddr, String)>>);

impl Topic {
    /// The end of an event's line in the log, unless it is to get none.
    fn admit(&self, client: SocketAddr, event: String) -> Option<String> {
        let mut logged = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if logged.len() == MAX_LINES || !logged.insert((client.ip(), event.clone())) {
            return None;
        }
        let is_last = logged.len() == MAX_LINES;
        Some(if is_last { format!("{event} (no more lines of this kind will be logged)") } else { event })
    }
}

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_client_that_reconnects_is_logged_once_and_one_that_sweeps_up_to_a_limit() {
        let topic = Topic::default();
        let client = |port| SocketAddr::from(([127, 0, 0, 1], port));
        assert_eq!((1..10).filter_map(|port| topic.admit(client(port), "same".into())).count(), 1);
        let lines: Vec<String> = (0..1000).filter_map(|address| topic.admit(client(1), address.to_string())).collect();
        assert_eq!(lines.len(), MAX_LINES - 1);
        assert!(lines[MAX_LINES - 2].contains("no more lines"));
    }
}
