//! The real connection from a simulated Modbus TCP master to one outside slave.

use std::io;
use std::time::Duration;

use fieldsim_core::{Input, UnitId};
use fieldsim_fieldbus::modbus::{Remote, mbap};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::sync::broadcast::Receiver;
use tokio::sync::broadcast::error::RecvError;
use tokio::time::{sleep, timeout};

use super::clients::FrameReader;
use crate::live::{Live, PortBytes};

/// This timeout is in wall time. The master's own timeout runs on the virtual clock.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
/// The pause keeps a run at full speed from flooding a slave that is down with connections.
const RECONNECT_PAUSE: Duration = Duration::from_millis(100);
/// An MBAP header starts with the transaction identifier, which a reply repeats from its request.
const TRANSACTION_ID_BYTES: usize = 2;

struct SlaveClient {
    remote: Remote,
    output: Receiver<PortBytes>,
    live: Live,
    bus: UnitId,
    /// How the log names the slave.
    title: String,
    /// The log has said that the slave can't be reached, and not yet that it is back.
    is_down: bool,
}

/// Carries the master's requests to the slave and its replies back, until the run ends.
pub(super) async fn carry(remote: Remote, output: Receiver<PortBytes>, live: Live, bus: UnitId) {
    let Some((_, unit)) = live.plant().buses().find(|(id, _)| *id == bus) else { return };
    let segment = &unit.config.segment;
    let title = format!("bus {}: {} at {}", segment.name, segment.station(remote.station).name, remote.connect);
    let mut client = SlaveClient { remote, output, live, bus, title, is_down: false };
    while let Some(request) = client.next_request().await {
        if let Err(error) = client.relay(request).await {
            if !std::mem::replace(&mut client.is_down, true) {
                tracing::warn!("{} can't be reached: {error}", client.title);
            }
            sleep(RECONNECT_PAUSE).await;
        }
    }
}

impl SlaveClient {
    /// Waits for a request and gives the newest, since the master has given up those before it. `None` means that the
    /// run has ended.
    async fn next_request(&mut self) -> Option<Vec<u8>> {
        let channel = u32::from(self.remote.station.0);
        let mut request = loop {
            match self.output.recv().await {
                Ok(request) if request.channel == channel => break request,
                Err(RecvError::Closed) => return None,
                Ok(_) | Err(RecvError::Lagged(_)) => {}
            }
        };
        while let Ok(newer) = self.output.try_recv() {
            if newer.channel == channel {
                request = newer;
            }
        }
        let mut bytes = request.bytes.to_vec();
        // The last byte of the MBAP header is the unit identifier, which the real slave may want otherwise.
        *bytes.get_mut(mbap::HEADER - 1)? = self.remote.unit;
        Some(bytes)
    }

    /// Uses one connection after another, until one fails or the run ends.
    async fn relay(&mut self, mut request: Vec<u8>) -> io::Result<()> {
        loop {
            let mut stream = timeout(CONNECT_TIMEOUT, TcpStream::connect(&self.remote.connect)).await??;
            stream.set_nodelay(true)?;
            let mut frames = FrameReader::new();
            let mut answered = true;
            // A request that follows an unanswered one goes out on a new connection, as the master's own does.
            while std::mem::take(&mut answered) {
                timeout(CONNECT_TIMEOUT, stream.write_all(&request)).await??;
                request = loop {
                    tokio::select! {
                        next = self.next_request() => match next {
                            Some(next) => break next,
                            None => return Ok(()),
                        },
                        filled = frames.fill(&mut stream) => match filled {
                            // Some slaves close a connection that is idle.
                            Err(_) if answered => return Ok(()),
                            filled => filled?,
                        },
                    }
                    while let Some(reply) = frames.next()? {
                        if !answered && reply[..TRANSACTION_ID_BYTES] == request[..TRANSACTION_ID_BYTES] {
                            answered = true;
                            self.pass_on(reply).await;
                        }
                    }
                };
            }
            sleep(RECONNECT_PAUSE).await;
        }
    }

    async fn pass_on(&mut self, reply: &[u8]) {
        if std::mem::take(&mut self.is_down) {
            tracing::info!("{} answers again", self.title);
        }
        let input = Input::Port { channel: self.remote.station.0.into(), bytes: reply.into() };
        // If the plant can't take it, the master times out.
        _ = self.live.send(vec![(self.bus, input)]).await;
    }
}
