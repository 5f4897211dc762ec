//! The clients of a Modbus TCP socket. Each has a task and buffers of its own, so none can hold up another.

mod log;

use std::io;
use std::sync::Arc;

use fieldsim_fieldbus::modbus::mbap::{self, Delimited};
use fieldsim_fieldbus::modbus::pdu::EXCEPTION_FLAG;
use fieldsim_fieldbus::modbus::{Request, rtu};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

pub(super) use self::log::ClientLog;
use self::log::SocketLog;
use crate::socket_clients::{self, LastRequest};

const BUFFER_SIZE: usize = 4 * mbap::MAX_FRAME;

/// Why a socket closes a client's connection, as the log says it.
#[derive(Clone, Copy)]
pub(super) struct Disconnect(pub &'static str);

impl Disconnect {
    const RTU_FRAMING: Self =
        Self("it sends Modbus RTU frames, with a CRC and no MBAP header; set it to Modbus TCP, not RTU over TCP");
    pub const NOT_MODBUS: Self =
        Self("it sends a length that no Modbus TCP frame has; check its protocol and its port");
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

/// Serves clients for ever. `owner` names the socket in the log.
pub(super) async fn serve(listener: TcpListener, server: Arc<impl ModbusServer>, owner: String) {
    let socket_log = SocketLog::new(owner);
    let log = |address| ClientLog::new(socket_log.clone(), address);
    socket_clients::accept(
        listener,
        |stream, address, last_request| serve_client(stream, server.clone(), last_request, log(address)),
        |address, cause| log(address).disconnected(cause),
    )
    .await;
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
            last_request.note();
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
