//! Holds a port's first request back until the stations of its bus can answer.

use std::time::Duration;

use fieldsim_core::{SimTime, UnitId};

use crate::live::Live;

const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// Waits until every station's first scan has ended, which is when the bus learns that the station has power. A request
/// before that would go unanswered, so it is left waiting in its port.
pub(super) async fn stations_started(live: &Live, bus: UnitId) {
    let plant = live.plant();
    let units = plant.buses().filter(|(id, _)| *id == bus).flat_map(|(_, bus)| bus.units.iter().flatten());
    let first_scans = units.filter_map(|&unit| plant.unit(unit).controller()).map(|plc| plc.phase + plc.scan);
    let started = SimTime::ZERO + first_scans.max().unwrap_or_default();
    while live.clock().await.is_ok_and(|clock| clock.time < started) {
        tokio::time::sleep(POLL_INTERVAL).await;
    }
}
