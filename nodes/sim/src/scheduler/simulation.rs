//! The scheduler: runs the units round by round, wherever they are, and carries their changes to one another.

use std::sync::Arc;

use fieldsim_core::{Input, NoticeLevel, Output, SimDuration, SimTime, TagId, UnitId, Value};
use fieldsim_plc::SystemTag;
use fieldsim_topology::{OnlineChange, Plant};
use rayon::prelude::*;

use super::partition::{LocalIndex, Partition};
use super::routes::Routes;
use super::run_queue::{Origin, PendingInput};
use super::scan_grid::ScanGrid;
use super::section::{Section, SharedTables};
use super::stage_queue::{Stage, StageTime};
use crate::{Event, Factory, Recorder, SimError, Workers};

/// A stage with fewer scans than this is over before another core would have begun.
const SCANS_WORTH_SHARING: usize = 64;
/// The same limit for a stage of buses, each of which has more to do.
const BUSES_WORTH_SHARING: usize = 6;
/// A thread outside the pool must also be woken afterwards, so it needs this many times as much work to gain.
const OUTSIDE_POOL_FACTOR: usize = 32;

/// One run of a plant on the virtual clock.
///
/// A simulation has no thread, socket or clock of its own. Time passes only when its owner calls it, so a batch run,
/// a scenario and a live run differ only in how they pace those calls.
///
/// # Driving it
///
/// 1. Make it with [`new`](Self::new), and attach traces and captures with [`add_recorder`](Self::add_recorder).
/// 2. Queue inputs with [`send`](Self::send), and ask for events with [`watch`](Self::watch) and
///    [`monitor`](Self::monitor).
/// 3. Call [`step`](Self::step) for one round and look at its [`events`](Self::events), or call
///    [`run_until`](Self::run_until) for many. [`next_round`](Self::next_round) says when there is work again.
/// 4. Between rounds, [`read`](Self::read) tags or go back to 2.
/// 5. End with [`finish`](Self::finish).
///
/// # Guarantees
///
/// - The same plant, seed and inputs give the same events in the same order, on any number of cores and workers, as
///   long as no worker is lost.
/// - The [`horizon`](Self::horizon) never goes back, and no input arrives before it.
/// - Within a stage, no unit sees another's output. That is why a stage can be shared among cores and processes.
///
/// # A round
///
/// PLCs `a` and `b` scan every 10 ms. `a.q` is wired to `b.i`, and `b` is also a station on a bus. At 20 ms:
///
/// 1. The stage of the buses runs. The bus works off its traffic up to 20 ms. A telegram for `b` ended at 17 ms, so
///    the bus emits the new value, which is queued for `b` at 20 ms.
/// 2. The stage of the scans runs. `b` finds that value in its inbox. `a` sets `q`, but a scan's outputs leave when it
///    ends, so the change is queued for `b` at 30 ms, whichever of the two ran first.
/// 3. Each unit has said when it must run again. If `b` is idle and said never, the queued input still makes it due
///    at 30 ms.
/// 4. The horizon moves to just after 20 ms. If `a.q` is watched, its change is an event of this round.
pub struct Simulation {
    plant: Arc<Plant>,
    tables: SharedTables,
    sections: Vec<Section>,
    /// The worker processes, if any unit runs in one.
    workers: Option<Box<dyn Workers>>,
    /// For each unit, how many want its frames.
    monitors: Vec<u32>,
    recorders: Vec<Box<dyn Recorder>>,
    horizon: SimTime,
    /// The events of the latest round.
    events: Vec<Event>,
    faults: usize,
}

impl Simulation {
    /// A plant at time zero, before its first round. Units that no worker hosts are built here.
    pub fn new(factory: &Factory, seed: u64, workers: Option<Box<dyn Workers>>) -> Self {
        let plant = factory.plant();
        let tables = SharedTables { grid: ScanGrid::new(plant), partition: Partition::new(plant) };
        let sections = tables.partition.sections.iter().map(|units| {
            let mut section = Section::default();
            for &unit in units {
                let hosted = workers.as_ref().is_some_and(|workers| workers.hosts(unit));
                section.add(unit, (!hosted).then(|| factory.build(unit, seed)), &tables.grid);
            }
            section
        });
        let mut simulation = Self {
            plant: plant.clone(),
            sections: sections.collect(),
            tables,
            workers,
            monitors: vec![0; plant.units.len()],
            recorders: Vec::new(),
            horizon: SimTime::ZERO,
            events: Vec::new(),
            faults: 0,
        };
        // A unit reports only the tags that it is asked to watch, so the sender of each link is asked once.
        let at_start = |input| PendingInput { at: SimTime::ZERO, origin: Origin::Topology, input };
        for link in &plant.links {
            if simulation.routes(link.from.unit).link(link) {
                simulation.enqueue(link.from.unit, at_start(Input::Watch(link.from.slot)));
            }
        }
        for (tag, value) in &plant.constants {
            simulation.enqueue(tag.unit, at_start(Input::Drive(tag.slot, value.clone())));
        }
        simulation
    }

    pub fn plant(&self) -> &Arc<Plant> {
        &self.plant
    }

    /// All rounds before this instant are over, and none at or after it has run.
    pub fn horizon(&self) -> SimTime {
        self.horizon
    }

    /// When the next round runs if nothing more comes from outside; [`SimTime::NEVER`] if the whole plant is idle.
    pub fn next_round(&mut self) -> SimTime {
        self.peek().map_or(SimTime::NEVER, |next| next.time)
    }

    /// The unit's first scan from the horizon on, or for a bus the next instant at which any scan could start.
    pub fn next_scan(&self, unit: UnitId) -> SimTime {
        self.tables.grid.timing(unit).next(self.horizon)
    }

    /// How often a PLC or machine has stopped on a fault.
    pub fn faults(&self) -> usize {
        self.faults
    }

    /// Has an input from outside reach a unit at `at`, or at the horizon if that is later.
    pub fn send(&mut self, at: SimTime, unit: UnitId, input: Input) {
        let at = at.max(self.horizon);
        for recorder in &mut self.recorders {
            recorder.admit(at, unit, &input);
        }
        self.enqueue(unit, PendingInput { at, origin: Origin::Outside, input });
    }

    /// Has a unit run a changed program from its next scan on, and gives that time. [`Simulation::plant`] stays the
    /// plant that the run began with, whose slots are still good.
    pub fn send_online_change(&mut self, change: &OnlineChange) -> SimTime {
        let at = self.next_scan(change.unit);
        let moved: Vec<TagId> =
            self.recorders.iter_mut().flat_map(|recorder| recorder.note_online_change(at, change)).collect();
        for tag in moved {
            self.watch(tag);
        }
        // As an ordinary input, the change reaches the unit in whichever process it runs.
        let message = Value::Bytes(change.message.to_bytes().into());
        self.send(at, change.unit, Input::Write(SystemTag::OnlineChange.slot(), message));
        at
    }

    /// Makes the tag's changes events, from its unit's next scan on. The first may repeat the present value. Each call
    /// is undone by one of [`Simulation::unwatch`].
    pub fn watch(&mut self, tag: TagId) {
        if self.routes(tag.unit).watch(tag) {
            self.send(self.next_scan(tag.unit), tag.unit, Input::Watch(tag.slot));
        }
    }

    /// Undoes one call of [`Simulation::watch`].
    pub fn unwatch(&mut self, tag: TagId) {
        if self.routes(tag.unit).unwatch(tag) {
            self.send(self.next_scan(tag.unit), tag.unit, Input::Unwatch(tag.slot));
        }
    }

    /// Makes a bus's frames events, from the horizon on. Each call is undone by one of [`Simulation::unmonitor`].
    pub fn monitor(&mut self, bus: UnitId) {
        self.monitors[bus.index()] += 1;
        if self.monitors[bus.index()] == 1 {
            self.send(self.horizon, bus, Input::Monitor(true));
        }
    }

    /// Undoes one call of [`Simulation::monitor`].
    pub fn unmonitor(&mut self, bus: UnitId) {
        self.monitors[bus.index()] -= 1;
        if self.monitors[bus.index()] == 0 {
            self.send(self.horizon, bus, Input::Monitor(false));
        }
    }

    /// Has the recorder told of every later input and event. It must itself watch the tags that it needs.
    pub fn add_recorder(&mut self, recorder: Box<dyn Recorder>) {
        self.recorders.push(recorder);
    }

    /// Has every recorder write out what it holds, even if one fails, and returns the first error.
    pub fn flush(&mut self) -> Result<(), SimError> {
        self.recorders.iter_mut().map(|recorder| recorder.flush()).fold(Ok(()), Result::and)
    }

    /// Ends every recorder's output. A run ends with this call, so that a full disk is noticed.
    pub fn finish(&mut self) -> Result<(), SimError> {
        self.recorders.iter_mut().map(|recorder| recorder.finish()).fold(Ok(()), Result::and)
    }

    /// The tags' values at the horizon, all from the same instant.
    pub fn read(&mut self, tags: &[TagId]) -> Result<Vec<Value>, SimError> {
        let now = self.tables.grid.last_instant_before(self.horizon);
        let read_here = |tag: &TagId| {
            let (section, local_index) = self.find(tag.unit);
            section.local_unit(local_index).map(|unit| unit.read(now, tag.slot))
        };
        let local: Vec<Option<Value>> = tags.iter().map(read_here).collect();
        let hosted: Vec<TagId> =
            tags.iter().zip(&local).filter(|(_, value)| value.is_none()).map(|(&tag, _)| tag).collect();
        let mut fetched = match &mut self.workers {
            Some(workers) if !hosted.is_empty() => workers.read(now, &hosted)?,
            _ => Vec::new(),
        }
        .into_iter();
        let values: Option<Vec<Value>> = local.into_iter().map(|value| value.or_else(|| fetched.next())).collect();
        values.ok_or_else(|| SimError::Worker("a worker left out a value".into()))
    }

    /// Runs every round before `limit`.
    pub fn run_until(&mut self, limit: SimTime) -> Result<(), SimError> {
        let is_large = self.sections.len() > 1 && self.workers.is_none();
        let mut run = || {
            while self.step(limit)?.is_some() {}
            Ok(())
        };
        // A thread of the pool shares out work without going to sleep over it.
        if is_large { rayon::scope(|_| run()) } else { run() }
    }

    /// Runs the next round if it is before `limit`, and gives its time. If not, moves the horizon on to `limit`.
    #[inline]
    pub fn step(&mut self, limit: SimTime) -> Result<Option<SimTime>, SimError> {
        self.events.clear();
        if let Some(workers) = &mut self.workers {
            // A unit whose worker was lost or replaced must run even if it is idle, to be switched off or on.
            for unit in workers.moved()? {
                let due = self.next_scan(unit);
                let (section, local_index) = self.find(unit);
                section.queue.bring_forward(local_index, due);
            }
        }
        let Some(now) = self.peek().map(|next| next.time).filter(|&time| time < limit) else {
            self.horizon = self.horizon.max(limit);
            return Ok(None);
        };
        while let Some(when) = self.peek().filter(|next| next.time == now) {
            self.run_stage(when)?;
        }
        self.horizon = now + SimDuration::TICK;
        if !self.events.is_empty() {
            for recorder in &mut self.recorders {
                recorder.record(now, &self.events)?;
            }
        }
        Ok(Some(now))
    }

    /// What the last [`Simulation::step`] showed.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The routes of the section that the unit is in.
    fn routes(&mut self, unit: UnitId) -> &mut Routes {
        let (section, _) = self.find(unit);
        &mut section.routes
    }

    /// The section that the unit is in, and its index there.
    fn find(&mut self, unit: UnitId) -> (&mut Section, LocalIndex) {
        let (section, local_index) = self.tables.partition.place(unit);
        (&mut self.sections[section], local_index)
    }

    fn enqueue(&mut self, unit: UnitId, pending: PendingInput) {
        let (section, local_index) = self.find(unit);
        section.queue.enqueue(local_index, pending);
    }

    /// The next stage in which any unit is due.
    #[inline]
    fn peek(&self) -> Option<StageTime> {
        self.sections.iter().filter_map(|section| section.queue.peek()).min()
    }

    #[inline]
    fn run_stage(&mut self, when: StageTime) -> Result<(), SimError> {
        let StageTime { time: now, stage } = when;
        let Self { sections, tables, workers, .. } = self;
        let due: usize = sections.iter_mut().map(|section| section.begin(when)).sum();
        // The workers get their jobs first, so that they work while this process runs its own units.
        let mut hosted = 0;
        if let Some(workers) = workers {
            let mut jobs = Vec::new();
            for section in sections.iter_mut() {
                section.hand_out(now, &mut jobs);
            }
            hosted = jobs.len();
            if hosted > 0 {
                workers.begin(now, jobs)?;
            }
        }
        let worth_sharing = if stage == Stage::Buses { BUSES_WORTH_SHARING } else { SCANS_WORTH_SHARING };
        let local = due - hosted;
        if local >= worth_sharing
            && (local >= worth_sharing * OUTSIDE_POOL_FACTOR || rayon::current_thread_index().is_some())
        {
            sections.par_iter_mut().for_each(|section| section.run(when, tables));
        } else {
            for section in sections.iter_mut() {
                section.run(when, tables);
            }
        }
        if hosted > 0
            && let Some(workers) = workers
        {
            for report in workers.finish()? {
                let (section, _) = tables.partition.place(report.unit);
                sections[section].take_report(report, when, tables);
            }
        }
        if sections.iter().any(|section| !section.outgoing.is_empty() || !section.events.is_empty()) {
            self.gather();
        }
        Ok(())
    }

    /// Ends a stage: inputs cross between sections, and events are put in the order of their units.
    fn gather(&mut self) {
        let first = self.events.len();
        for number in 0..self.sections.len() {
            let mut outgoing = std::mem::take(&mut self.sections[number].outgoing);
            for (to, pending) in outgoing.drain(..) {
                self.enqueue(to, pending);
            }
            // The emptied list goes back, so that its memory is used again.
            self.sections[number].outgoing = outgoing;
            self.events.append(&mut self.sections[number].events);
        }
        let events = &mut self.events[first..];
        events.sort_by_key(|event| event.unit);
        let is_fault = |event: &&Event| matches!(&event.output, Output::Notice(it) if it.level == NoticeLevel::Fault);
        self.faults += events.iter().filter(is_fault).count();
    }
}
