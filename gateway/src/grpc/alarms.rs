//! Translates ListAlarms, SubscribeAlarms and AcknowledgeAlarms.

use fieldsim_proto::v1 as pb;
use fieldsim_proto::v1::alarm_event::Kind;
use fieldsim_topology::{Plant, Severity};
use futures::StreamExt;
use tonic::Status;

use super::Answers;
use crate::live::{AlarmChange, AlarmReport, AlarmState};
use crate::service::{Operator, TagService};

fn encode_alarm(plant: &Plant, state: AlarmState) -> pb::Alarm {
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

fn encode_report(plant: &Plant, report: AlarmReport) -> pb::ListAlarmsResponse {
    let events = report.events.into_iter().map(|event| {
        let kind = match event.change {
            AlarmChange::Raised => Kind::Raised,
            AlarmChange::Cleared => Kind::Cleared,
            AlarmChange::Acknowledged => Kind::Acknowledged,
        };
        pb::AlarmEvent { kind: kind as i32, time_ns: event.time.nanos(), alarm: Some(encode_alarm(plant, event.state)) }
    });
    let alarms = report.states.into_iter().map(|state| encode_alarm(plant, state));
    pb::ListAlarmsResponse { alarms: alarms.collect(), events: events.collect() }
}

pub async fn list(service: &TagService, request: pb::ListAlarmsRequest) -> Result<pb::ListAlarmsResponse, Status> {
    let report = service.alarms(request.all, request.max_events.into()).await?;
    Ok(encode_report(service.original_plant(), report))
}

pub async fn subscribe(service: &TagService) -> Result<Answers<pb::SubscribeAlarmsResponse>, Status> {
    let subscription = service.subscribe_alarms().await?;
    let updates = futures::stream::unfold(subscription, |mut subscription| async move {
        Some((subscription.next().await?, subscription))
    });
    let service = service.clone();
    let answers = updates.map(move |update| {
        let pb::ListAlarmsResponse { alarms, events } = encode_report(service.original_plant(), update.report);
        Ok(pb::SubscribeAlarmsResponse { alarms, events, skipped: update.skipped })
    });
    Ok(answers.boxed())
}

pub async fn acknowledge(
    operator: Operator,
    request: pb::AcknowledgeAlarmsRequest,
) -> Result<pb::AcknowledgeAlarmsResponse, Status> {
    let has_names = !request.names.is_empty();
    if request.all == has_names {
        return Err(Status::invalid_argument("give either names or all"));
    }
    let names =
        if request.all { operator.acknowledge_all().await? } else { operator.acknowledge(request.names).await? };
    Ok(pb::AcknowledgeAlarmsResponse { names })
}
