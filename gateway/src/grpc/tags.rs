//! Translates Browse, Read, Subscribe, ReadHistory, Write, Force, Release and ListForces.

use std::time::Duration;

use fieldsim_core::{DataType, Role, SimTime};
use fieldsim_proto::v1 as pb;
use fieldsim_topology::{Plant, Tag};
use futures::StreamExt;
use tonic::Status;

use super::{Answers, optional_limit, values};
use crate::live::{Applied, Force, Quality, Sample, Update};
use crate::service::{BrowseQuery, Operator, SubscribeOptions, TagDescription, TagService};

pub async fn browse(service: &TagService, request: pb::BrowseRequest) -> Result<pb::BrowseResponse, Status> {
    // A page token is the offset of its page.
    let offset = match request.page_token.as_str() {
        "" => 0,
        token => token.parse().map_err(|_| Status::invalid_argument("page_token is not one that Browse gave"))?,
    };
    let roles = if request.roles.is_empty() { None } else { Some(request.roles().filter_map(decode_role).collect()) };
    let query = BrowseQuery {
        pattern: request.pattern,
        search: request.search,
        roles,
        forced_only: request.forced_only,
        offset,
        page_size: optional_limit(request.page_size),
    };
    let page = service.browse(query).await?;
    Ok(pb::BrowseResponse {
        tags: page.tags.into_iter().map(|found| tag_info(service.original_plant(), found)).collect(),
        next_page_token: page.next_offset.map(|offset| offset.to_string()).unwrap_or_default(),
    })
}

fn decode_role(role: pb::Role) -> Option<Role> {
    match role {
        pb::Role::Unspecified => None,
        pb::Role::Input => Some(Role::Input),
        pb::Role::Output => Some(Role::Output),
        pb::Role::Internal => Some(Role::Internal),
        pb::Role::ReadOnly => Some(Role::ReadOnly),
        pb::Role::Control => Some(Role::Control),
    }
}

fn tag_info(plant: &Plant, description: TagDescription) -> pb::TagInfo {
    let TagDescription { tag, engineering_unit, is_driven } = description;
    let role = match tag.info.role {
        Role::Input => pb::Role::Input,
        Role::Output => pb::Role::Output,
        Role::Internal => pb::Role::Internal,
        Role::ReadOnly => pb::Role::ReadOnly,
        Role::Control => pb::Role::Control,
    };
    let members = match &tag.info.data_type {
        DataType::Enum(enumeration) => enumeration.members.as_slice(),
        _ => &[],
    };
    pb::TagInfo {
        name: tag.name,
        unit: plant.unit(tag.unit).name.clone(),
        data_type: tag.info.data_type.to_string(),
        role: role as i32,
        address: tag.info.address.unwrap_or_default(),
        engineering_unit: engineering_unit.unwrap_or_default(),
        comment: tag.info.comment,
        members: members.iter().map(|(name, number)| pb::EnumMember { name: name.clone(), number: *number }).collect(),
        driven: is_driven,
    }
}

pub async fn read(service: &TagService, request: pb::ReadRequest) -> Result<pb::ReadResponse, Status> {
    let reading = service.read(request.tags).await?;
    let samples = reading.samples.iter().enumerate().map(|(index, (tag, sample))| values::sample(tag, index, sample));
    Ok(pb::ReadResponse { samples: samples.collect(), time_ns: reading.time.nanos() })
}

pub async fn subscribe(
    service: &TagService,
    request: pb::SubscribeRequest,
) -> Result<Answers<pb::SubscribeResponse>, Status> {
    let pb::SubscribeRequest { tags, min_interval_ms, deadband, heartbeat_ms, compact } = request;
    let period = |millis: u32| if millis == 0 { None } else { Some(Duration::from_millis(millis.into())) };
    let options = SubscribeOptions { min_interval: period(min_interval_ms), heartbeat: period(heartbeat_ms), deadband };
    let subscription = service.subscribe(tags, options).await?;
    let answers = futures::stream::unfold(subscription, move |mut subscription| async move {
        let update = subscription.next().await?;
        Some((Ok(encode_update(subscription.tags(), &update, compact)), subscription))
    });
    Ok(answers.boxed())
}

fn encode_update(tags: &[Tag], update: &Update, compact: bool) -> pb::SubscribeResponse {
    // The snapshot always has the names, so that the client learns which index is which tag.
    let encode = if compact && !update.snapshot { values::compact_sample } else { values::sample };
    pb::SubscribeResponse {
        samples: update.samples.iter().map(|(index, sample)| encode(&tags[*index], *index, sample)).collect(),
        snapshot: update.snapshot,
        skipped: update.skipped,
        time_ns: update.time.nanos(),
    }
}

pub async fn history(service: &TagService, request: pb::ReadHistoryRequest) -> Result<pb::ReadHistoryResponse, Status> {
    let since = SimTime::from_nanos(request.since_ns);
    let found = service.history(request.tags, since, optional_limit(request.max_samples)).await?;
    let histories = found.histories.into_iter().enumerate().map(|(index, (tag, history))| pb::History {
        samples: history.samples.iter().map(|sample| values::unnamed_sample(&tag, index, sample)).collect(),
        tag: tag.name,
        truncated: history.truncated,
    });
    Ok(pb::ReadHistoryResponse { histories: histories.collect(), time_ns: found.time.nanos() })
}

fn write_response(applied: Applied) -> pb::WriteResponse {
    pb::WriteResponse { time_ns: applied.time.nanos(), pending: applied.pending }
}

pub async fn write(operator: Operator, request: pb::WriteRequest) -> Result<pb::WriteResponse, Status> {
    let assignments = request.values.into_iter().map(values::assignment).collect();
    Ok(write_response(operator.write(assignments).await?))
}

pub async fn force(operator: Operator, request: pb::WriteRequest) -> Result<pb::WriteResponse, Status> {
    let assignments = request.values.into_iter().map(values::assignment).collect();
    Ok(write_response(operator.force(assignments).await?))
}

pub async fn release(operator: Operator, request: pb::ReleaseRequest) -> Result<pb::WriteResponse, Status> {
    if request.all && !request.tags.is_empty() {
        return Err(Status::invalid_argument("give tags or all, not both"));
    }
    let applied = if request.all { operator.release_all().await? } else { operator.release(request.tags).await? };
    Ok(write_response(applied))
}

pub async fn list_forces(service: &TagService) -> Result<pb::ListForcesResponse, Status> {
    let forces = service.forces().await?.into_iter().enumerate().map(|(index, Force { tag, value, since })| {
        values::sample(&tag, index, &Sample { time: since, value, quality: Quality::Forced })
    });
    Ok(pb::ListForcesResponse { forces: forces.collect() })
}
