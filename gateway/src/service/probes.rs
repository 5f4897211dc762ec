//! Subscribing to a program's probes: the numbered points in its code that tell whether they ran and had power.

use std::time::Duration;

use fieldsim_core::{SimTime, TagId, Value};
use fieldsim_plc::{ProbeState, SystemTag};
use fieldsim_topology::Plant;

use super::error::{ErrorKind, ServiceError};
use super::streams::StreamPermit;
use super::{TagService, names};
use crate::live::{Filter, Live, Subscription, WatchTarget};

const MAX_PROBES: usize = 100_000;
const SHORTEST_INTERVAL: Duration = Duration::from_millis(20);

/// The states of some of a unit's probes. A PLC records its probes only while somebody watches them.
pub struct ProbeSubscription {
    /// All of a unit's probes are one system tag, with a byte for each.
    changes: Subscription,
    probes: Vec<u32>,
    _permit: StreamPermit,
}

impl ProbeSubscription {
    /// Waits until any of the unit's probes changes. Gives the plant's time, and the states in the order of the
    /// request. `None` means that the run has ended.
    pub async fn next(&mut self) -> Option<(SimTime, Vec<ProbeState>)> {
        loop {
            let update = self.changes.next().await?;
            if let Some((_, sample)) = update.samples.last()
                && let Value::Bytes(bytes) = &sample.value
            {
                let state = |&probe: &u32| ProbeState(bytes.get(probe as usize).copied().unwrap_or_default());
                return Some((update.time, self.probes.iter().map(state).collect()));
            }
        }
    }
}

impl TagService {
    pub async fn subscribe_probes(
        &self,
        unit: String,
        probes: Vec<u32>,
        min_interval: Duration,
    ) -> Result<ProbeSubscription, ServiceError> {
        if probes.len() > MAX_PROBES {
            return Err(ServiceError::new(ErrorKind::Limit, format!("a request may have at most {MAX_PROBES} probes")));
        }
        let permit = self.streams.reserve()?;
        let highest = probes.iter().copied().max();
        let resolve = move |plant: &Plant| {
            let (id, controller) = names::find_controller(plant, &unit)?;
            let highest = highest.ok_or_else(|| ServiceError::new(ErrorKind::Invalid, "the request names no probe"))?;
            if highest as usize >= controller.program.probes.len() {
                return Err(ServiceError::new(ErrorKind::NotFound, format!("`{unit}` has no probe {highest}")));
            }
            Ok(TagId { unit: id, slot: SystemTag::Probes.slot() })
        };
        let watch = |live: Live, tag: TagId| async move {
            let filter = Filter { min_interval: Some(min_interval.max(SHORTEST_INTERVAL)), ..Filter::default() };
            live.watch(vec![WatchTarget::Slot(tag)], filter).await
        };
        let changes = self.with_names(resolve, watch).await?;
        Ok(ProbeSubscription { changes, probes, _permit: permit })
    }
}
