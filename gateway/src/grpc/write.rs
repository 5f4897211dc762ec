//! Write, Force, Release and ListForces. A batch is checked whole before any of it is sent.

use fieldsim_core::{Input, Value};
use fieldsim_proto::v1 as pb;
use fieldsim_topology::{Plant, Tag};
use tonic::{Code, Status};

use super::status::{refuse, shorten};
use super::{Api, names, values};
use crate::http::Caller;
use crate::live::{Applied, Force, Quality, Sample};

async fn check(api: &Api, request: pb::WriteRequest) -> Result<Vec<(Tag, Value)>, Status> {
    names::check_count(request.values.len())?;
    api.with_plant(|plant| request.values.into_iter().map(|assignment| check_one(plant, assignment)).collect()).await
}

fn check_one(plant: &Plant, assignment: pb::Assignment) -> Result<(Tag, Value), Status> {
    let tag = names::tag(plant, &assignment.tag)?;
    tag.writable().map_err(|problem| refuse(Code::FailedPrecondition, problem))?;
    let value = values::decode(&tag, assignment.to)?;
    let value = tag.admit(value).map_err(|problem| refuse(Code::OutOfRange, problem))?;
    Ok((tag, value))
}

fn spell_batch(batch: &[(Tag, Value)]) -> String {
    let each = batch.iter().map(|(tag, value)| match value {
        Value::Text(text) => format!("{}={:?}", tag.name, shorten(text)),
        _ => format!("{}={}", tag.name, tag.format_value(value)),
    });
    each.collect::<Vec<_>>().join(" ")
}

/// No text of a client's can pass for a line of the log.
fn logged(caller: Caller, deed: &str, applied: Applied) -> pb::WriteResponse {
    tracing::info!("{caller} at {}: {}", applied.time, deed.replace(char::is_control, " "));
    pb::WriteResponse { time_ns: applied.time.nanos(), pending: applied.pending }
}

pub async fn write(api: Api, (caller, request): (Caller, pb::WriteRequest)) -> Result<pb::WriteResponse, Status> {
    let batch = check(&api, request).await?;
    let deed = format!("write {}", spell_batch(&batch));
    let inputs = batch.into_iter().map(|(tag, value)| (tag.unit, Input::Write(tag.info.slot, value))).collect();
    Ok(logged(caller, &deed, api.live.apply(inputs).await?))
}

pub async fn force(api: Api, (caller, request): (Caller, pb::WriteRequest)) -> Result<pb::WriteResponse, Status> {
    let batch = check(&api, request).await?;
    let deed = format!("force {}", spell_batch(&batch));
    Ok(logged(caller, &deed, api.live.force(batch).await?))
}

pub async fn release(api: Api, (caller, request): (Caller, pb::ReleaseRequest)) -> Result<pb::WriteResponse, Status> {
    let (deed, tags) = match request {
        pb::ReleaseRequest { all: true, tags } if tags.is_empty() => ("release all forces".into(), None),
        pb::ReleaseRequest { all: true, .. } => return Err(Status::invalid_argument("give tags or all, not both")),
        pb::ReleaseRequest { tags, .. } => {
            (format!("release {}", tags.join(" ")), Some(api.expand(tags).await?.iter().map(Tag::id).collect()))
        }
    };
    Ok(logged(caller, &deed, api.live.release(tags).await?))
}

pub async fn list_forces(api: &Api) -> Result<pb::ListForcesResponse, Status> {
    let forces = api.live.forces().await?.into_iter().enumerate().map(|(index, Force { tag, value, since })| {
        values::sample(&tag.name, &tag.info.data_type, index, &Sample { time: since, value, quality: Quality::Forced })
    });
    Ok(pb::ListForcesResponse { forces: forces.collect() })
}
