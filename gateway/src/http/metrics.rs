//! Serves /metrics, in Prometheus's text format.

use std::fmt::{Display, Write};
use std::sync::Arc;

use axum::extract::State;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use fieldsim_core::{DataType, Slot, TagId, UnitId, name};
use fieldsim_fieldbus::{Segment, Statistic};
use fieldsim_plc::SystemTag;
use fieldsim_topology::Tag;
use rustc_hash::FxHashSet;

use super::refusal;
use crate::live::{Live, LiveError, Quality, Sample};
use crate::service::{ErrorKind, PlainValue, ServiceError, TagService};

/// A metric that has a row for each unit, whose value is that of one of the unit's tags.
struct UnitMetric<Source> {
    name: &'static str,
    help: &'static str,
    source: Source,
    /// The tag's value is divided by this, to give Prometheus's base unit.
    divisor: f64,
}

const CONTROLLER_METRICS: [UnitMetric<SystemTag>; 2] = [
    UnitMetric {
        name: "unit_running",
        help: "Whether a PLC or machine is in RUN.",
        source: SystemTag::Running,
        divisor: 1.0,
    },
    UnitMetric {
        name: "unit_instructions",
        help: "Instructions in its last scan.",
        source: SystemTag::Instructions,
        divisor: 1.0,
    },
];

const BUS_METRICS: [UnitMetric<Statistic>; 6] = [
    UnitMetric {
        name: "bus_load_ratio",
        help: "The share of the last cycle in which the line carried bits.",
        source: Statistic::Load,
        divisor: 100.0,
    },
    UnitMetric {
        name: "bus_cycle_seconds",
        help: "The last polling cycle or token rotation.",
        source: Statistic::Cycle,
        divisor: 1e9,
    },
    UnitMetric { name: "bus_frames_total", help: "Frames sent.", source: Statistic::Frames, divisor: 1.0 },
    UnitMetric {
        name: "bus_errors_total",
        help: "Frames that were damaged, collided or reached nobody.",
        source: Statistic::Errors,
        divisor: 1.0,
    },
    UnitMetric {
        name: "bus_retries_total",
        help: "Requests that were sent again.",
        source: Statistic::Retries,
        divisor: 1.0,
    },
    UnitMetric {
        name: "bus_timeouts_total",
        help: "Requests that got no reply in time.",
        source: Statistic::Timeouts,
        divisor: 1.0,
    },
];

pub async fn serve(State((live, service, tags)): State<(Live, TagService, Arc<[String]>)>) -> Response {
    match page(&live, &service, &tags).await {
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

    /// Adds a metric with a row for that slot of each unit. Units' names need no escaping.
    async fn add_rows<Source>(
        &mut self,
        live: &Live,
        metric: &UnitMetric<Source>,
        units: &[UnitId],
        slot: Slot,
    ) -> Result<(), LiveError> {
        let UnitMetric { name, help, divisor, .. } = metric;
        self.head(name, help);
        let reading = live.read(units.iter().map(|&unit| TagId { unit, slot }).collect()).await?;
        for (&unit, sample) in units.iter().zip(reading.samples) {
            let unit = &live.plant().unit(unit).name;
            let value = sample.value.as_f64().unwrap_or(f64::NAN) / divisor;
            _ = writeln!(self.0, "fieldsim_{name}{{unit=\"{unit}\"}} {value}");
        }
        Ok(())
    }

    /// Adds the value and the quality of each tag. Prometheus refuses a repeated row, so each name counts once.
    fn add_tags(&mut self, live: &Live, samples: &[(Tag, Sample)]) {
        let mut seen = FxHashSet::default();
        let (mut values, mut qualities) = (String::new(), String::new());
        for (tag, sample) in samples.iter().filter(|(tag, _)| seen.insert(name::fold(&tag.name))) {
            let escaped = tag.name.replace('\\', r"\\").replace('"', r#"\""#).replace('\n', r"\n");
            let labels = format!("{{unit=\"{}\",tag=\"{escaped}\"}}", live.plant().unit(tag.unit).name);
            if let Some(value) = number(tag, sample) {
                _ = writeln!(values, "fieldsim_tag_value{labels} {value}");
            }
            let quality = match sample.quality {
                Quality::Good => 0,
                Quality::Stale => 1,
                Quality::Forced => 2,
                Quality::Bad => 3,
            };
            _ = writeln!(qualities, "fieldsim_tag_quality{labels} {quality}");
        }
        self.head("tag_value", "The value of a tag. A BOOL is 0 or 1, and a TIME is in seconds.");
        self.0 += &values;
        self.head("tag_quality", "The quality of a tag: 0 is good, 1 stale, 2 forced and 3 bad.");
        self.0 += &qualities;
    }
}

/// Spells a value as Prometheus reads it. Strings and dates have no such form.
fn number(tag: &Tag, sample: &Sample) -> Option<String> {
    Some(match PlainValue::of(&tag.info.data_type, &sample.value) {
        PlainValue::Bool(value) => u8::from(value).to_string(),
        PlainValue::Int(value) => value.to_string(),
        PlainValue::Uint(value) => value.to_string(),
        PlainValue::Real(f64::INFINITY) => "+Inf".into(),
        PlainValue::Real(f64::NEG_INFINITY) => "-Inf".into(),
        PlainValue::Real(value) if tag.info.data_type == DataType::Real => (value as f32).to_string(),
        PlainValue::Real(value) => value.to_string(),
        PlainValue::Duration(nanos) => (nanos as f64 / 1e9).to_string(),
        PlainValue::String(_) => return None,
    })
}

/// Reads the chosen tags at one instant, less those that an online change has dropped.
async fn read_chosen(service: &TagService, chosen: &[String]) -> Result<Vec<(Tag, Sample)>, ServiceError> {
    let mut names = chosen.to_vec();
    while !names.is_empty() {
        match service.read(names.clone()).await {
            Err(error) if error.kind == ErrorKind::NotFound => {
                let asked = names.len();
                names = service.still_matching(names).await?;
                if names.len() == asked {
                    return Err(error);
                }
            }
            outcome => return Ok(outcome?.samples),
        }
    }
    Ok(Vec::new())
}

async fn page(live: &Live, service: &TagService, chosen: &[String]) -> Result<Page, ServiceError> {
    let clock = live.clock().await?;
    let counters = live.counters().await?;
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
    page.add("streams", "Open streams.", service.open_streams());
    let (controllers, buses): (Vec<UnitId>, Vec<UnitId>) =
        live.plant().iter().map(|(unit, _)| unit).partition(|&unit| live.plant().unit(unit).controller().is_some());
    for metric in &CONTROLLER_METRICS {
        page.add_rows(live, metric, &controllers, metric.source.slot()).await?;
    }
    for metric in &BUS_METRICS {
        page.add_rows(live, metric, &buses, Segment::statistic(metric.source).into()).await?;
    }
    if !chosen.is_empty() {
        page.add_tags(live, &read_chosen(service, chosen).await?);
    }
    Ok(page)
}
