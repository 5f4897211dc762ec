//! Accepts the clients of a Modbus or S7comm socket, and keeps idle and vanished ones from locking others out.

use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use tokio::net::{TcpListener, TcpStream};
use tokio::task::{AbortHandle, JoinSet};

pub const MAX_CLIENTS: usize = 128;
/// With this many clients that have never sent a request, a newcomer replaces one of those.
const MAX_SILENT: usize = 16;
/// How long to wait after a failure to accept, such as running out of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

/// When a client last sent a request, if it ever has. Its task writes this, and the listener's task reads it.
#[derive(Clone, Default)]
pub struct LastRequest(Arc<Mutex<Option<Instant>>>);

impl LastRequest {
    /// Notes that the client has just sent a request.
    pub fn note(&self) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(Instant::now());
    }

    fn time(&self) -> Option<Instant> {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Client {
    task: AbortHandle,
    address: SocketAddr,
    last_request: LastRequest,
}

/// Accepts clients for ever, and has `serve` make a task for each. At the limit a newcomer replaces an old client, and
/// `log_displaced` is told which and why.
pub async fn accept<Serving: Future<Output = io::Result<()>> + Send + 'static>(
    listener: TcpListener,
    serve: impl Fn(TcpStream, SocketAddr, LastRequest) -> Serving,
    log_displaced: impl Fn(SocketAddr, &str),
) {
    let mut tasks = JoinSet::new();
    let mut clients: Vec<Client> = Vec::new();
    loop {
        let Ok((stream, address)) = listener.accept().await else {
            tokio::time::sleep(ACCEPT_PAUSE).await;
            continue;
        };
        while tasks.try_join_next().is_some() {}
        clients.retain(|client| !client.task.is_finished());
        if clients.len() >= MAX_CLIENTS {
            let times: Vec<Option<Instant>> = clients.iter().map(|client| client.last_request.time()).collect();
            let displaced = clients.remove(client_to_close(&times));
            log_displaced(displaced.address, "the socket is full, and this client has been idle longest");
            displaced.task.abort();
        }
        let last_request = LastRequest::default();
        let task = tasks.spawn(serve(stream, address, last_request.clone()));
        clients.push(Client { task, address, last_request });
    }
}

/// Picks among clients, which are in the order of their coming, the one that has been idle longest. Those that have yet
/// to send a request are spared while they are few, and are the first to go once they are many.
fn client_to_close<Time: Ord>(last_requests: &[Option<Time>]) -> usize {
    let too_many_silent = last_requests.iter().filter(|time| time.is_none()).count() >= MAX_SILENT;
    let candidates = last_requests.iter().enumerate().filter(|(_, time)| time.is_none() == too_many_silent);
    candidates.min_by_key(|&(_, time)| time).map_or(0, |(position, _)| position)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crowd_of_silent_clients_displaces_its_own_and_a_lone_newcomer_is_spared() {
        assert_eq!(client_to_close(&[&[Some(7)][..], &[None; MAX_SILENT]].concat()), 1);
        assert_eq!(client_to_close(&[Some(9), Some(7), Some(8), None]), 1);
    }
}
