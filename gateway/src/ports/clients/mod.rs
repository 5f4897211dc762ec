//! The clients of a Modbus TCP socket. Each has a task and buffers of its own, so none can hold up another.

mod log;

use std::io;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use fieldsim_fieldbus::modbus::mbap::{self, Delimited};
use fieldsim_fieldbus::modbus::pdu::EXCEPTION_FLAG;
use fieldsim_fieldbus::modbus::{Request, rtu};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{AbortHandle, JoinSet};

pub(super) use self::log::ClientLog;
use self::log::SocketLog;

const MAX_CLIENTS: usize = 128;
/// With this many clients that have never sent a request, a newcomer replaces one of those.
const MAX_SILENT: usize = 16;
const BUFFER_SIZE: usize = 4 * mbap::MAX_FRAME;
/// How long to wait after a failure to accept, such as running out of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

/// Why a socket closes a client's connection, as the log says it.
#[derive(Clone, Copy)]
pub(super) struct Disconnect(pub &'static str);

impl Disconnect {
    const RTU_FRAMING: Self =
        Self("it sends Modbus RTU frames, with a CRC and no MBAP header; set it to Modbus TCP, not RTU over TCP");
    pub const NOT_MODBUS: Self =
        Self("it sends a length that no Modbus TCP frame has; check its protocol and its port");
    const DISPLACED: Self = Self("the socket is full, and this client has been idle longest");
}

/// What answers the requests that come to a socket.
pub(super) trait ModbusServer: Send + Sync + 'static {
    /// Appends the reply to a Modbus frame, which is whole and has a PDU.
    fn answer(
        &self,
        frame: &[u8],
        reply: &mut Vec<u8>,
        log: &ClientLog,
    ) -> impl Future<Output = Result<(), Disconnect>> + Send;
}

/// Cuts a stream into frames, however its segments fall.
pub(super) struct FrameReader {
    buffer: [u8; BUFFER_SIZE],
    /// The bytes from `start` to `end` have been read, and not yet given out as frames.
    start: usize,
    end: usize,
    /// Whether a frame of another protocol has been passed over.
    has_passed_over: bool,
}

impl FrameReader {
    pub fn new() -> Self {
        Self { buffer: [0; BUFFER_SIZE], start: 0, end: 0, has_passed_over: false }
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
            self.has_passed_over = true;
        }
    }

    /// Whether the waiting bytes are a request in RTU framing. As Modbus TCP, such bytes may pass for the start of a
    /// frame, or even for a whole one with an unknown function.
    fn holds_rtu_request(&self) -> bool {
        let bytes = &self.buffer[self.start..self.end];
        let is_request = |pdu| Request::decode(pdu).is_ok();
        rtu::decode(bytes).is_some_and(|(_, pdu)| is_request(pdu))
            && !mbap::decode(bytes).is_some_and(|(_, pdu)| is_request(pdu))
    }
}

/// When a client last sent a request, if it ever has. Its task writes this, and the listener's task reads it.
type LastRequest = Arc<Mutex<Option<Instant>>>;

struct Client {
    task: AbortHandle,
    last_request: LastRequest,
    log: ClientLog,
}

/// Accepts clients for ever. At the limit a newcomer replaces an old client. `owner` names the socket in the log.
pub(super) async fn serve(listener: TcpListener, server: Arc<impl ModbusServer>, owner: String) {
    let socket_log = SocketLog::new(owner);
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
            let last_request = |client: &Client| *client.last_request.lock().unwrap_or_else(PoisonError::into_inner);
            let times: Vec<Option<Instant>> = clients.iter().map(last_request).collect();
            let displaced = clients.remove(client_to_close(&times));
            displaced.log.disconnected(Disconnect::DISPLACED.0);
            displaced.task.abort();
        }
        let last_request = LastRequest::default();
        let log = ClientLog::new(socket_log.clone(), address);
        let task = tasks.spawn(serve_client(stream, server.clone(), last_request.clone(), log.clone()));
        clients.push(Client { task, last_request, log });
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
    log: ClientLog,
) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let mut frames = FrameReader::new();
    let mut replies = Vec::new();
    let mut has_asked = false;
    let mut has_written = false;
    loop {
        frames.fill(&mut stream).await?;
        let outcome = loop {
            // Once a client has spoken Modbus TCP, a piece of a frame that happens to end in a right CRC is just that.
            if !has_asked && frames.holds_rtu_request() {
                break Err(Disconnect::RTU_FRAMING);
            }
            let frame = match frames.next() {
                Ok(Some(frame)) => frame,
                Ok(None) => break Ok(()),
                Err(_) => break Err(Disconnect::NOT_MODBUS),
            };
            let reply_start = replies.len();
            if let Err(disconnect) = server.answer(frame, &mut replies, &log).await {
                break Err(disconnect);
            }
            has_asked = true;
            has_written = has_written || log_if_write(frame, &replies[reply_start..], &log);
            *last_request.lock().unwrap_or_else(PoisonError::into_inner) = Some(Instant::now());
        };
        if std::mem::take(&mut frames.has_passed_over) {
            log.sent_other_protocol();
        }
        if let Err(Disconnect(cause)) = outcome {
            log.disconnected(cause);
            return stream.write_all(&replies).await;
        }
        stream.write_all(&replies).await?;
        replies.clear();
    }
}

/// Logs an exchange as a client's first write if it is a write that was carried out, and says whether it is.
fn log_if_write(request: &[u8], reply: &[u8], log: &ClientLog) -> bool {
    if let Some((header, pdu)) = mbap::decode(request)
        && let Some((table, range)) = Request::decode(pdu).ok().and_then(|request| request.writes())
        && mbap::decode(reply).is_some_and(|(_, pdu)| pdu[0] & EXCEPTION_FLAG == 0)
    {
        log.first_write(header.unit, table, range);
        return true;
    }
    false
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
