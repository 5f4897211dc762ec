//! The calls that control the clock.

use fieldsim_core::{SimDuration, SimTime};
use fieldsim_proto::v1 as pb;
use tonic::Status;

use super::{Api, names};
use crate::http::Caller;
use crate::live::{Clock, Speed};

impl Api {
    pub(super) fn show_clock(&self, clock: Clock) -> pb::Clock {
        pb::Clock {
            plant_version: self.live.current().version.to_string(),
            time_ns: clock.time.nanos(),
            paused: clock.paused,
            speed: if let Speed::Times(factor) = clock.speed { factor } else { 0.0 },
            max_speed: clock.speed == Speed::Max,
            actual_speed: clock.actual_speed,
            end_ns: clock.end.map(SimTime::nanos),
        }
    }
}

pub async fn pause(api: Api, caller: Caller) -> Result<pb::Clock, Status> {
    let clock = api.live.pause().await?;
    tracing::info!("{caller} at {}: pause", clock.time);
    Ok(api.show_clock(clock))
}

pub async fn resume(api: Api, caller: Caller) -> Result<pb::Clock, Status> {
    let clock = api.live.resume().await?;
    tracing::info!("{caller} at {}: resume", clock.time);
    Ok(api.show_clock(clock))
}

pub async fn set_speed(api: Api, (caller, request): (Caller, pb::SetSpeedRequest)) -> Result<pb::Clock, Status> {
    let speed = match request {
        pb::SetSpeedRequest { max_speed: true, speed: 0.0 } => Speed::Max,
        pb::SetSpeedRequest { max_speed: true, .. } => {
            return Err(Status::invalid_argument("give speed or max_speed, not both"));
        }
        pb::SetSpeedRequest { speed, .. } => Speed::times(speed).map_err(Status::out_of_range)?,
    };
    let clock = api.live.set_speed(speed).await?;
    tracing::info!("{caller} at {}: run {speed}", clock.time);
    Ok(api.show_clock(clock))
}

pub async fn step(api: Api, (caller, request): (Caller, pb::StepRequest)) -> Result<pb::Clock, Status> {
    let plant = api.live.plant();
    let only = (!request.unit.is_empty()).then(|| names::unit(plant, &request.unit)).transpose()?;
    let candidates = plant.iter().filter(|&(unit, _)| only.is_none_or(|only| only == unit));
    let (scan, unit) = (candidates.filter_map(|(unit, spec)| Some((spec.controller()?.scan, unit))).min())
        .ok_or_else(|| Status::invalid_argument(format!("`{}` is a bus, which has no scan", request.unit)))?;
    let clock = api.live.step(unit, scan).await?;
    tracing::debug!("{caller} at {}: step", clock.time);
    Ok(api.show_clock(clock))
}

pub async fn advance(api: Api, (caller, request): (Caller, pb::AdvanceRequest)) -> Result<pb::Clock, Status> {
    if request.duration_ns == 0 {
        return Err(Status::invalid_argument("duration_ns must be more than 0"));
    }
    let duration = SimDuration::from_nanos(request.duration_ns);
    let clock = api.live.advance(duration).await?;
    tracing::debug!("{caller} at {}: advance by {duration}", clock.time);
    Ok(api.show_clock(clock))
}
