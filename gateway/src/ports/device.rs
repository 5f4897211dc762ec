//! A real serial device, which is opened again if it goes away and comes back.

use std::io;
use std::path::Path;
use std::time::Duration;

use fieldsim_fieldbus::{Parity, Segment};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::{Instant, sleep_until, timeout};
use tokio_serial::{ClearBuffer, SerialPort as _, SerialPortBuilder, SerialStream, StopBits};

use super::serial::SerialPort;

const REOPEN_PAUSE: Duration = Duration::from_millis(500);
/// The system's buffer takes many frames at once, so a write that waits this long has a backlog before it.
const WRITE_TIMEOUT: Duration = Duration::from_millis(100);

pub(super) struct Device {
    settings: SerialPortBuilder,
    /// How the log names the device.
    title: String,
    /// The open device, or `None` while it is gone.
    stream: Option<SerialStream>,
    /// When to try to open it again.
    next_attempt: Instant,
}

impl Device {
    pub fn open(path: &Path, segment: &Segment) -> io::Result<Self> {
        let settings = tokio_serial::new(path.to_string_lossy(), segment.baud.0)
            .stop_bits(if segment.character.stop_bits == 1 { StopBits::One } else { StopBits::Two })
            .parity(match segment.character.parity {
                Parity::Even => tokio_serial::Parity::Even,
                Parity::Odd => tokio_serial::Parity::Odd,
                Parity::None => tokio_serial::Parity::None,
            });
        let stream = SerialStream::open(&settings)?;
        let title = format!("bus {}: {}", segment.name, path.display());
        Ok(Self { settings, title, stream: Some(stream), next_attempt: Instant::now() })
    }
}

impl SerialPort for Device {
    async fn read(&mut self, buffer: &mut [u8]) -> usize {
        loop {
            match &mut self.stream {
                Some(stream) => match stream.read(buffer).await {
                    Ok(count @ 1..) => return count,
                    _ => {
                        tracing::warn!("{} has gone, and will be opened again when it is back", self.title);
                        self.stream = None;
                    }
                },
                None => {
                    sleep_until(self.next_attempt).await;
                    self.stream = SerialStream::open(&self.settings).ok();
                    if self.stream.is_some() {
                        tracing::info!("{} is back", self.title);
                    }
                }
            }
            self.next_attempt = Instant::now() + REOPEN_PAUSE;
        }
    }

    async fn write(&mut self, bytes: &[u8]) {
        if let Some(stream) = &mut self.stream
            && timeout(WRITE_TIMEOUT, stream.write_all(bytes)).await.is_err()
        {
            _ = stream.clear(ClearBuffer::Output);
        }
    }
}
