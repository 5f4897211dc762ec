//! ListViews, GetView and SubscribeProbes.

mod drawings;
mod scope;
mod source;

use std::time::Duration;

use fieldsim_core::{Diagnostic, TagId, UnitId, Value, name};
use fieldsim_ir::Program;
use fieldsim_ir::view::Content;
use fieldsim_plc::{ProbeState, SystemTag};
use fieldsim_proto::v1 as pb;
use fieldsim_topology::Plant;
use tonic::{Code, Status};

use self::scope::Scope;
use super::status::refuse;
use super::streams::Answers;
use super::{Api, names};
use crate::live::{Filter, Followed};

const MAX_INSTANCES_LISTED: usize = 100;
const MAX_PROBES: usize = 100_000;
const LEAST_INTERVAL_MS: u32 = 20;

fn program<'a>(plant: &'a Plant, unit: &str) -> Result<(UnitId, &'a Program), Status> {
    let id = names::unit(plant, unit)?;
    let is_bus = || Status::invalid_argument(format!("`{unit}` is a bus, which has no program"));
    Ok((id, &plant.unit(id).controller().ok_or_else(is_bus)?.program))
}

pub async fn list(api: &Api, request: pb::ListViewsRequest) -> Result<pb::ListViewsResponse, Status> {
    api.with_plant(move |plant| {
        let (_, program) = program(plant, &request.unit)?;
        let instances = scope::instances(program);
        let views = program.views.iter().map(|view| {
            let paths = view.owner.iter().filter_map(|owner| instances.get(&owner.name)).flatten();
            let instances = paths.take(MAX_INSTANCES_LISTED).cloned().collect();
            pb::ViewInfo { name: view.name.clone(), language: view.language.clone(), instances }
        });
        Ok(pb::ListViewsResponse { views: views.collect() })
    })
    .await
}

pub async fn get(api: &Api, request: pb::GetViewRequest) -> Result<pb::View, Status> {
    api.with_plant(move |plant| {
        let pb::GetViewRequest { unit, view: wanted, instance } = &request;
        names::check_length(wanted).and(names::check_length(instance))?;
        let (id, program) = program(plant, unit)?;
        let missing = |problem: String, hint| refuse(Code::NotFound, Diagnostic::error(problem).hint(hint));
        let view = program.views.iter().find(|view| name::same(&view.name, wanted)).ok_or_else(|| {
            let hint = name::hint(wanted, program.views.iter().map(|view| &view.name));
            missing(format!("`{unit}` has no view `{wanted}`"), hint)
        })?;
        let paths =
            view.owner.as_ref().and_then(|owner| scope::instances(program).remove(&owner.name)).unwrap_or_default();
        let path = paths.iter().find(|path| instance.is_empty() || name::same(path, instance));
        if path.is_none() && !instance.is_empty() {
            let hint = name::hint(instance, paths.iter().take(MAX_INSTANCES_LISTED));
            return Err(missing(format!("`{wanted}` has no instance `{instance}`"), hint));
        }
        let scope = Scope::new(&plant.unit(id).name, program, view, path.map(String::as_str));
        let content = match &view.content {
            Content::Source(excerpt) => {
                let path = plant.sources.file(excerpt.span.file).path.display().to_string();
                pb::view::Content::Source(pb::SourceView { path, ..source::lines(&scope, excerpt) })
            }
            Content::Chart(chart) => pb::view::Content::Chart(drawings::chart(&scope, chart)),
            Content::Diagram(networks) => pb::view::Content::Diagram(drawings::diagram(&scope, networks)),
        };
        Ok(pb::View { content: Some(content) })
    })
    .await
}

/// Watching the probes is what makes a PLC keep them.
pub async fn subscribe(
    api: &Api,
    request: pb::SubscribeProbesRequest,
) -> Result<Answers<pb::SubscribeProbesResponse>, Status> {
    let pb::SubscribeProbesRequest { unit, probes, min_interval_ms } = request;
    if probes.len() > MAX_PROBES {
        return Err(Status::resource_exhausted(format!("a request may have at most {MAX_PROBES} probes")));
    }
    let (seat, highest) = (api.streams.reserve()?, probes.iter().copied().max());
    let unit = api.with_plant(move |plant| match (program(plant, &unit)?, highest) {
        (_, None) => Err(Status::invalid_argument("the request names no probe")),
        ((id, program), Some(probe)) if (probe as usize) < program.probes.len() => Ok(id),
        (_, Some(probe)) => Err(Status::not_found(format!("`{unit}` has no probe {probe}"))),
    });
    let tag = TagId { unit: unit.await?, slot: SystemTag::Probes.slot() };
    let min_interval = Some(Duration::from_millis(min_interval_ms.max(LEAST_INTERVAL_MS).into()));
    let subscription = api
        .live
        .watch(vec![Followed::Slot(tag)], Filter { min_interval, heartbeat: None, deadbands: vec![0.0] })
        .await?;
    let answers =
        futures::stream::unfold((subscription, probes, Vec::new()), |(mut subscription, probes, sent)| async move {
            loop {
                let update = subscription.next().await?;
                let Some(Value::Bytes(bytes)) = update.samples.last().map(|(_, sample)| &sample.value) else {
                    continue;
                };
                let states: Vec<i32> = probes.iter().map(|&probe| state(bytes.get(probe as usize)).into()).collect();
                if states != sent {
                    let answer = pb::SubscribeProbesResponse { states: states.clone(), time_ns: update.time.nanos() };
                    return Some((answer, (subscription, probes, states)));
                }
            }
        });
    Ok(seat.serve(answers))
}

fn state(byte: Option<&u8>) -> pb::ProbeState {
    let state = ProbeState(byte.copied().unwrap_or_default());
    match (state.has_been(true) || state.has_been(false), state.last()) {
        (true, true) => pb::ProbeState::On,
        (true, false) => pb::ProbeState::Off,
        _ if !state.was_reached_earlier() => pb::ProbeState::Unspecified,
        (_, true) => pb::ProbeState::WasOn,
        (_, false) => pb::ProbeState::WasOff,
    }
}
