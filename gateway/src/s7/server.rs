//! One unit's S7comm socket. Each client has a task and buffers of its own, so none can hold up another.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::AtomicI64;
use std::time::SystemTime;

use fieldsim_fieldbus::s7::{Closing, Connection, MAX_PACKET, delimit};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use super::cpu::ServedCpu;
use crate::log_topic::Topic;
use crate::service::{Caller, Operator, Rights, S7Memory, TagService};
use crate::socket_clients::{self, LastRequest};

pub(super) struct Server {
    service: TagService,
    memory: S7Memory,
    pub unit: String,
    owner: String,
    /// What the CPU's clock showed at the plant's time zero, in nanoseconds since 1970.
    pub clock_start: AtomicI64,
    refusals: Topic,
    disconnections: Topic,
}

impl Server {
    pub fn new(service: TagService, memory: S7Memory, unit: String, owner: String) -> Self {
        let clock_start = AtomicI64::new(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as i64);
        Self { service, memory, unit, owner, clock_start, refusals: Topic::default(), disconnections: Topic::default() }
    }

    /// Serves clients until the run ends.
    pub async fn serve(self: Arc<Self>, listener: TcpListener) {
        let clients = socket_clients::accept(
            listener,
            |stream, client, last_request| self.clone().serve_client(stream, client, last_request),
            |client, cause| self.log_disconnection(client, cause),
        );
        tokio::select! {
            () = clients => {}
            () = self.memory.pass_writes_on() => {}
        }
    }

    /// Answers one client until either side closes the connection.
    async fn serve_client(
        self: Arc<Self>,
        mut stream: TcpStream,
        client: SocketAddr,
        last_request: LastRequest,
    ) -> io::Result<()> {
        stream.set_nodelay(true)?;
        // The protocol has no credentials, so whoever reaches the socket may operate.
        let caller = Caller { address: Some(client), rights: Rights::Operate };
        let operator = self.service.operator(caller).map_err(io::Error::other)?;
        let mut connection = Connection::default();
        // There is always room to read into, since what stays behind is less than a packet.
        let mut received = Vec::with_capacity(MAX_PACKET);
        let mut answers = Vec::new();
        while stream.read_buf(&mut received).await? > 0 {
            let outcome = self.answer((&operator, client), &mut connection, &mut received, &mut answers).await;
            if let Err(Closing::Fault(cause)) = outcome {
                self.log_disconnection(client, cause);
            }
            if !answers.is_empty() {
                last_request.note();
                stream.write_all(&answers).await?;
                answers.clear();
            }
            if outcome.is_err() {
                break;
            }
        }
        Ok(())
    }

    /// Answers the whole packets in `received`, and removes them.
    async fn answer(
        &self,
        (operator, client): (&Operator, SocketAddr),
        connection: &mut Connection,
        received: &mut Vec<u8>,
        answers: &mut Vec<u8>,
    ) -> Result<(), Closing> {
        while let Some(length) = delimit(received)? {
            let view = self.memory.view().await.map_err(|error| {
                self.log_refusal(client, &format!("be served: {error}"));
                Closing::Fault("the PLC's memory can't be watched")
            })?;
            if !view.has_power() {
                return Err(Closing::Fault("the PLC has no power"));
            }
            connection.receive(
                &received[..length],
                &mut ServedCpu { server: self, view, operator, client },
                answers,
            )?;
            received.drain(..length);
        }
        Ok(())
    }

    pub fn log_refusal(&self, client: SocketAddr, what: &str) {
        self.warn(&self.refusals, client, format!("can't {what}"));
    }

    fn log_disconnection(&self, client: SocketAddr, cause: &str) {
        self.warn(&self.disconnections, client, format!("is disconnected: {cause}"));
    }

    fn warn(&self, topic: &Topic, client: SocketAddr, event: String) {
        if let Some(line) = topic.admit(client, event) {
            tracing::warn!("{}: S7 client {client} {line}", self.owner);
        }
    }
}
