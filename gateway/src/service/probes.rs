//! Subscribing to a program's probes: the numbered points in its code that tell whether they ran and had power.

use std::time::Duration;

use fieldsim_core::{FileId, SimTime, TagId, UnitId, Value};
use fieldsim_plc::{ProbeState, SystemTag};
use fieldsim_topology::Plant;

use super::error::{ErrorKind, ServiceError};
use super::streams::StreamPermit;
use super::{TagService, names};
use crate::live::{Filter, Live, Quality, Subscription, WatchTarget};

const MAX_PROBES: usize = 100_000;
const SHORTEST_INTERVAL: Duration = Duration::from_millis(20);

/// The states of some of a unit's probes. A PLC records its probes only while somebody watches them.
///
/// Each program numbers its probes anew, so the subscription ends with an online change that alters the unit's texts.
pub struct ProbeSubscription {
    /// All of a unit's probes are one system tag, with a byte for each.
    changes: Subscription,
    probes: Vec<u32>,
    live: Live,
    unit: UnitId,
    /// The files of the program whose probes these are. A file keeps its id for as long as it keeps its text.
    files: Vec<FileId>,
    _permit: StreamPermit,
}

impl ProbeSubscription {
    /// Waits until any of the unit's probes changes. Gives the plant's time, and the states in the order of the
    /// request. `None` means that the run has ended, or that the program has been changed.
    pub async fn next(&mut self) -> Option<(SimTime, Vec<ProbeState>)> {
        let is_replaced = |plant: &Plant| {
            plant.unit(self.unit).controller().is_none_or(|current| current.files().ne(self.files.iter().copied()))
        };
        loop {
            let update = tokio::select! {
                update = self.changes.next() => update?,
                () = self.live.wait_for_plant(is_replaced) => return None,
            };
            // The change may have come together with the update, which may then be the new program's.
            if is_replaced(&self.live.current().plant) {
                return None;
            }
            let Some((_, sample)) = update.samples.last() else { continue };
            // The sample is bad until the program first runs, and no probe has been reached by then.
            let bytes: &[u8] = match &sample.value {
                Value::Bytes(bytes) if sample.quality != Quality::Bad => bytes,
                _ => &[],
            };
            let state = |&probe: &u32| ProbeState(bytes.get(probe as usize).copied().unwrap_or_default());
            return Some((update.time, self.probes.iter().map(state).collect()));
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
            Ok((id, controller.files().collect()))
        };
        let watch = |live: Live, (unit, files)| async move {
            let filter = Filter { min_interval: Some(min_interval.max(SHORTEST_INTERVAL)), ..Filter::default() };
            let target = WatchTarget::Slot(TagId { unit, slot: SystemTag::Probes.slot() });
            Ok((live.watch(vec![target], filter).await?, unit, files))
        };
        let (changes, unit, files) = self.with_names(resolve, watch).await?;
        Ok(ProbeSubscription { changes, probes, live: self.live.clone(), unit, files, _permit: permit })
    }
}
