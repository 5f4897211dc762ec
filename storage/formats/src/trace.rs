//! Traces: each watched tag at time zero, and then each of its changes.

use std::io;
use std::ops::ControlFlow;

use fieldsim_core::{Diagnostics, Format, Output, Place, Role, SimTime, Slot, TagId, UnitId, Value};
use fieldsim_topology::{OnlineChange, Plant, Tag};
use rustc_hash::{FxHashMap, FxHashSet};

use fieldsim_sim::{Event, Recorder, SimError, Simulation};

/// The tags that `patterns` name, each spelling once. With no pattern: every tag that is neither read-only nor an
/// elapsed time, since those would add a row to nearly every scan.
pub fn watched_tags(plant: &Plant, patterns: &[String], diagnostics: &mut Diagnostics) -> Vec<Tag> {
    let mut tags: Vec<Tag> =
        patterns.iter().filter_map(|pattern| diagnostics.report(plant.matching(pattern))).flatten().collect();
    for (unit, _) in plant.iter().filter(|_| patterns.is_empty()) {
        _ = plant.visit_tags(unit, |tag, _| {
            let elapsed = matches!(tag.info.slot, Slot::Memory(Place { format: Format::Stopwatch, .. }));
            if tag.info.role != Role::ReadOnly && !elapsed {
                tags.push(tag);
            }
            ControlFlow::<()>::Continue(())
        });
    }
    let mut seen = FxHashSet::default();
    tags.retain(|tag| seen.insert(tag.name.clone()));
    tags
}

/// A way to write a trace down.
pub trait TraceFormat: Send {
    /// `column` is the tag's position among those watched. Times never go back.
    fn row(&mut self, time: SimTime, column: usize, tag: &Tag, value: &Value) -> io::Result<()>;
    fn flush(&mut self) -> io::Result<()>;
}

/// The positions of each watched tag among those of the trace. A tag that was named in two ways has two.
type Columns = FxHashMap<TagId, Vec<usize>>;

/// From `at` on, that unit runs another program, whose tags are in these columns.
struct ComingChange {
    at: SimTime,
    unit: UnitId,
    columns: Columns,
}

/// A recorder that writes a row whenever a watched tag has another value than in its last row.
pub struct Trace {
    name: String,
    format: Box<dyn TraceFormat>,
    tags: Vec<Tag>,
    columns: Columns,
    /// The online changes that have been sent and not yet taken.
    coming_changes: Vec<ComingChange>,
    /// Each column's present value.
    latest: Vec<Value>,
    /// The value in each column's last row.
    written: Vec<Option<Value>>,
    /// The columns that may need a row.
    touched: Vec<usize>,
}

impl Trace {
    /// Adds a trace to a simulation that has not started. `name` is the file's, for errors.
    pub fn attach(
        simulation: &mut Simulation,
        tags: Vec<Tag>,
        name: String,
        format: Box<dyn TraceFormat>,
    ) -> Result<(), SimError> {
        let ids: Vec<TagId> = tags.iter().map(Tag::id).collect();
        let mut columns = Columns::default();
        for (column, &id) in ids.iter().enumerate() {
            columns.entry(id).or_default().push(column);
            simulation.watch(id);
        }
        let latest = simulation.read(&ids)?;
        let written = vec![None; ids.len()];
        let touched = (0..ids.len()).collect();
        simulation.add_recorder(Box::new(Self {
            name,
            format,
            tags,
            columns,
            coming_changes: Vec::new(),
            latest,
            written,
            touched,
        }));
        Ok(())
    }

    /// Rows of one instant are in the order in which the tags were named.
    fn write_rows(&mut self, now: SimTime) -> Result<(), SimError> {
        self.touched.sort_unstable();
        for column in self.touched.drain(..) {
            let value = &self.latest[column];
            if self.written[column].as_ref() != Some(value) {
                let written = self.format.row(now, column, &self.tags[column], value);
                written.map_err(|source| SimError::Write { name: self.name.clone(), source })?;
                self.written[column] = Some(value.clone());
            }
        }
        Ok(())
    }
}

impl Recorder for Trace {
    /// A column follows its name. A unit reports all its watched tags anew with a changed program.
    fn note_online_change(&mut self, at: SimTime, change: &OnlineChange) -> Vec<TagId> {
        let mut columns = Columns::default();
        let mut moved = Vec::new();
        for (column, tag) in self.tags.iter_mut().enumerate().filter(|(_, tag)| tag.unit == change.unit) {
            let Some(slot) = change.plant.slot_after_online_change(tag) else { continue };
            if std::mem::replace(&mut tag.info.slot, slot) != slot {
                moved.push(tag.id());
            }
            columns.entry(tag.id()).or_default().push(column);
        }
        self.coming_changes.push(ComingChange { at, unit: change.unit, columns });
        moved
    }

    fn record(&mut self, now: SimTime, events: &[Event]) -> Result<(), SimError> {
        if now > SimTime::ZERO {
            // Only the initial values can be left over, if no watched unit ran at time zero.
            self.write_rows(SimTime::ZERO)?;
        }
        for ComingChange { unit, columns, .. } in self.coming_changes.extract_if(.., |change| change.at <= now) {
            self.columns.retain(|tag, _| tag.unit != unit);
            self.columns.extend(columns);
        }
        for event in events {
            if let Output::Change(slot, value) = &event.output {
                for &column in self.columns.get(&TagId { unit: event.unit, slot: *slot }).into_iter().flatten() {
                    self.latest[column] = value.clone();
                    self.touched.push(column);
                }
            }
        }
        self.write_rows(now)
    }

    fn flush(&mut self) -> Result<(), SimError> {
        self.write_rows(SimTime::ZERO)?;
        self.format.flush().map_err(|source| SimError::Write { name: self.name.clone(), source })
    }
}
