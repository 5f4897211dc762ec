//! Carries bytes between a bus and its serial port, whatever the protocol.

use fieldsim_core::{Input, SimTime, UnitId};
use fieldsim_fieldbus::SERIAL_CHANNEL;
use tokio::sync::broadcast::Receiver;
use tokio::sync::broadcast::error::RecvError;

use super::startup::stations_started;
use crate::live::{Live, PortBytes};

/// What may arrive while the clock stands still. More is dropped, as by a UART that nobody reads.
const MAX_WAITING_BYTES: usize = 4096;
const READ_SIZE: usize = 512;

/// A serial port, which outlasts whoever is at its other end and never fails.
pub(super) trait SerialPort: Send + 'static {
    /// Waits for at least one byte. Dropping the future loses nothing.
    fn read(&mut self, buffer: &mut [u8]) -> impl Future<Output = usize> + Send;

    /// Sends bytes. Those that nobody takes are dropped.
    fn write(&mut self, bytes: &[u8]) -> impl Future<Output = ()> + Send;
}

/// Carries bytes both ways until the run ends.
pub(super) async fn carry(mut port: impl SerialPort, mut output: Receiver<PortBytes>, live: Live, bus: UnitId) {
    stations_started(&live, bus).await;
    let mut buffer = [0; READ_SIZE];
    // The virtual time at which the latest bytes reached the bus, and how many reached it at that time.
    let mut last_arrival = SimTime::ZERO;
    let mut waiting = 0;
    loop {
        tokio::select! {
            emitted = output.recv() => match emitted {
                Ok(emitted) => port.write(&emitted.bytes).await,
                Err(RecvError::Lagged(_)) => {}
                Err(RecvError::Closed) => return,
            },
            count = port.read(&mut buffer) => {
                if waiting > MAX_WAITING_BYTES && live.clock().await.is_ok_and(|clock| clock.time <= last_arrival) {
                    continue;
                }
                let input = Input::Port { channel: SERIAL_CHANNEL, bytes: buffer[..count].into() };
                if let Ok(time) = live.send(vec![(bus, input)]).await {
                    waiting = if time == last_arrival { waiting + count } else { count };
                    last_arrival = time;
                }
            }
        }
    }
}
