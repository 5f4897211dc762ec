//! Subscribing to the frames of a bus.

use std::time::Duration;

use fieldsim_core::Frame;
use fieldsim_fieldbus::decode::Decoder;
use fieldsim_topology::UnitKind;
use tokio::sync::broadcast::error::{RecvError, TryRecvError};
use tokio::time::{Instant, sleep_until};

use super::error::{ErrorKind, ServiceError};
use super::streams::StreamPermit;
use super::{TagService, names};
use crate::live::FrameMonitor;

const MAX_FRAMES_PER_BATCH: usize = 4096;

/// Which frames a subscriber wants, and how often.
#[derive(Clone, Copy, Debug, Default)]
pub struct FrameOptions {
    /// Send only the frames that are not intact.
    pub errors_only: bool,
    /// The most frames in one batch, which then has the latest.
    pub max_frames: Option<usize>,
    /// The least wall time between two batches.
    pub min_interval: Duration,
}

/// The frames since the batch before, in the order of their ends.
pub struct FrameBatch {
    pub frames: Vec<Frame>,
    /// How many frames were passed over.
    pub skipped: u64,
}

/// The frames of one bus, until this is dropped.
pub struct FrameSubscription {
    monitor: FrameMonitor,
    decoder: Decoder,
    max_frames: usize,
    min_interval: Duration,
    last_sent: Instant,
    _permit: StreamPermit,
}

impl TagService {
    pub async fn subscribe_frames(&self, bus: &str, options: FrameOptions) -> Result<FrameSubscription, ServiceError> {
        let plant = self.original_plant();
        let id = names::find_unit(plant, bus)?;
        let UnitKind::Bus(unit) = &plant.unit(id).kind else {
            return Err(ServiceError::new(ErrorKind::Invalid, format!("`{bus}` is not a bus")));
        };
        let permit = self.streams.reserve()?;
        Ok(FrameSubscription {
            monitor: self.live.monitor_frames(id, options.errors_only).await?,
            decoder: unit.config.decoder(),
            max_frames: options.max_frames.map_or(MAX_FRAMES_PER_BATCH, |wanted| wanted.min(MAX_FRAMES_PER_BATCH)),
            min_interval: options.min_interval,
            last_sent: Instant::now(),
            _permit: permit,
        })
    }
}

impl FrameSubscription {
    /// The decoder that turns this bus's frames into text.
    pub fn decoder(&self) -> &Decoder {
        &self.decoder
    }

    /// Waits for the next batch. `None` means that the run has ended.
    pub async fn next(&mut self) -> Option<FrameBatch> {
        sleep_until(self.last_sent + self.min_interval).await;
        let channel = &mut self.monitor.frames;
        let mut batch = FrameBatch { frames: Vec::new(), skipped: 0 };
        match channel.recv().await {
            Ok(frame) => batch.frames.push(frame),
            Err(RecvError::Lagged(count)) => batch.skipped += count,
            Err(RecvError::Closed) => return None,
        }
        // This takes no more frames than are waiting now, since it might never catch up with a plant at full speed.
        for _ in 0..channel.len().min(MAX_FRAMES_PER_BATCH) {
            match channel.try_recv() {
                Ok(frame) => batch.frames.push(frame),
                Err(TryRecvError::Lagged(count)) => batch.skipped += count,
                Err(TryRecvError::Empty | TryRecvError::Closed) => break,
            }
        }
        let excess = batch.frames.len().saturating_sub(self.max_frames);
        batch.frames.drain(..excess);
        batch.skipped += excess as u64;
        self.last_sent = Instant::now();
        Some(batch)
    }
}
