//! SubscribeFrames.

use std::collections::VecDeque;
use std::time::Duration;

use fieldsim_core::{Frame, FrameFate};
use fieldsim_fieldbus::decode::Decoder;
use fieldsim_proto::v1 as pb;
use fieldsim_proto::v1::frame::Fate;
use fieldsim_topology::UnitKind;
use futures::StreamExt;
use tokio::sync::broadcast::error::{RecvError, TryRecvError};
use tokio::time::{Instant, sleep_until};
use tonic::Status;

use super::streams::Answers;
use super::{Api, names};
use crate::live::FrameTap;

const MAX_FRAMES: usize = 4096;

struct Monitor {
    tap: FrameTap,
    decoder: Decoder,
    most: usize,
    interval: Duration,
    last_sent: Instant,
}

pub async fn subscribe(
    api: &Api,
    request: pb::SubscribeFramesRequest,
) -> Result<Answers<pb::SubscribeFramesResponse>, Status> {
    let bus = names::unit(api.live.plant(), &request.bus)?;
    let UnitKind::Bus(plan) = &api.live.plant().unit(bus).kind else {
        return Err(Status::invalid_argument(format!("`{}` is not a bus", request.bus)));
    };
    let seat = api.streams.reserve()?;
    let monitor = Monitor {
        tap: api.live.frames(bus, request.errors_only).await?,
        decoder: plan.config.decoder(),
        most: if request.max_frames == 0 { MAX_FRAMES } else { MAX_FRAMES.min(request.max_frames as usize) },
        interval: Duration::from_millis(request.min_interval_ms.into()),
        last_sent: Instant::now(),
    };
    let rest = futures::stream::unfold(monitor, |mut monitor| async move { Some((monitor.next().await?, monitor)) });
    Ok(seat.serve(futures::stream::iter([pb::SubscribeFramesResponse::default()]).chain(rest)))
}

impl Monitor {
    /// None once the run has ended.
    async fn next(&mut self) -> Option<pb::SubscribeFramesResponse> {
        sleep_until(self.last_sent + self.interval).await;
        let (mut frames, mut skipped) = (VecDeque::new(), 0);
        match self.tap.frames.recv().await {
            Ok(frame) => frames.push_back(frame),
            Err(RecvError::Lagged(count)) => skipped += count,
            Err(RecvError::Closed) => return None,
        }
        // No more than are waiting now, since a plant at full speed might never let this catch up.
        for _ in 0..self.tap.frames.len().min(MAX_FRAMES) {
            match self.tap.frames.try_recv() {
                Ok(frame) => frames.push_back(frame),
                Err(TryRecvError::Lagged(count)) => skipped += count,
                Err(TryRecvError::Empty | TryRecvError::Closed) => break,
            }
        }
        let excess = frames.len().saturating_sub(self.most);
        self.last_sent = Instant::now();
        let frames = frames.range(excess..).map(|frame| self.decode(frame)).collect();
        Some(pb::SubscribeFramesResponse { frames, skipped: skipped + excess as u64 })
    }

    fn decode(&self, frame: &Frame) -> pb::Frame {
        let fate = match frame.fate {
            FrameFate::Intact => Fate::Intact,
            FrameFate::Damaged => Fate::Damaged,
            FrameFate::Collided => Fate::Collided,
            FrameFate::Lost => Fate::Lost,
        };
        let sender = self.decoder.stations.iter().find(|(address, _)| Some(*address) == frame.sender);
        pb::Frame {
            start_ns: frame.start.nanos(),
            end_ns: frame.end.nanos(),
            sender: sender.map(|(_, name)| name.clone()).unwrap_or_default(),
            reply: frame.is_reply,
            fate: fate as i32,
            data: frame.bytes.to_vec(),
            text: self.decoder.describe(frame),
        }
    }
}
