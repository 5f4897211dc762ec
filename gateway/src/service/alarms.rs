//! Listing alarms, subscribing to them and acknowledging them.
//!
//! An alarm's state holds its index. Its name, text and severity are in [`TagService::original_plant`] at that index.

use fieldsim_core::{Diagnostic, name};
use fieldsim_topology::Plant;
use rustc_hash::FxHashMap;
use tokio::sync::watch;

use super::error::ServiceError;
use super::streams::StreamPermit;
use super::{Operator, TagService, audit, names, to_completion};
use crate::live::{AlarmReport, EventRange, Live};

/// The alarms that stand, and the events since the update before.
pub struct AlarmUpdate {
    pub report: AlarmReport,
    /// How many events had left the journal before the subscriber came for them.
    pub skipped: u64,
}

/// An update for each alarm event, or for several if the subscriber is slow.
pub struct AlarmSubscription {
    live: Live,
    event_count: watch::Receiver<u64>,
    /// The number of events as of the last update, once there has been one.
    seen: Option<u64>,
    _permit: StreamPermit,
}

impl AlarmSubscription {
    /// Waits for the next update. The first comes at once and has no events. `None` means that the run has ended.
    pub async fn next(&mut self) -> Option<AlarmUpdate> {
        let events = match self.seen {
            None => EventRange::Latest(0),
            Some(seen) => {
                self.event_count.wait_for(|&count| count > seen).await.ok()?;
                EventRange::After(seen)
            }
        };
        let report = self.live.alarms(false, events).await.ok()?;
        let unseen = self.seen.map_or(0, |seen| report.total - seen);
        self.seen = Some(report.total);
        Some(AlarmUpdate { skipped: unseen - report.events.len() as u64, report })
    }
}

impl TagService {
    /// Reports the alarms that stand, or with `all` every alarm, and the latest `max_events` events.
    pub async fn alarms(&self, all: bool, max_events: u64) -> Result<AlarmReport, ServiceError> {
        Ok(self.live.alarms(all, EventRange::Latest(max_events)).await?)
    }

    pub async fn subscribe_alarms(&self) -> Result<AlarmSubscription, ServiceError> {
        let permit = self.streams.reserve()?;
        let event_count = self.live.alarm_event_count().await?;
        Ok(AlarmSubscription { live: self.live.clone(), event_count, seen: None, _permit: permit })
    }
}

impl Operator {
    /// Acknowledges alarms for all clients, and gives the names of those that were unacknowledged.
    pub async fn acknowledge(self, names: Vec<String>) -> Result<Vec<String>, ServiceError> {
        let indices = self.service.inspect(move |plant| find_alarms(plant, &names)).await?;
        self.acknowledge_indices(indices).await
    }

    /// Acknowledges every alarm, and answers as [`Operator::acknowledge`] does.
    pub async fn acknowledge_all(self) -> Result<Vec<String>, ServiceError> {
        let count = self.service.original_plant().alarms.len();
        self.acknowledge_indices((0..count).collect()).await
    }

    async fn acknowledge_indices(self, indices: Vec<usize>) -> Result<Vec<String>, ServiceError> {
        to_completion(async move {
            let (time, acknowledged) = self.service.live.acknowledge(indices).await?;
            let alarms = &self.service.original_plant().alarms;
            let names: Vec<String> = acknowledged.into_iter().map(|index| alarms[index].name.clone()).collect();
            if !names.is_empty() {
                audit::record(self.caller, time, &format!("acknowledge {}", names.join(" ")));
            }
            Ok(names)
        })
        .await
    }
}

fn find_alarms(plant: &Plant, wanted: &[String]) -> Result<Vec<usize>, ServiceError> {
    let known = || plant.alarms.iter().map(|alarm| &alarm.name);
    let indices: FxHashMap<String, usize> = known().map(|known| name::fold(known)).zip(0..).collect();
    let find = |wanted: &String| {
        names::check_name_length(wanted)?;
        indices.get(&name::fold(wanted.trim())).copied().ok_or_else(|| {
            let problem = Diagnostic::error(format!("there is no alarm `{wanted}`"));
            names::not_found(problem.hint(name::hint(wanted, known())))
        })
    };
    wanted.iter().map(find).collect()
}
