//! Translates SubscribeFrames.

use std::time::Duration;

use fieldsim_core::{Frame, FrameFate};
use fieldsim_fieldbus::decode::Decoder;
use fieldsim_proto::v1 as pb;
use fieldsim_proto::v1::frame::Fate;
use futures::StreamExt;
use tonic::Status;

use super::{Answers, optional_limit};
use crate::service::{FrameOptions, TagService};

pub async fn subscribe(
    service: &TagService,
    request: pb::SubscribeFramesRequest,
) -> Result<Answers<pb::SubscribeFramesResponse>, Status> {
    let options = FrameOptions {
        errors_only: request.errors_only,
        max_frames: optional_limit(request.max_frames),
        min_interval: Duration::from_millis(request.min_interval_ms.into()),
    };
    let subscription = service.subscribe_frames(&request.bus, options).await?;
    let batches = futures::stream::unfold(subscription, |mut subscription| async move {
        let batch = subscription.next().await?;
        let frames = batch.frames.iter().map(|frame| encode(subscription.decoder(), frame)).collect();
        Some((pb::SubscribeFramesResponse { frames, skipped: batch.skipped }, subscription))
    });
    // The first answer is empty. It tells the client that the monitor is on, even if the bus is silent.
    Ok(futures::stream::iter([pb::SubscribeFramesResponse::default()]).chain(batches).map(Ok).boxed())
}

fn encode(decoder: &Decoder, frame: &Frame) -> pb::Frame {
    let fate = match frame.fate {
        FrameFate::Intact => Fate::Intact,
        FrameFate::Damaged => Fate::Damaged,
        FrameFate::Collided => Fate::Collided,
        FrameFate::Lost => Fate::Lost,
    };
    let sender = decoder.stations.iter().find(|(address, _)| Some(*address) == frame.sender);
    pb::Frame {
        start_ns: frame.start.nanos(),
        end_ns: frame.end.nanos(),
        sender: sender.map(|(_, name)| name.clone()).unwrap_or_default(),
        reply: frame.is_reply,
        fate: fate as i32,
        data: frame.bytes.to_vec(),
        text: decoder.describe(frame),
    }
}
