//! Keeps a socket's clients from flooding the log, by admitting each event once.

use std::collections::BTreeSet;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Mutex, PoisonError};

/// The most lines on one topic, since a client that sweeps the addresses has a new cause each time.
const MAX_LINES: usize = 32;

/// The events of one topic that have been logged, each with the address of its client's computer.
#[derive(Default)]
pub struct Topic(Mutex<BTreeSet<(IpAddr, String)>>);

impl Topic {
    /// The end of an event's line in the log, unless it is to get none.
    pub fn admit(&self, client: SocketAddr, event: String) -> Option<String> {
        let mut logged = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if logged.len() == MAX_LINES || !logged.insert((client.ip(), event.clone())) {
            return None;
        }
        let is_last = logged.len() == MAX_LINES;
        Some(if is_last { format!("{event} (no more lines of this kind will be logged)") } else { event })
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
