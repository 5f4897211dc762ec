//! /metrics, in Prometheus's text format.

use std::fmt::{Display, Write};

use axum::extract::State;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use fieldsim_core::{Slot, TagId, UnitId};
use fieldsim_fieldbus::{Segment, Statistic};
use fieldsim_plc::SystemTag;

use super::refusal;
use crate::grpc::Streams;
use crate::live::{Live, LiveError};

const OF_CONTROLLERS: [(&str, &str, SystemTag); 2] = [
    ("unit_running", "Whether a PLC or machine is in RUN.", SystemTag::Running),
    ("unit_instructions", "Instructions in its last scan.", SystemTag::Instructions),
];

/// Each with the divisor that gives Prometheus's base unit.
const OF_BUSES: [(&str, &str, Statistic, f64); 6] = [
    ("bus_load_ratio", "The share of the last cycle in which the line carried bits.", Statistic::Load, 100.0),
    ("bus_cycle_seconds", "The last polling cycle or token rotation.", Statistic::Cycle, 1e9),
    ("bus_frames_total", "Frames sent.", Statistic::Frames, 1.0),
    ("bus_errors_total", "Frames that were damaged, collided or reached nobody.", Statistic::Errors, 1.0),
    ("bus_retries_total", "Requests that were sent again.", Statistic::Retries, 1.0),
    ("bus_timeouts_total", "Requests that got no reply in time.", Statistic::Timeouts, 1.0),
];

pub async fn serve(State((live, streams)): State<(Live, Streams)>) -> Response {
    match page(&live, &streams).await {
        Ok(page) => ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], page.0).into_response(),
        Err(error) => refusal::json(error.into()),
    }
}

#[derive(Default)]
struct Page(String);

impl Page {
    /// By Prometheus's convention, a name that ends in `_total` is a counter.
    fn head(&mut self, name: &str, help: &str) {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        _ = write!(self.0, "# HELP fieldsim_{name} {help}\n# TYPE fieldsim_{name} {kind}\n");
    }

    fn add(&mut self, name: &str, help: &str, value: impl Display) {
        self.head(name, help);
        _ = writeln!(self.0, "fieldsim_{name} {value}");
    }

    /// A row for that slot of each unit. Units' names need no escaping.
    async fn add_rows(
        &mut self,
        live: &Live,
        name: &str,
        units: &[UnitId],
        slot: Slot,
        divisor: f64,
    ) -> Result<(), LiveError> {
        let reading = live.read(units.iter().map(|&unit| TagId { unit, slot }).collect()).await?;
        for (&unit, sample) in units.iter().zip(reading.samples) {
            let (unit, value) = (&live.plant().unit(unit).name, sample.value.as_f64().unwrap_or(f64::NAN) / divisor);
            _ = writeln!(self.0, "fieldsim_{name}{{unit=\"{unit}\"}} {value}");
        }
        Ok(())
    }
}

async fn page(live: &Live, streams: &Streams) -> Result<Page, LiveError> {
    let (clock, counters) = (live.clock().await?, live.counters().await?);
    let mut page = Page::default();
    page.add("time_seconds", "Virtual time since the run began.", clock.time.since_start().as_secs_f64());
    page.add("paused", "Whether the clock is paused.", u8::from(clock.paused));
    page.add("speed_ratio", "Virtual seconds per wall second, over the last second.", clock.actual_speed);
    page.add("lag_seconds", "How far the plant is behind the wall clock.", counters.lag.as_secs_f64());
    page.add("lost_seconds_total", "Wall time that the plant gave up catching up with.", counters.lost.as_secs_f64());
    page.add("rounds_total", "Instants at which any unit ran.", counters.rounds);
    page.add("faults_total", "Times that a PLC or machine stopped on a fault.", counters.faults);
    page.add("inputs_total", "Writes, forces and port data that came from outside.", counters.inputs);
    page.add("samples_total", "Changes of the tags that are followed.", counters.samples);
    page.add("followed_tags", "Tags that are followed, for subscriptions and history.", counters.watched);
    page.add("forced_tags", "Tags that are forced.", counters.forces);
    page.add("streams", "Open streams.", streams.open());
    let (controllers, buses): (Vec<UnitId>, Vec<UnitId>) =
        live.plant().iter().map(|(unit, _)| unit).partition(|&unit| live.plant().unit(unit).controller().is_some());
    for (name, help, tag) in OF_CONTROLLERS {
        page.head(name, help);
        page.add_rows(live, name, &controllers, tag.slot(), 1.0).await?;
    }
    for (name, help, statistic, divisor) in OF_BUSES {
        page.head(name, help);
        page.add_rows(live, name, &buses, Segment::statistic(statistic).into(), divisor).await?;
    }
    Ok(page)
}
