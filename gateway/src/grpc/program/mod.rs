//! Answers ListViews and GetView, which show a program as text, charts and diagrams, and translates SubscribeProbes.
//!
//! The compiler leaves the views in the program. `scope` finds the tag behind each name in a view, and `source` and
//! `drawings` put those tags and the probes' numbers into the messages, so that the HMI can animate them.

mod drawings;
mod scope;
mod source;

use std::time::Duration;

use fieldsim_core::{Diagnostic, name};
use fieldsim_ir::view::Content;
use fieldsim_plc::ProbeState;
use fieldsim_proto::v1 as pb;
use fieldsim_topology::Plant;
use futures::StreamExt;
use tonic::Status;

use self::scope::Scope;
use super::Answers;
use crate::service::{ErrorKind, ServiceError, TagService, check_name_length, find_controller};

const MAX_INSTANCES_LISTED: usize = 100;

pub async fn list_views(service: &TagService, request: pb::ListViewsRequest) -> Result<pb::ListViewsResponse, Status> {
    Ok(pb::ListViewsResponse { views: service.inspect(move |plant| views(plant, &request.unit)).await? })
}

fn views(plant: &Plant, unit: &str) -> Result<Vec<pb::ViewInfo>, ServiceError> {
    let (_, controller) = find_controller(plant, unit)?;
    let instances = scope::instances(&controller.program);
    let views = controller.program.views.iter().map(|view| {
        let paths = view.owner.iter().filter_map(|owner| instances.get(&owner.name)).flatten();
        let instances = paths.take(MAX_INSTANCES_LISTED).cloned().collect();
        pb::ViewInfo { name: view.name.clone(), language: view.language.clone(), instances }
    });
    Ok(views.collect())
}

pub async fn get_view(service: &TagService, request: pb::GetViewRequest) -> Result<pb::View, Status> {
    Ok(service.inspect(move |plant| view(plant, &request)).await?)
}

fn view(plant: &Plant, request: &pb::GetViewRequest) -> Result<pb::View, ServiceError> {
    let pb::GetViewRequest { unit, view: wanted, instance } = request;
    check_name_length(wanted)?;
    check_name_length(instance)?;
    let (id, controller) = find_controller(plant, unit)?;
    let program = &controller.program;
    let missing = |problem: String, hint| {
        ServiceError::from_diagnostic(ErrorKind::NotFound, Diagnostic::error(problem).hint(hint))
    };
    let view = program.views.iter().find(|view| name::same(&view.name, wanted)).ok_or_else(|| {
        let hint = name::hint(wanted, program.views.iter().map(|view| &view.name));
        missing(format!("`{unit}` has no view `{wanted}`"), hint)
    })?;

    // A request that names no instance gets the first. A POU that has none is shown without the tags of its variables.
    let paths = view.owner.as_ref().and_then(|owner| scope::instances(program).remove(&owner.name)).unwrap_or_default();
    let path = paths.iter().find(|path| instance.is_empty() || name::same(path, instance));
    if path.is_none() && !instance.is_empty() {
        let hint = name::hint(instance, paths.iter().take(MAX_INSTANCES_LISTED));
        return Err(missing(format!("`{wanted}` has no instance `{instance}`"), hint));
    }

    let scope = Scope::new(&plant.unit(id).name, program, view, path.map(String::as_str));
    let content = match &view.content {
        Content::Source(excerpt) => {
            let path = plant.sources.file(excerpt.span.file).path.display().to_string();
            pb::view::Content::Source(source::source(&scope, excerpt, path))
        }
        Content::Chart(chart) => pb::view::Content::Chart(drawings::chart(&scope, chart)),
        Content::Diagram(networks) => pb::view::Content::Diagram(drawings::diagram(&scope, networks)),
    };
    Ok(pb::View { content: Some(content) })
}

pub async fn subscribe_probes(
    service: &TagService,
    request: pb::SubscribeProbesRequest,
) -> Result<Answers<pb::SubscribeProbesResponse>, Status> {
    let min_interval = Duration::from_millis(request.min_interval_ms.into());
    let subscription = service.subscribe_probes(request.unit, request.probes, min_interval).await?;
    let answers = futures::stream::unfold((subscription, Vec::new()), |(mut subscription, last_sent)| async move {
        // A change may be to a probe that the client didn't ask for, and then there is nothing to send.
        loop {
            let (time, states) = subscription.next().await?;
            let states: Vec<i32> = states.into_iter().map(|state| encode_probe(state).into()).collect();
            if states != last_sent {
                let answer = pb::SubscribeProbesResponse { states: states.clone(), time_ns: time.nanos() };
                return Some((Ok(answer), (subscription, states)));
            }
        }
    });
    Ok(answers.boxed())
}

fn encode_probe(state: ProbeState) -> pb::ProbeState {
    let was_reached_in_last_scan = state.has_been(true) || state.has_been(false);
    if was_reached_in_last_scan {
        if state.last() { pb::ProbeState::On } else { pb::ProbeState::Off }
    } else if state.was_reached_earlier() {
        if state.last() { pb::ProbeState::WasOn } else { pb::ProbeState::WasOff }
    } else {
        pb::ProbeState::Unspecified
    }
}
