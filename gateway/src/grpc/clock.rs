//! Translates the calls that control the clock.

use fieldsim_core::{SimDuration, SimTime};
use fieldsim_proto::v1 as pb;
use tonic::Status;

use crate::live::{Clock, Speed};
use crate::service::Operator;

pub fn encode(clock: Clock, plant_version: u64) -> pb::Clock {
    pb::Clock {
        plant_version: plant_version.to_string(),
        time_ns: clock.time.nanos(),
        paused: clock.paused,
        speed: if let Speed::Times(factor) = clock.speed { factor } else { 0.0 },
        max_speed: clock.speed == Speed::Max,
        actual_speed: clock.actual_speed,
        end_ns: clock.end.map(SimTime::nanos),
    }
}

pub async fn set_speed(operator: Operator, request: pb::SetSpeedRequest) -> Result<Clock, Status> {
    if request.max_speed && request.speed != 0.0 {
        return Err(Status::invalid_argument("give speed or max_speed, not both"));
    }
    let speed =
        if request.max_speed { Speed::Max } else { Speed::times(request.speed).map_err(Status::out_of_range)? };
    Ok(operator.set_speed(speed).await?)
}

pub async fn step(operator: Operator, request: pb::StepRequest) -> Result<Clock, Status> {
    let unit = if request.unit.is_empty() { None } else { Some(request.unit.as_str()) };
    Ok(operator.step(unit).await?)
}

pub async fn advance(operator: Operator, request: pb::AdvanceRequest) -> Result<Clock, Status> {
    // A field that is left out reads as 0.
    if request.duration_ns == 0 {
        return Err(Status::invalid_argument("duration_ns must be more than 0"));
    }
    Ok(operator.advance(SimDuration::from_nanos(request.duration_ns)).await?)
}
