//! The part of a plant that one core runs in a stage: its units, and the delivery of their changes.

use fieldsim_core::{Input, Output, SimTime, TagId, Unit, UnitId};
use fieldsim_topology::LinkMode;

use super::partition::{LocalIndex, Partition};
use super::routes::Routes;
use super::run_queue::{Origin, PendingInput, RunQueue};
use super::scan_grid::ScanGrid;
use super::stage_queue::StageTime;
use crate::{Event, Job, Report};

/// What all sections read, and none changes.
pub(crate) struct SharedTables {
    pub grid: ScanGrid,
    pub partition: Partition,
}

struct Member {
    id: UnitId,
    /// The unit itself, unless a worker hosts it.
    unit: Option<Box<dyn Unit>>,
}

/// Some units, with all that one core needs to run them without a lock.
///
/// A stage calls [`Section::begin`], [`Section::hand_out`] if there are workers, [`Section::run`], and
/// [`Section::take_report`] for each job that was handed out. It then empties `outgoing` and `events`.
///
/// The alignment keeps two cores from writing to one cache line.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct Section {
    members: Vec<Member>,
    pub queue: RunQueue,
    /// The routes of its own units' tags.
    pub routes: Routes,
    /// The units of the stage at hand.
    due: Vec<LocalIndex>,
    /// The inbox and the outbox serve each unit in turn, so that a run allocates nothing.
    inbox: Vec<Input>,
    outbox: Vec<Output>,
    /// The inputs that this stage has left for units of other sections.
    pub outgoing: Vec<(UnitId, PendingInput)>,
    /// What this stage has left for watchers and recorders.
    pub events: Vec<Event>,
}

impl Section {
    /// Adds a unit under the next local index.
    pub fn add(&mut self, id: UnitId, unit: Option<Box<dyn Unit>>, grid: &ScanGrid) {
        self.members.push(Member { id, unit });
        self.queue.add(grid.timing(id));
    }

    /// The unit at that index, unless a worker hosts it.
    pub fn local_unit(&mut self, local: LocalIndex) -> Option<&mut Box<dyn Unit>> {
        self.members[local.index()].unit.as_mut()
    }

    /// Begins a stage, and says how many of its units are due.
    #[inline]
    pub fn begin(&mut self, when: StageTime) -> usize {
        self.due.clear();
        if self.queue.peek() == Some(when) {
            self.queue.take_due(&mut self.due);
        }
        self.due.len()
    }

    /// Adds a job for each due unit that a worker hosts.
    pub fn hand_out(&mut self, now: SimTime, jobs: &mut Vec<Job>) {
        for &local in &self.due {
            if let Member { id: unit, unit: None } = self.members[local.index()] {
                let mut inbox = Vec::new();
                self.queue.collect(local, now, &mut inbox);
                jobs.push(Job { unit, inbox });
            }
        }
    }

    /// Runs the due units that no worker hosts.
    #[inline]
    pub fn run(&mut self, when: StageTime, tables: &SharedTables) {
        let now = when.time;
        // In this order their outputs reach each queue already sorted by origin.
        if !self.due.is_sorted() {
            self.due.sort_unstable();
        }
        for position in 0..self.due.len() {
            let local = self.due[position];
            let Member { id, unit: Some(unit) } = &mut self.members[local.index()] else { continue };
            self.queue.collect(local, now, &mut self.inbox);
            let id = *id;
            let wake = unit.run(now, &self.inbox, &mut self.outbox);
            self.inbox.clear();
            self.queue.reschedule(local, now, wake);
            if !self.outbox.is_empty() {
                self.deliver(id, when, tables);
            }
        }
    }

    /// Treats a worker's report as if its unit had run here.
    pub fn take_report(&mut self, mut report: Report, when: StageTime, tables: &SharedTables) {
        let (_, local) = tables.partition.place(report.unit);
        self.queue.reschedule(local, when.time, report.wake);
        self.outbox.append(&mut report.outbox);
        self.deliver(report.unit, when, tables);
    }

    /// Empties the outbox of `unit`. Its outputs become inputs of the linked units, or events, or both.
    fn deliver(&mut self, unit: UnitId, when: StageTime, tables: &SharedTables) {
        let SharedTables { grid, partition } = tables;
        let (here, _) = partition.place(unit);
        let origin = Origin::Unit(when, unit);
        let mut enqueue = |to: UnitId, input: Input| {
            let pending = PendingInput { at: grid.arrival(unit, to, when.time), origin, input };
            match partition.place(to) {
                (section, local) if section == here => self.queue.enqueue(local, pending),
                _ => self.outgoing.push((to, pending)),
            }
        };
        for output in self.outbox.drain(..) {
            match &output {
                Output::Change(slot, value) => {
                    let Some(route) = self.routes.get(TagId { unit, slot: *slot }) else { continue };
                    for &(to, mode) in &route.targets {
                        let input = if mode == LinkMode::Held { Input::Drive } else { Input::Write };
                        enqueue(to.unit, input(to.slot, value.clone()));
                    }
                    if route.watchers == 0 {
                        continue;
                    }
                }
                Output::Write(to, value) => {
                    enqueue(to.unit, Input::Write(to.slot, value.clone()));
                    continue;
                }
                Output::Notice(_) | Output::Frame(_) | Output::Port { .. } => {}
            }
            self.events.push(Event { unit, output });
        }
    }
}
