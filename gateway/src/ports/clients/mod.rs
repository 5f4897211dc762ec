//! The clients of a Modbus TCP socket. Each has a task and buffers of its own, so none can hold up another.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use fieldsim_fieldbus::modbus::mbap::{self, Delimited};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{AbortHandle, JoinSet};

const MAX_CLIENTS: usize = 128;
/// With this many clients that have never sent a request, a newcomer replaces one of those.
const MAX_SILENT: usize = 16;
const BUFFER_SIZE: usize = 4 * mbap::MAX_FRAME;
/// How long to wait after a failure to accept, such as running out of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

/// What answers the requests that come to a socket.
pub(super) trait ModbusServer: Send + Sync + 'static {
    /// Appends the reply to a whole Modbus frame. `None` closes the connection.
    fn answer(&self, frame: &[u8], reply: &mut Vec<u8>) -> impl Future<Output = Option<()>> + Send;
}

/// Cuts a stream into frames, however its segments fall.
pub(super) struct FrameReader {
    buffer: [u8; BUFFER_SIZE],
    /// The bytes from `start` to `end` have been read, and not yet given out as frames.
    start: usize,
    end: usize,
}

impl FrameReader {
    pub fn new() -> Self {
        Self { buffer: [0; BUFFER_SIZE], start: 0, end: 0 }
    }

    /// Reads more bytes. Call it only when `next` has no more. Dropping the future loses nothing.
    pub async fn fill(&mut self, stream: &mut (impl AsyncRead + Unpin)) -> io::Result<()> {
        self.buffer.copy_within(self.start..self.end, 0);
        self.end -= self.start;
        self.start = 0;
        match stream.read(&mut self.buffer[self.end..]).await? {
            0 => return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it closed the connection")),
            count => self.end += count,
        }
        Ok(())
    }

    /// Gives the next whole frame, if it has been read. Frames of other protocols are passed over.
    pub fn next(&mut self) -> io::Result<Option<&[u8]>> {
        loop {
            let length = match mbap::delimit(&self.buffer[self.start..self.end]) {
                Delimited::Incomplete => return Ok(None),
                Delimited::Nonsense => {
                    return Err(io::Error::new(io::ErrorKind::InvalidData, "it doesn't speak Modbus TCP"));
                }
                Delimited::Frame(length) => length,
            };
            let frame = &self.buffer[self.start..self.start + length];
            self.start += length;
            if mbap::decode(frame).is_some() {
                return Ok(Some(frame));
            }
        }
    }
}

/// When a client last sent a request, if it ever has. Its task writes this, and the listener's task reads it.
type LastRequest = Arc<Mutex<Option<Instant>>>;

struct Client {
    task: AbortHandle,
    last_request: LastRequest,
}

/// Accepts clients for ever. At the limit a newcomer replaces an old client.
pub(super) async fn serve(listener: TcpListener, server: Arc<impl ModbusServer>) {
    let mut tasks = JoinSet::new();
    let mut clients: Vec<Client> = Vec::new();
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(ACCEPT_PAUSE).await;
            continue;
        };
        while tasks.try_join_next().is_some() {}
        clients.retain(|client| !client.task.is_finished());
        if clients.len() >= MAX_CLIENTS {
            let last_request = |client: &Client| *client.last_request.lock().unwrap_or_else(PoisonError::into_inner);
            let times: Vec<Option<Instant>> = clients.iter().map(last_request).collect();
            clients.remove(client_to_close(&times)).task.abort();
        }
        let last_request = LastRequest::default();
        let task = tasks.spawn(serve_client(stream, server.clone(), last_request.clone()));
        clients.push(Client { task, last_request });
    }
}

/// Picks among clients, which are in the order of their coming, the one that has been idle longest. Those that have yet
/// to send a request are spared while they are few, and are the first to go once they are many.
fn client_to_close<Time: Ord>(last_requests: &[Option<Time>]) -> usize {
    let too_many_silent = last_requests.iter().filter(|time| time.is_none()).count() >= MAX_SILENT;
    let candidates = last_requests.iter().enumerate().filter(|(_, time)| time.is_none() == too_many_silent);
    candidates.min_by_key(|&(_, time)| time).map_or(0, |(position, _)| position)
}

/// Answers one client until either side closes the connection. Requests that arrive together are answered in one write.
async fn serve_client(
    mut stream: TcpStream,
    server: Arc<impl ModbusServer>,
    last_request: LastRequest,
) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let mut frames = FrameReader::new();
    let mut replies = Vec::new();
    loop {
        frames.fill(&mut stream).await?;
        let must_close = loop {
            let frame = match frames.next() {
                Ok(Some(frame)) => frame,
                Ok(None) => break false,
                Err(_) => break true,
            };
            if server.answer(frame, &mut replies).await.is_none() {
                break true;
            }
            *last_request.lock().unwrap_or_else(PoisonError::into_inner) = Some(Instant::now());
        };
        stream.write_all(&replies).await?;
        replies.clear();
        if must_close {
            return Ok(());
        }
    }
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
