//! A simulated Modbus TCP bus as one real socket. The bus itself routes each request by its unit, and always answers.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use fieldsim_core::{Input, UnitId};
use fieldsim_fieldbus::modbus::{Exception, FIRST_CLIENT_CHANNEL, mbap};
use tokio::net::TcpListener;
use tokio::sync::broadcast::Receiver;

use super::clients::{self, ModbusServer};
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
    async fn answer(&self, frame: &[u8], reply: &mut Vec<u8>) -> Option<()> {
        let number = self.requests.fetch_add(1, Ordering::Relaxed);
        let channel = FIRST_CLIENT_CHANNEL + number % (u32::MAX - FIRST_CLIENT_CHANNEL);
        // Listening starts before the request is sent, so that the reply can't be missed.
        let mut output = self.output.resubscribe();
        if self.live.send(vec![(self.bus, Input::Port { channel, bytes: frame.into() })]).await.is_err() {
            let (header, pdu) = mbap::decode(frame)?;
            mbap::encode(header, reply, |reply| Exception::BUSY.encode(pdu[0], reply));
            return Some(());
        }
        loop {
            let answer = output.recv().await.ok()?;
            if answer.channel == channel {
                reply.extend_from_slice(&answer.bytes);
                return Some(());
            }
        }
    }
}

pub(super) async fn serve(listener: TcpListener, output: Receiver<PortBytes>, live: Live, bus: UnitId) {
    stations_started(&live, bus).await;
    clients::serve(listener, Arc::new(Server { live, bus, output, requests: AtomicU32::new(0) })).await;
}
