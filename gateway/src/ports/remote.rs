//! The real connection from simulated Modbus TCP masters to the outside slaves at one address.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use fieldsim_core::{Input, UnitId};
use fieldsim_topology::Plant;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{broadcast, mpsc};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, sleep_until, timeout};

use super::clients::FrameReader;
use super::request_queue::{Received, RequestQueue};
use crate::live::{Live, LiveError, PortBytes};

/// This timeout is in wall time. The master's own timeout runs on the virtual clock.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
/// The pause keeps a run at full speed from flooding a slave that is down with connections.
const RECONNECT_PAUSE: Duration = Duration::from_millis(100);
/// The requests that may wait for the connection's task to take them.
const BACKLOG: usize = 256;

/// A slave's position at its endpoint, and a frame for it.
type Request = (usize, Arc<[u8]>);

/// One `HOST:PORT`, with the slaves of all buses that lie behind it. They share a connection, since a gateway to a
/// serial line often takes only one.
pub(super) struct Endpoint {
    address: String,
    slaves: Vec<OutsideSlave>,
}

struct OutsideSlave {
    bus: UnitId,
    channel: u32,
    unit: u8,
    response_timeout: Duration,
    /// How the log names the slave.
    title: String,
}

impl Endpoint {
    pub fn all(plant: &Plant) -> Vec<Self> {
        let mut endpoints: Vec<Self> = Vec::new();
        for (id, bus) in plant.buses() {
            let Some(config) = bus.config.protocol.modbus() else { continue };
            let segment = &bus.config.segment;
            for remote in &config.remotes {
                let slave = OutsideSlave {
                    bus: id,
                    channel: remote.station.0.into(),
                    unit: remote.unit,
                    response_timeout: Duration::from_nanos(config.settings.outside_timeout.nanos()),
                    title: format!(
                        "bus {}: {} at {}",
                        segment.name,
                        segment.station(remote.station).name,
                        remote.connect
                    ),
                };
                match endpoints.iter_mut().find(|endpoint| endpoint.address.eq_ignore_ascii_case(&remote.connect)) {
                    Some(endpoint) => endpoint.slaves.push(slave),
                    None => endpoints.push(Self { address: remote.connect.clone(), slaves: vec![slave] }),
                }
            }
        }
        endpoints
    }

    /// Starts the tasks that carry the masters' requests to the slaves and their replies back, until the run ends.
    pub async fn serve(self, live: &Live, tasks: &mut JoinSet<()>) -> Result<(), LiveError> {
        let (sender, requests) = mpsc::channel(BACKLOG);
        for (position, slave) in self.slaves.iter().enumerate() {
            tasks.spawn(forward(live.port_output(slave.bus).await?, slave.channel, position, sender.clone()));
        }
        let client = Client {
            queue: RequestQueue::new(self.slaves.iter().map(|slave| (slave.unit, slave.response_timeout))),
            is_down: vec![false; self.slaves.len()],
            has_warned_of_unit: false,
            endpoint: self,
            requests,
            live: live.clone(),
        };
        tasks.spawn(client.run());
        Ok(())
    }
}

/// Picks one slave's requests out of what its bus emits.
async fn forward(mut output: broadcast::Receiver<PortBytes>, channel: u32, position: usize, to: mpsc::Sender<Request>) {
    loop {
        match output.recv().await {
            Ok(request) if request.channel == channel => _ = to.send((position, request.bytes)).await,
            Ok(_) | Err(RecvError::Lagged(_)) => {}
            Err(RecvError::Closed) => return,
        }
    }
}

struct Client {
    endpoint: Endpoint,
    requests: mpsc::Receiver<Request>,
    queue: RequestQueue,
    live: Live,
    /// For each slave, whether the log has said that it can't be reached, and not yet that it is back.
    is_down: Vec<bool>,
    has_warned_of_unit: bool,
}

impl Client {
    /// Makes a connection whenever there is a request and none is open.
    async fn run(mut self) {
        loop {
            while self.queue.ready_at(Instant::now()).is_none() {
                let Some((slave, frame)) = self.requests.recv().await else { return };
                self.queue.push(slave, &frame);
            }
            let pause = match self.use_connection().await {
                Ok(()) => RECONNECT_PAUSE,
                // Some slaves close a connection that is idle, and some after each reply.
                Err(_) if self.queue.has_worked() => {
                    self.queue.take_back_last(Instant::now());
                    Duration::ZERO
                }
                Err(error) => {
                    self.report_unreachable(&error);
                    self.queue.drop_waiting();
                    RECONNECT_PAUSE
                }
            };
            self.queue.reset();
            sleep(pause).await;
        }
    }

    /// Connects, and carries frames until the connection fails or seems dead, or the run ends.
    async fn use_connection(&mut self) -> io::Result<()> {
        let mut stream = timeout(CONNECT_TIMEOUT, TcpStream::connect(&self.endpoint.address)).await??;
        stream.set_nodelay(true)?;
        let mut frames = FrameReader::new();
        while !self.queue.seems_dead(Instant::now()) {
            let now = Instant::now();
            let ready_at = self.queue.ready_at(now);
            let turn = async {
                match ready_at {
                    Some(time) if time > now => sleep_until(time).await,
                    Some(_) => {}
                    None => std::future::pending().await,
                }
            };
            tokio::select! {
                // Newer requests come first, so that none is sent which its master has already given up.
                biased;
                request = self.requests.recv() => match request {
                    Some((slave, frame)) => self.queue.push(slave, &frame),
                    None => break,
                },
                filled = frames.fill(&mut stream) => {
                    filled?;
                    while let Some(reply) = frames.next()? {
                        self.pass_on(reply).await;
                    }
                }
                () = turn => {
                    if let Some(frame) = self.queue.pop(Instant::now()) {
                        timeout(CONNECT_TIMEOUT, stream.write_all(&frame)).await??;
                    }
                }
            }
        }
        Ok(())
    }

    fn report_unreachable(&mut self, error: &io::Error) {
        for (slave, is_down) in self.endpoint.slaves.iter().zip(&mut self.is_down) {
            if !std::mem::replace(is_down, true) {
                tracing::warn!("{} can't be reached: {error}", slave.title);
            }
        }
    }

    async fn pass_on(&mut self, reply: &[u8]) {
        match self.queue.handle_reply(reply, Instant::now()) {
            Received::Reply { slave: position, frame } => {
                let slave = &self.endpoint.slaves[position];
                if std::mem::take(&mut self.is_down[position]) {
                    tracing::info!("{} answers again", slave.title);
                }
                // If the plant can't take it, the master times out.
                _ = self
                    .live
                    .send(vec![(slave.bus, Input::Port { channel: slave.channel, bytes: frame.into() })])
                    .await;
            }
            Received::WrongUnit { asked, answered } => {
                if !std::mem::replace(&mut self.has_warned_of_unit, true) {
                    tracing::warn!(
                        "{} answers a request for unit {asked} as unit {answered}, so the reply is dropped: check `unit`",
                        self.endpoint.address
                    );
                }
            }
            Received::Late => {}
        }
    }
}
