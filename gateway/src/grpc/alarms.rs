//! ListAlarms, SubscribeAlarms and AcknowledgeAlarms.

use fieldsim_core::{Diagnostic, name};
use fieldsim_proto::v1 as pb;
use fieldsim_proto::v1::alarm_event::Kind;
use fieldsim_topology::{Plant, Severity};
use rustc_hash::FxHashMap;
use tonic::{Code, Status};

use super::status::refuse;
use super::streams::Answers;
use super::{Api, names};
use crate::http::Caller;
use crate::live::{AlarmChange, AlarmReport, AlarmState};

fn alarm(plant: &Plant, state: AlarmState) -> pb::Alarm {
    let declared = &plant.alarms[state.index];
    let severity = match declared.severity {
        Severity::Low => pb::Severity::Low,
        Severity::Medium => pb::Severity::Medium,
        Severity::High => pb::Severity::High,
    };
    pb::Alarm {
        name: declared.name.clone(),
        text: declared.text.clone(),
        severity: severity as i32,
        condition: declared.condition.text().into(),
        active: state.active,
        unacknowledged: state.unacknowledged,
        raised_ns: state.raised.nanos(),
        count: state.count,
        fault: state.fault.unwrap_or_default(),
    }
}

fn listed(plant: &Plant, report: AlarmReport) -> pb::ListAlarmsResponse {
    let events = report.events.into_iter().map(|event| {
        let kind = match event.change {
            AlarmChange::Raised => Kind::Raised,
            AlarmChange::Cleared => Kind::Cleared,
            AlarmChange::Acknowledged => Kind::Acknowledged,
        };
        pb::AlarmEvent { kind: kind as i32, time_ns: event.time.nanos(), alarm: Some(alarm(plant, event.state)) }
    });
    let alarms = report.states.into_iter().map(|state| alarm(plant, state));
    pb::ListAlarmsResponse { alarms: alarms.collect(), events: events.collect() }
}

pub async fn list(api: &Api, request: pb::ListAlarmsRequest) -> Result<pb::ListAlarmsResponse, Status> {
    Ok(listed(api.live.plant(), api.live.alarms(request.all, move |_| request.max_events.into()).await?))
}

pub async fn subscribe(api: &Api) -> Result<Answers<pb::SubscribeAlarmsResponse>, Status> {
    let seat = api.streams.reserve()?;
    let start = (api.live.clone(), api.live.alarm_events().await?, None::<u64>);
    Ok(seat.serve(futures::stream::unfold(start, |(live, mut total, seen)| async move {
        if let Some(seen) = seen {
            total.wait_for(|&total| total > seen).await.ok()?;
        }
        let unseen = move |total: u64| total - seen.unwrap_or(total);
        let report = live.alarms(false, unseen).await.ok()?;
        let (skipped, seen) = (unseen(report.total) - report.events.len() as u64, report.total);
        let pb::ListAlarmsResponse { alarms, events } = listed(live.plant(), report);
        Some((pb::SubscribeAlarmsResponse { alarms, events, skipped }, (live, total, Some(seen))))
    })))
}

fn find(plant: &Plant, wanted: &[String]) -> Result<Vec<usize>, Status> {
    let known = || plant.alarms.iter().map(|alarm| &alarm.name);
    let indices: FxHashMap<String, usize> = known().map(|known| name::fold(known)).zip(0..).collect();
    let each = wanted.iter().map(|wanted| {
        names::check_length(wanted)?;
        indices.get(&name::fold(wanted.trim())).copied().ok_or_else(|| {
            let problem = Diagnostic::error(format!("there is no alarm `{wanted}`"));
            refuse(Code::NotFound, problem.hint(name::hint(wanted, known())))
        })
    });
    each.collect()
}

pub async fn acknowledge(
    api: Api,
    (caller, request): (Caller, pb::AcknowledgeAlarmsRequest),
) -> Result<pb::AcknowledgeAlarmsResponse, Status> {
    let plant = api.live.plant();
    let indices = match (request.all, request.names.is_empty()) {
        (true, true) => (0..plant.alarms.len()).collect(),
        (false, false) => api.with_plant(move |plant| find(plant, &request.names)).await?,
        _ => return Err(Status::invalid_argument("give either names or all")),
    };
    let (time, indices) = api.live.acknowledge(indices).await?;
    let names: Vec<String> = indices.into_iter().map(|index| plant.alarms[index].name.clone()).collect();
    if !names.is_empty() {
        tracing::info!("{caller} at {time}: acknowledge {}", names.join(" "));
    }
    Ok(pb::AcknowledgeAlarmsResponse { names })
}
