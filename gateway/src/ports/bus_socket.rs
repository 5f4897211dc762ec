//! A simulated Modbus TCP bus as one real socket. The bus itself routes each request by its unit, and always answers.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use fieldsim_core::{Input, UnitId};
use fieldsim_fieldbus::modbus::{Exception, FIRST_CLIENT_CHANNEL, Reply, mbap};
use tokio::net::TcpListener;
use tokio::sync::broadcast::Receiver;

use super::clients::{self, ClientLog, Disconnect, ModbusServer};
use super::startup::stations_started;
use crate::live::{Live, PortBytes};

struct Server {
    live: Live,
    bus: UnitId,
    output: Receiver<PortBytes>,
    /// The number of requests so far. Each gets a channel of its own, by which its reply is recognised.
    requests: AtomicU32,
}

impl ModbusServer for Server {
    async fn answer(&self, frame: &[u8], reply: &mut Vec<u8>, log: &ClientLog) -> Result<(), Disconnect> {
        let (header, pdu) = mbap::decode(frame).ok_or(Disconnect::NOT_MODBUS)?;
        let number = self.requests.fetch_add(1, Ordering::Relaxed);
        let channel = FIRST_CLIENT_CHANNEL + number % (u32::MAX - FIRST_CLIENT_CHANNEL);
        // Listening starts before the request is sent, so that the reply can't be missed.
        let mut output = self.output.resubscribe();
        if self.live.send(vec![(self.bus, Input::Port { channel, bytes: frame.into() })]).await.is_err() {
            log.refused(Exception::BUSY, "the run takes no more input, since it has ended or been paused too long");
            mbap::encode(header, reply, |reply| Exception::BUSY.encode(pdu[0], reply));
            return Ok(());
        }
        loop {
            let answer = output.recv().await.map_err(|_| Disconnect("the reply of the bus was lost"))?;
            if answer.channel == channel {
                log_if_undelivered(&answer.bytes, log);
                reply.extend_from_slice(&answer.bytes);
                return Ok(());
            }
        }
    }
}

/// Logs the exceptions by which the bus says that a request reached no station. A station logs its own refusals.
fn log_if_undelivered(reply: &[u8], log: &ClientLog) {
    let Some((mbap::Header { unit, .. }, pdu)) = mbap::decode(reply) else { return };
    let Some(Reply::Refused { exception, .. }) = Reply::decode(pdu) else { return };
    match exception {
        Exception::NO_PATH => log.refused(exception, format_args!("no simulated station has the address {unit}")),
        Exception::TARGET_SILENT => {
            log.refused(exception, format_args!("unit {unit} is off, cut off or out of reach, or a packet was lost"))
        }
        _ => {}
    }
}

pub(super) async fn serve(listener: TcpListener, output: Receiver<PortBytes>, live: Live, bus: UnitId) {
    stations_started(&live, bus).await;
    let owner = format!("bus {}", live.plant().unit(bus).name);
    clients::serve(listener, Arc::new(Server { live, bus, output, requests: AtomicU32::new(0) }), owner).await;
}
