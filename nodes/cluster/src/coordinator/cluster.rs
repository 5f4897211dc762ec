//! The scheduler's end of the protocol: a round is one order to each busy worker and one answer back.

use std::sync::Arc;
use std::time::Duration;

use fieldsim_core::{SimTime, TagId, UnitId, Value};
use fieldsim_proto::cluster::v1::order::Body;
use fieldsim_proto::cluster::v1::{self as message, Answer, Order};
use fieldsim_sim::{Factory, Job, Report, SimError, Workers};

use crate::codec::{Coded, from_messages, to_messages};
use crate::outage::{self, Keepsake, StandIn};
use crate::placement::{self, Seat};
use crate::roster::Holder;
use crate::switchboard::Switchboard;
use crate::{Access, ClusterError, CoordinatorEndpoint, ProcessLayout, assignment};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnWorkerLoss {
    /// End the run, whose results would no longer follow from its files.
    Fail,
    /// Go on with the worker's units switched off, until another has taken its place.
    PowerCut,
}

pub struct Settings {
    pub layout: ProcessLayout,
    pub on_loss: OnWorkerLoss,
    /// A worker that is silent for longer is lost.
    pub timeout: Duration,
    /// Used only if the topology names hosts.
    pub meeting: CoordinatorEndpoint,
    pub access: Access,
}

/// A seat as the scheduler last saw it.
struct Desk {
    seat: Seat,
    holder: Option<Holder>,
    /// Its share of the present round.
    jobs: Vec<Job>,
}

/// A unit that belongs in a worker.
struct Guest {
    desk: usize,
    /// The incarnation that has its state.
    home: u64,
    /// Only where a loss is a power cut.
    keepsake: Option<Keepsake>,
    stand_in: Option<StandIn>,
}

/// The workers of one run.
pub struct Cluster {
    factory: Arc<Factory>,
    seed: u64,
    on_loss: OnWorkerLoss,
    desks: Vec<Desk>,
    guests: Vec<Option<Guest>>,
    now: SimTime,
    /// The desks that have an order.
    busy: Vec<usize>,
    /// Jobs of this round that no worker can do.
    orphans: Vec<Job>,
    /// Units whose worker was lost or replaced, and which the scheduler is yet to be told of.
    moved: Vec<UnitId>,
    board: Switchboard,
}

impl Cluster {
    /// Starts the children and waits for all workers. There is no cluster if every unit stays in this process.
    pub fn start(factory: Arc<Factory>, seed: u64, settings: &Settings) -> Result<Option<Self>, ClusterError> {
        let plant = factory.plant();
        let seats = placement::seats(plant, settings.layout);
        if seats.is_empty() {
            return Ok(None);
        }
        let board = Switchboard::open(&seats, assignment::describe(&factory, seed), settings)?;
        let holders = board.roster.wait_until_full()?;
        let (mut desks, mut guests) = (Vec::new(), Vec::from_iter(plant.units.iter().map(|_| None)));
        for (desk, (seat, holder)) in seats.into_iter().zip(holders).enumerate() {
            for &unit in &seat.units {
                let keepsake = (settings.on_loss == OnWorkerLoss::PowerCut).then(|| Keepsake::new(plant.unit(unit)));
                guests[unit.index()] = Some(Guest { desk, home: holder.incarnation, keepsake, stand_in: None });
            }
            desks.push(Desk { seat, holder: Some(holder), jobs: Vec::new() });
        }
        let (on_loss, now, (busy, orphans, moved)) = (settings.on_loss, SimTime::ZERO, Default::default());
        Ok(Some(Self { factory, seed, on_loss, desks, guests, now, busy, orphans, moved, board }))
    }

    /// Catches up with the supervisor.
    fn refresh(&mut self, desk: usize) -> Result<(), SimError> {
        let (latest, Desk { seat, holder, .. }) = (self.board.roster.holder(desk), &mut self.desks[desk]);
        if latest.as_ref().map(|latest| latest.incarnation) != holder.as_ref().map(|holder| holder.incarnation) {
            if self.on_loss == OnWorkerLoss::Fail {
                return Err(SimError::Worker(self.board.roster.loss(desk)));
            }
            *holder = latest;
            self.moved.extend(&seat.units);
        }
        Ok(())
    }

    /// Sends an order to each busy desk.
    fn send(&self, mut body: impl FnMut(usize) -> Body) {
        let holders = self.busy.iter().filter_map(|&desk| Some((desk, self.desks[desk].holder.as_ref()?)));
        self.board.roster.expect(holders.clone().map(|(_, holder)| holder.incarnation));
        for (desk, holder) in holders {
            holder.orders.send(&Order { run: self.board.run, incarnation: holder.incarnation, body: Some(body(desk)) });
        }
    }

    /// The answer of each busy desk; none if its worker was lost first.
    fn collect(&mut self) -> Result<Vec<(usize, Option<Answer>)>, SimError> {
        let answers = self.board.roster.collect(self.busy.iter().copied());
        let answers: Vec<(usize, Option<Answer>)> = self.busy.drain(..).zip(answers).collect();
        for (desk, answer) in &answers {
            match answer {
                None => self.refresh(*desk)?,
                Some(answer) if !answer.failure.is_empty() => return Err(self.failed(*desk, &answer.failure)),
                Some(_) => {}
            }
        }
        Ok(answers)
    }

    fn failed(&self, desk: usize, why: &str) -> SimError {
        SimError::Worker(format!("{} failed: {why}", self.desks[desk].seat.title))
    }

    fn malformed(&self, desk: usize) -> SimError {
        self.failed(desk, "its answer makes no sense")
    }

    fn stand_in(&mut self, unit: UnitId, now: SimTime) -> (&mut StandIn, &mut Keepsake) {
        let Some(Guest { keepsake: Some(keepsake), stand_in, .. }) = &mut self.guests[unit.index()] else {
            unreachable!("only a power cut leaves a hosted unit without its worker")
        };
        let build = || StandIn::new(outage::build(&self.factory, unit, self.seed), keepsake, now);
        (stand_in.get_or_insert_with(build), keepsake)
    }

    fn run_orphan(&mut self, job: Job) -> Report {
        let (now, unit) = (self.now, job.unit);
        let (stand_in, keepsake) = self.stand_in(unit, now);
        let (mut outbox, wake) = stand_in.run(keepsake, now, &job.inbox);
        keepsake.note(job.inbox, &outbox);
        outbox.extend(keepsake.refuse_requests());
        let replaced = self.desks[self.guest(unit).desk].holder.is_some();
        Report { unit, outbox, wake: if replaced { now } else { wake } }
    }

    fn guest(&self, unit: UnitId) -> &Guest {
        self.guests[unit.index()].as_ref().expect("the scheduler asks only about hosted units")
    }

    fn is_lost(&self, unit: UnitId) -> bool {
        let guest = self.guest(unit);
        self.desks[guest.desk].holder.as_ref().is_none_or(|holder| holder.incarnation != guest.home)
    }

    /// A unit that is coming back gets all that it must know before its inbox.
    fn describe(&self, job: &Job) -> message::Job {
        let guest = self.guest(job.unit);
        let past = guest.keepsake.as_ref().filter(|_| guest.stand_in.is_some()).map(Keepsake::switched_on);
        let inbox = past.iter().flatten().chain(&job.inbox).map(Coded::to_message).collect();
        message::Job { unit: job.unit.0, inbox }
    }
}

impl Workers for Cluster {
    fn hosts(&self, unit: UnitId) -> bool {
        self.guests[unit.index()].is_some()
    }

    fn moved(&mut self) -> Result<Vec<UnitId>, SimError> {
        if self.board.roster.take_changed() {
            (0..self.desks.len()).try_for_each(|desk| self.refresh(desk))?;
        }
        Ok(std::mem::take(&mut self.moved))
    }

    fn begin(&mut self, now: SimTime, jobs: Vec<Job>) -> Result<(), SimError> {
        self.now = now;
        for mut job in jobs {
            let guest = self.guest(job.unit);
            guest.keepsake.iter().for_each(|keepsake| keepsake.prepare(&mut job.inbox));
            let desk = guest.desk;
            let may_leave = guest.stand_in.as_ref().is_some_and(|stand_in| stand_in.may_leave(&job.inbox));
            let returns = may_leave && self.desks[desk].holder.is_some();
            if self.is_lost(job.unit) && !returns {
                self.orphans.push(job);
                continue;
            }
            self.busy.extend(self.desks[desk].jobs.is_empty().then_some(desk));
            self.desks[desk].jobs.push(job);
        }
        self.send(|desk| {
            let jobs = self.desks[desk].jobs.iter().map(|job| self.describe(job)).collect();
            Body::Round(message::Round { now: now.nanos(), jobs })
        });
        Ok(())
    }

    fn finish(&mut self) -> Result<Vec<Report>, SimError> {
        let mut reports = Vec::new();
        for (desk, answer) in self.collect()? {
            let jobs = std::mem::take(&mut self.desks[desk].jobs);
            let Some(answer) = answer else {
                self.orphans.extend(jobs);
                continue;
            };
            if answer.reports.len() != jobs.len() {
                return Err(self.malformed(desk));
            }
            for (Job { unit, inbox }, report) in jobs.into_iter().zip(answer.reports) {
                let outbox = from_messages(report.outbox).ok_or_else(|| self.malformed(desk))?;
                if let Some(Guest { keepsake: Some(keepsake), home, stand_in, .. }) = &mut self.guests[unit.index()] {
                    keepsake.note(inbox, &outbox);
                    (*home, *stand_in) = (answer.incarnation, None);
                }
                reports.push(Report { unit, outbox, wake: SimTime::from_nanos(report.wake) });
            }
        }
        reports.extend(std::mem::take(&mut self.orphans).into_iter().map(|job| self.run_orphan(job)));
        Ok(reports)
    }

    fn read(&mut self, now: SimTime, tags: &[TagId]) -> Result<Vec<Value>, SimError> {
        let mut positions = vec![Vec::new(); self.desks.len()];
        for (position, tag) in tags.iter().enumerate().filter(|(_, tag)| !self.is_lost(tag.unit)) {
            positions[self.guest(tag.unit).desk].push(position);
        }
        self.busy.extend((0..positions.len()).filter(|&desk| !positions[desk].is_empty()));
        self.send(|desk| {
            let wanted: Vec<TagId> = positions[desk].iter().map(|&position| tags[position]).collect();
            Body::Read(message::Read { now: now.nanos(), tags: to_messages(&wanted) })
        });
        let mut values = vec![None; tags.len()];
        for (desk, answer) in self.collect()? {
            let Some(answer) = answer else { continue };
            let read = from_messages(answer.values).filter(|read: &Vec<Value>| read.len() == positions[desk].len());
            for (&position, value) in positions[desk].iter().zip(read.ok_or_else(|| self.malformed(desk))?) {
                values[position] = Some(value);
            }
        }
        let known = values.into_iter().zip(tags);
        Ok(known
            .map(|(value, tag)| value.unwrap_or_else(|| self.stand_in(tag.unit, now).0.read(now, tag.slot)))
            .collect())
    }
}
