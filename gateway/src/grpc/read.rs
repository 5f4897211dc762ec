//! Read, Subscribe and ReadHistory.

use std::time::Duration;

use fieldsim_core::{DataType, SimTime};
use fieldsim_proto::v1 as pb;
use fieldsim_topology::Tag;
use tonic::Status;

use super::streams::Answers;
use super::{Api, values};
use crate::live::{Filter, Followed, Update};

/// Keeps an answer within the 4 MiB that gRPC clients take by default.
const MAX_HISTORY_SAMPLES: usize = 40_000;

pub async fn read(api: &Api, request: pb::ReadRequest) -> Result<pb::ReadResponse, Status> {
    let tags = api.expand(request.tags).await?;
    let reading = api.live.read(tags.iter().map(Tag::id).collect()).await?;
    let samples = (tags.iter().zip(&reading.samples).enumerate())
        .map(|(index, (tag, sample))| values::sample(&tag.name, &tag.info.data_type, index, sample));
    Ok(pb::ReadResponse { samples: samples.collect(), time_ns: reading.time.nanos() })
}

pub async fn subscribe(api: &Api, request: pb::SubscribeRequest) -> Result<Answers<pb::SubscribeResponse>, Status> {
    let pb::SubscribeRequest { tags, min_interval_ms, deadband, heartbeat_ms, compact } = request;
    if !(deadband >= 0.0 && deadband.is_finite()) {
        return Err(Status::invalid_argument(format!(
            "the deadband is {deadband}, and must be 0 or a positive number"
        )));
    }
    let seat = api.streams.reserve()?;
    let tags = api.expand(tags).await?;
    let millis = |millis: u32| (millis > 0).then(|| Duration::from_millis(millis.into()));
    let deadbands = tags.iter().map(|tag| match &tag.info.data_type {
        DataType::Time => deadband * 1e6,
        number if number.is_integer() || number.is_bit_string() || number.is_real() => deadband,
        _ => 0.0,
    });
    let filter = Filter {
        min_interval: millis(min_interval_ms),
        heartbeat: millis(heartbeat_ms),
        deadbands: deadbands.collect(),
    };
    let subscription = api.live.watch(tags.iter().cloned().map(Followed::Name).collect(), filter).await?;
    let columns: Vec<(String, DataType)> = tags.into_iter().map(|tag| (tag.name, tag.info.data_type)).collect();
    Ok(seat.serve(futures::stream::unfold((subscription, columns), move |(mut subscription, columns)| async move {
        let update = subscription.next().await?;
        Some((answer(&columns, compact, &update), (subscription, columns)))
    })))
}

fn answer(columns: &[(String, DataType)], compact: bool, update: &Update) -> pb::SubscribeResponse {
    let samples = update.samples.iter().map(|(index, sample)| match &columns[*index] {
        (_, data_type) if compact && !update.snapshot => values::bare_sample(data_type, *index, sample),
        (name, data_type) => values::sample(name, data_type, *index, sample),
    });
    let Update { snapshot, skipped, time, .. } = *update;
    pb::SubscribeResponse { samples: samples.collect(), snapshot, skipped, time_ns: time.nanos() }
}

pub async fn history(api: &Api, request: pb::ReadHistoryRequest) -> Result<pb::ReadHistoryResponse, Status> {
    let tags = api.expand(request.tags).await?;
    let share = MAX_HISTORY_SAMPLES / tags.len();
    let most = if request.max_samples == 0 { share } else { share.min(request.max_samples as usize) };
    let names = tags.iter().cloned().map(Followed::Name).collect();
    let (histories, time) = api.live.history(names, SimTime::from_nanos(request.since_ns), most).await?;
    let histories = tags.into_iter().zip(histories).enumerate().map(|(index, (tag, history))| pb::History {
        samples: history.samples.iter().map(|sample| values::sample("", &tag.info.data_type, index, sample)).collect(),
        tag: tag.name,
        truncated: history.truncated,
    });
    Ok(pb::ReadHistoryResponse { histories: histories.collect(), time_ns: time.nanos() })
}
