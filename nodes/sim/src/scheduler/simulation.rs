//! The scheduler: runs the units round by round, wherever they are, and carries their changes to one another.

use std::sync::Arc;

use fieldsim_core::{Input, NoticeLevel, Output, SimDuration, SimTime, TagId, UnitId, Value};
use fieldsim_plc::SystemTag;
use fieldsim_topology::{OnlineChange, Plant};
use rayon::prelude::*;

use crate::agenda::{Letter, Origin};
use crate::calendar::{Round, Stage};
use crate::seating::{Seat, Seating};
use crate::section::{Layout, Section};
use crate::timetable::Timetable;
use crate::{Event, Factory, Recorder, SimError, Workers};

/// Fewer than these in a stage are done before another core would have begun. A thread outside the pool must also be
/// woken afterwards, and needs 32 times as many.
const SCANS_WORTH_SHARING: usize = 64;
const BUSES_WORTH_SHARING: usize = 6;

pub struct Simulation {
    plant: Arc<Plant>,
    layout: Layout,
    sections: Vec<Section>,
    workers: Option<Box<dyn Workers>>,
    /// For each unit, how many want its frames.
    monitors: Vec<u32>,
    recorders: Vec<Box<dyn Recorder>>,
    horizon: SimTime,
    events: Vec<Event>,
    faults: usize,
}

impl Simulation {
    /// A plant at time zero, before its first round. Units that no worker hosts are built here.
    pub fn new(factory: &Factory, seed: u64, workers: Option<Box<dyn Workers>>) -> Self {
        let plant = factory.plant();
        let layout = Layout { timetable: Timetable::new(plant), seating: Seating::new(plant) };
        let sections = layout.seating.sections.iter().map(|units| {
            let mut section = Section::default();
            for &unit in units {
                let hosted = workers.as_ref().is_some_and(|workers| workers.hosts(unit));
                section.add(unit, (!hosted).then(|| factory.build(unit, seed)), &layout.timetable);
            }
            section
        });
        let mut simulation = Self {
            plant: plant.clone(),
            sections: sections.collect(),
            layout,
            workers,
            monitors: vec![0; plant.units.len()],
            recorders: Vec::new(),
            horizon: SimTime::ZERO,
            events: Vec::new(),
            faults: 0,
        };
        let first = |input| Letter { at: SimTime::ZERO, origin: Origin::Topology, input };
        for link in &plant.links {
            if simulation.find(link.from.unit).0.routes.link(link) {
                simulation.post(link.from.unit, first(Input::Watch(link.from.slot)));
            }
        }
        for (tag, value) in &plant.constants {
            simulation.post(tag.unit, first(Input::Drive(tag.slot, value.clone())));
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
        self.peek().map_or(SimTime::NEVER, |(time, _)| time)
    }

    /// The unit's first scan from the horizon on, or for a bus the next instant at which any scan could start.
    pub fn next_scan(&self, unit: UnitId) -> SimTime {
        self.layout.timetable.beat(unit).next(self.horizon)
    }

    /// How often a PLC or machine has stopped on a fault.
    pub fn faults(&self) -> usize {
        self.faults
    }

    /// Has an input from outside reach a unit at `at`, or at the horizon if that is later.
    pub fn send(&mut self, at: SimTime, unit: UnitId, input: Input) {
        let at = at.max(self.horizon);
        self.recorders.iter_mut().for_each(|recorder| recorder.admit(at, unit, &input));
        self.post(unit, Letter { at, origin: Origin::Outside, input });
    }

    /// Has a unit run a changed program from its next scan on, and gives that time. [`Simulation::plant`] stays the
    /// plant that the run began with, whose slots are still good.
    pub fn send_online_change(&mut self, change: &OnlineChange) -> SimTime {
        let (unit, at) = (change.unit, self.next_scan(change.unit));
        let moved: Vec<TagId> =
            self.recorders.iter_mut().flat_map(|recorder| recorder.note_online_change(at, change)).collect();
        moved.into_iter().for_each(|tag| self.watch(tag));
        self.send(
            at,
            unit,
            Input::Write(SystemTag::OnlineChange.slot(), Value::Bytes(change.message.to_bytes().into())),
        );
        at
    }

    /// Makes the tag's changes events, from its unit's next scan on. The first may repeat the present value. Each call
    /// is undone by one of [`Simulation::unwatch`].
    pub fn watch(&mut self, tag: TagId) {
        if self.find(tag.unit).0.routes.observe(tag) {
            self.send(self.next_scan(tag.unit), tag.unit, Input::Watch(tag.slot));
        }
    }

    pub fn unwatch(&mut self, tag: TagId) {
        if self.find(tag.unit).0.routes.forget(tag) {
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

    pub fn unmonitor(&mut self, bus: UnitId) {
        self.monitors[bus.index()] -= 1;
        if self.monitors[bus.index()] == 0 {
            self.send(self.horizon, bus, Input::Monitor(false));
        }
    }

    pub fn add_recorder(&mut self, recorder: Box<dyn Recorder>) {
        self.recorders.push(recorder);
    }

    /// Has every recorder write out what it holds.
    pub fn flush(&mut self) -> Result<(), SimError> {
        self.recorders.iter_mut().map(|recorder| recorder.flush()).fold(Ok(()), Result::and)
    }

    /// A run ends with this, so that a full disk is noticed.
    pub fn finish(&mut self) -> Result<(), SimError> {
        self.recorders.iter_mut().map(|recorder| recorder.finish()).fold(Ok(()), Result::and)
    }

    /// The tags' values at the horizon, all from the same instant.
    pub fn read(&mut self, tags: &[TagId]) -> Result<Vec<Value>, SimError> {
        let now = self.layout.timetable.last_instant_before(self.horizon);
        let read_here = |tag: &TagId| {
            let (section, seat) = self.find(tag.unit);
            section.local(seat).map(|unit| unit.read(now, tag.slot))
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
            for unit in workers.moved()? {
                let due = self.next_scan(unit);
                let (section, seat) = self.find(unit);
                section.agenda.bring_forward(seat, due);
            }
        }
        let Some((now, _)) = self.peek().filter(|&(time, _)| time < limit) else {
            self.horizon = self.horizon.max(limit);
            return Ok(None);
        };
        while let Some(round) = self.peek().filter(|&(time, _)| time == now) {
            self.run_stage(round)?;
        }
        self.horizon = now + SimDuration::TICK;
        if !self.events.is_empty() {
            self.recorders.iter_mut().try_for_each(|recorder| recorder.record(now, &self.events))?;
        }
        Ok(Some(now))
    }

    /// What the last [`Simulation::step`] showed.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    fn find(&mut self, unit: UnitId) -> (&mut Section, Seat) {
        let (section, seat) = self.layout.seating.place(unit);
        (&mut self.sections[section], seat)
    }

    fn post(&mut self, unit: UnitId, letter: Letter) {
        let (section, seat) = self.find(unit);
        section.agenda.post(seat, letter);
    }

    #[inline]
    fn peek(&self) -> Option<Round> {
        self.sections.iter().filter_map(|section| section.agenda.peek()).min()
    }

    #[inline]
    fn run_stage(&mut self, round @ (now, stage): Round) -> Result<(), SimError> {
        let Self { sections, layout, workers, .. } = self;
        let due: usize = sections.iter_mut().map(|section| section.begin(round)).sum();
        let mut hosted = 0;
        if let Some(workers) = workers {
            let mut jobs = Vec::new();
            sections.iter_mut().for_each(|section| section.hand_out(now, &mut jobs));
            hosted = jobs.len();
            if hosted > 0 {
                workers.begin(now, jobs)?;
            }
        }
        let worth_sharing = if stage == Stage::Buses { BUSES_WORTH_SHARING } else { SCANS_WORTH_SHARING };
        let local = due - hosted;
        if local >= worth_sharing && (local >= worth_sharing * 32 || rayon::current_thread_index().is_some()) {
            sections.par_iter_mut().for_each(|section| section.run(round, layout));
        } else {
            sections.iter_mut().for_each(|section| section.run(round, layout));
        }
        if let Some(workers) = workers.as_mut().filter(|_| hosted > 0) {
            for report in workers.finish()? {
                sections[layout.seating.place(report.unit).0].take_report(report, round, layout);
            }
        }
        if sections.iter().any(|section| !section.mail.is_empty() || !section.events.is_empty()) {
            self.gather();
        }
        Ok(())
    }

    /// Ends a stage: letters cross between sections, and events are put in the order of their units.
    fn gather(&mut self) {
        let first = self.events.len();
        for number in 0..self.sections.len() {
            let mut mail = std::mem::take(&mut self.sections[number].mail);
            mail.drain(..).for_each(|(to, letter)| self.post(to, letter));
            self.sections[number].mail = mail;
            self.events.append(&mut self.sections[number].events);
        }
        let events = &mut self.events[first..];
        events.sort_by_key(|event| event.unit);
        let is_fault = |event: &&Event| matches!(&event.output, Output::Notice(it) if it.level == NoticeLevel::Fault);
        self.faults += events.iter().filter(is_fault).count();
    }
}
