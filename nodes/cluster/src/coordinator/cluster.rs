//! The scheduler's end of the protocol: a round is one order to each busy worker and one answer back.

use std::sync::Arc;
use std::time::Duration;

use fieldsim_core::{SimTime, TagId, UnitId, Value};
use fieldsim_proto::cluster::v1::order::Body;
use fieldsim_proto::cluster::v1::{self as message, Answer, Order};
use fieldsim_sim::{Factory, Job, Report, SimError, Workers};

use super::connections::Connections;
use super::placement::{self, Placement};
use super::worker_table::ReadyWorker;
use crate::outage::{self, OfflineUnit, RestartState};
use crate::transport::assignment;
use crate::transport::codec::{Coded, from_messages, to_messages};
use crate::{Access, ClusterError, CoordinatorEndpoint, ProcessLayout};

/// What a run does when it loses a worker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnWorkerLoss {
    /// End the run, whose results would no longer follow from its files.
    Fail,
    /// Go on with the worker's units switched off, until another has taken its place.
    PowerCut,
}

/// How a run is spread over processes.
pub struct Settings {
    pub layout: ProcessLayout,
    pub on_loss: OnWorkerLoss,
    /// A worker that is silent for longer is lost.
    pub timeout: Duration,
    /// Where nodes find the coordinator. It is used only if the topology names hosts.
    pub endpoint: CoordinatorEndpoint,
    /// The credentials for that endpoint.
    pub access: Access,
}

/// A placement as the scheduler last saw it. Its worker changes only in [`Cluster::refresh`], so it holds still while a
/// stage is being sent.
struct Dispatch {
    placement: Placement,
    worker: Option<ReadyWorker>,
    /// Its share of the present stage.
    jobs: Vec<Job>,
}

/// A unit that belongs in a worker.
struct RemoteUnit {
    /// The index of its placement.
    index: usize,
    /// The incarnation that has its state.
    incarnation: u64,
    /// What it would start again with. This is kept only where a loss is a power cut.
    restart: Option<RestartState>,
    /// What runs in its place, from its worker's loss until another has run it.
    offline: Option<OfflineUnit>,
}

/// The workers of one run.
///
/// [`Cluster::start`] returns once all of them are ready. It is then given to the simulation, which drives it as its
/// [`Workers`]. Every job gets exactly one report: from its worker, or from an offline unit if that worker is lost and
/// the run is to go on. Dropping the cluster ends the children and frees the nodes.
pub struct Cluster {
    factory: Arc<Factory>,
    seed: u64,
    on_loss: OnWorkerLoss,
    /// For each placement, its worker and its jobs.
    dispatches: Vec<Dispatch>,
    /// For each unit of the plant, its state here if it belongs in a worker.
    remote_units: Vec<Option<RemoteUnit>>,
    /// The time of the present stage.
    now: SimTime,
    /// The indices of the placements that have an order.
    busy: Vec<usize>,
    /// The jobs of this stage that no worker can do.
    offline_jobs: Vec<Job>,
    /// Units whose worker was lost or replaced, and which the scheduler is yet to be told of.
    moved: Vec<UnitId>,
    connections: Connections,
}

impl Cluster {
    /// Starts the children and waits for all workers. There is no cluster if every unit stays in this process.
    pub fn start(factory: Arc<Factory>, seed: u64, settings: &Settings) -> Result<Option<Self>, ClusterError> {
        let plant = factory.plant();
        let placements = placement::placements(plant, settings.layout);
        if placements.is_empty() {
            return Ok(None);
        }
        let connections = Connections::open(&placements, assignment::describe(&factory, seed), settings)?;
        let workers = connections.table.wait_until_full()?;
        let mut dispatches = Vec::new();
        let mut remote_units = Vec::from_iter(plant.units.iter().map(|_| None));
        for (index, (placement, worker)) in placements.into_iter().zip(workers).enumerate() {
            for &unit in &placement.units {
                let restart = (settings.on_loss == OnWorkerLoss::PowerCut).then(|| RestartState::new(plant.unit(unit)));
                remote_units[unit.index()] =
                    Some(RemoteUnit { index, incarnation: worker.incarnation, restart, offline: None });
            }
            dispatches.push(Dispatch { placement, worker: Some(worker), jobs: Vec::new() });
        }
        Ok(Some(Self {
            factory,
            seed,
            on_loss: settings.on_loss,
            dispatches,
            remote_units,
            now: SimTime::ZERO,
            busy: Vec::new(),
            offline_jobs: Vec::new(),
            moved: Vec::new(),
            connections,
        }))
    }

    /// Catches up with what the supervisor knows of a placement's worker.
    fn refresh(&mut self, index: usize) -> Result<(), SimError> {
        let latest = self.connections.table.worker(index);
        let Dispatch { placement, worker, .. } = &mut self.dispatches[index];
        if latest.as_ref().map(|latest| latest.incarnation) != worker.as_ref().map(|worker| worker.incarnation) {
            if self.on_loss == OnWorkerLoss::Fail {
                return Err(SimError::Worker(self.connections.table.loss(index)));
            }
            *worker = latest;
            self.moved.extend(&placement.units);
        }
        Ok(())
    }

    /// Sends an order to the worker of each busy placement. `body` makes it from the placement's index.
    fn send(&self, mut body: impl FnMut(usize) -> Body) {
        let workers = self.busy.iter().filter_map(|&index| Some((index, self.dispatches[index].worker.as_ref()?)));
        self.connections.table.expect(workers.clone().map(|(_, worker)| worker.incarnation));
        for (index, worker) in workers {
            worker.orders.send(&Order {
                run: self.connections.run,
                incarnation: worker.incarnation,
                body: Some(body(index)),
            });
        }
    }

    /// Waits for the answer of each busy placement. There is none from a worker that was lost first.
    fn collect(&mut self) -> Result<Vec<(usize, Option<Answer>)>, SimError> {
        let answers = self.connections.table.collect(self.busy.iter().copied());
        let answers: Vec<(usize, Option<Answer>)> = self.busy.drain(..).zip(answers).collect();
        for (index, answer) in &answers {
            match answer {
                None => self.refresh(*index)?,
                Some(Answer { failure: Some(failure), .. }) => return Err(self.failed(*index, failure)),
                Some(_) => {}
            }
        }
        Ok(answers)
    }

    fn failed(&self, index: usize, why: &str) -> SimError {
        SimError::Worker(format!("{} failed: {why}", self.dispatches[index].placement.title))
    }

    fn malformed(&self, index: usize) -> SimError {
        self.failed(index, "its answer makes no sense")
    }

    /// The offline unit of a lost unit, which is built when it is first needed, and its restart state.
    fn offline(&mut self, unit: UnitId, now: SimTime) -> (&mut OfflineUnit, &mut RestartState) {
        let Some(RemoteUnit { restart: Some(restart), offline, .. }) = &mut self.remote_units[unit.index()] else {
            unreachable!("only a power cut leaves a hosted unit without its worker")
        };
        let build = || {
            tracing::debug!("{} is offline from {now}", self.factory.plant().unit(unit).name);
            OfflineUnit::new(outage::build(&self.factory, unit, self.seed), restart, now)
        };
        (offline.get_or_insert_with(build), restart)
    }

    /// Runs a job on the offline unit. If a new worker is waiting, the unit asks to run again at once.
    fn run_offline(&mut self, job: Job) -> Report {
        let now = self.now;
        let unit = job.unit;
        let (offline, restart) = self.offline(unit, now);
        let (mut outbox, wake) = offline.run(restart, now, &job.inbox);
        restart.note(job.inbox, &outbox);
        outbox.extend(restart.refuse_requests());
        let replaced = self.dispatches[self.remote(unit).index].worker.is_some();
        Report { unit, outbox, wake: if replaced { now } else { wake } }
    }

    fn remote(&self, unit: UnitId) -> &RemoteUnit {
        self.remote_units[unit.index()].as_ref().expect("the scheduler asks only about hosted units")
    }

    /// Whether the worker that has the unit's state is gone, even if another has taken its place.
    fn is_lost(&self, unit: UnitId) -> bool {
        let remote = self.remote(unit);
        self.dispatches[remote.index].worker.as_ref().is_none_or(|worker| worker.incarnation != remote.incarnation)
    }

    /// Encodes a job. A unit that is coming back gets its restart state before its inbox.
    fn job_message(&self, job: &Job) -> message::Job {
        let remote = self.remote(job.unit);
        let restart_inputs = match remote {
            RemoteUnit { restart: Some(restart), offline: Some(_), .. } => restart.switched_on(),
            _ => Vec::new(),
        };
        let inbox = restart_inputs.iter().chain(&job.inbox).map(Coded::to_message).collect();
        message::Job { unit: job.unit.0, inbox }
    }
}

impl Workers for Cluster {
    fn hosts(&self, unit: UnitId) -> bool {
        self.remote_units[unit.index()].is_some()
    }

    fn moved(&mut self) -> Result<Vec<UnitId>, SimError> {
        if self.connections.table.take_changed() {
            for index in 0..self.dispatches.len() {
                self.refresh(index)?;
            }
        }
        Ok(std::mem::take(&mut self.moved))
    }

    fn begin(&mut self, now: SimTime, jobs: Vec<Job>) -> Result<(), SimError> {
        self.now = now;
        for mut job in jobs {
            let remote = self.remote(job.unit);
            if let Some(restart) = &remote.restart {
                restart.add_watches(&mut job.inbox);
            }
            let index = remote.index;
            let may_hand_back = remote.offline.as_ref().is_some_and(|offline| offline.may_hand_back(&job.inbox));
            let returns = may_hand_back && self.dispatches[index].worker.is_some();
            if self.is_lost(job.unit) && !returns {
                self.offline_jobs.push(job);
                continue;
            }
            if self.dispatches[index].jobs.is_empty() {
                self.busy.push(index);
            }
            self.dispatches[index].jobs.push(job);
        }
        self.send(|index| {
            let jobs = self.dispatches[index].jobs.iter().map(|job| self.job_message(job)).collect();
            Body::Round(message::Round { now: now.nanos(), jobs })
        });
        Ok(())
    }

    fn finish(&mut self) -> Result<Vec<Report>, SimError> {
        let mut reports = Vec::new();
        for (index, answer) in self.collect()? {
            let jobs = std::mem::take(&mut self.dispatches[index].jobs);
            let Some(answer) = answer else {
                self.offline_jobs.extend(jobs);
                continue;
            };
            if answer.reports.len() != jobs.len() {
                return Err(self.malformed(index));
            }
            for (Job { unit, inbox }, report) in jobs.into_iter().zip(answer.reports) {
                let outbox = from_messages(report.outbox).ok_or_else(|| self.malformed(index))?;
                if let Some(RemoteUnit { restart: Some(restart), incarnation, offline, .. }) =
                    &mut self.remote_units[unit.index()]
                {
                    restart.note(inbox, &outbox);
                    *incarnation = answer.incarnation;
                    if offline.take().is_some() {
                        let name = &self.factory.plant().unit(unit).name;
                        tracing::debug!("{name} is back in a worker from {}", self.now);
                    }
                }
                reports.push(Report { unit, outbox, wake: SimTime::from_nanos(report.wake) });
            }
        }
        reports.extend(std::mem::take(&mut self.offline_jobs).into_iter().map(|job| self.run_offline(job)));
        Ok(reports)
    }

    fn read(&mut self, now: SimTime, tags: &[TagId]) -> Result<Vec<Value>, SimError> {
        // For each placement, these are the positions in `tags` that its worker is asked for.
        let mut positions = vec![Vec::new(); self.dispatches.len()];
        for (position, tag) in tags.iter().enumerate().filter(|(_, tag)| !self.is_lost(tag.unit)) {
            positions[self.remote(tag.unit).index].push(position);
        }
        self.busy.extend((0..positions.len()).filter(|&index| !positions[index].is_empty()));
        self.send(|index| {
            let wanted: Vec<TagId> = positions[index].iter().map(|&position| tags[position]).collect();
            Body::Read(message::Read { now: now.nanos(), tags: to_messages(&wanted) })
        });
        let mut values = vec![None; tags.len()];
        for (index, answer) in self.collect()? {
            let Some(answer) = answer else { continue };
            let read = from_messages(answer.values).filter(|read: &Vec<Value>| read.len() == positions[index].len());
            for (&position, value) in positions[index].iter().zip(read.ok_or_else(|| self.malformed(index))?) {
                values[position] = Some(value);
            }
        }
        // The tags that no worker has answered for are read from offline units.
        let mut read_offline = |tag: &TagId| {
            let (offline, _) = self.offline(tag.unit, now);
            offline.read(now, tag.slot)
        };
        Ok(values.into_iter().zip(tags).map(|(value, tag)| value.unwrap_or_else(|| read_offline(tag))).collect())
    }
}
