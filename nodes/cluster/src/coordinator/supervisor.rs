//! The thread that finds a worker for every placement: it starts children, admits nodes, and gives up on the silent.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use fieldsim_core::name;
use fieldsim_proto::cluster::v1::order::Body;
use fieldsim_proto::cluster::v1::{Answer, Assignment, Heartbeat, Order, Refusal, Reservation, Transfer};
use rustc_hash::FxHashSet;
use zenoh::Session;

use super::child_process::ChildProcess;
use super::placement::Placement;
use super::worker_table::{ReadyWorker, WorkerTable, placement_of};
use crate::transport::conversation::Conversation;
use crate::transport::endpoint::random_id;
use crate::transport::hello::{AssignmentId, Hello};
use crate::transport::session::{self, Delivery, ORDER, Publisher, VERSION};
use crate::{ClusterError, Endpoint, OnWorkerLoss, Secret};

/// Silence is counted in ticks, so time in which this process was itself suspended is held against nobody.
const TICK: Duration = Duration::from_millis(50);
/// How long a process may take to start, connect and accept its reservation.
const START_PATIENCE: Duration = Duration::from_secs(30);
/// A node waits at least this long for a silent coordinator. The plant loses nothing by that, and a live run, whose
/// timeout is short, can be suspended for a moment.
const SHORTEST_NODE_PATIENCE: Duration = Duration::from_secs(10);
/// A child that dies this often before it is ready is not started again at once, and at the start not at all.
const QUICK_RESTARTS: u32 = 5;
/// The pause before another try, once quick restarts have failed or a node could not build its units.
const SLOW_RESTART: Duration = Duration::from_secs(2);
/// How often the user is told which hosts are still missing.
const REMINDER: Duration = Duration::from_secs(10);
const MAX_REMEMBERED_REFUSALS: usize = 1000;
/// A worker says hello this many times within the timeout, so that one late hello is no loss.
const HELLOS_PER_TIMEOUT: u32 = 4;
const SHORTEST_HELLO_PERIOD: Duration = Duration::from_millis(10);
const LONGEST_HELLO_PERIOD: Duration = Duration::from_secs(1);
/// For how many milliseconds a child whose link has closed is asked for its exit status.
const EXIT_POLLS: u32 = 20;

/// What other threads tell the supervisor.
pub(crate) enum Signal {
    Hello(Hello),
    /// An answer that the scheduler does not await.
    Answer(Answer),
    /// A piece of a large answer, or a request for the next piece of a large order.
    Transfer {
        incarnation: u64,
        transfer: Transfer,
    },
    /// That worker's link has closed.
    Departed(u64),
    Stop,
}

/// The session for children, and what they need to join it.
pub(crate) struct ChildSession {
    pub session: Session,
    pub endpoint: Endpoint,
    pub secret: Secret,
}

/// A worker that has been sent an assignment.
struct AssignedWorker {
    /// The id in its hellos.
    worker: u64,
    process: u32,
    orders: Arc<Conversation<Order>>,
    /// Whether it has answered that its units are built.
    is_ready: bool,
}

/// A placement as the supervisor sees it.
///
/// It goes from vacant, through started (a child only) and assigned, to ready. A loss makes it vacant again from any of
/// these.
pub(crate) struct Supervised {
    placement: Placement,
    /// The latest incarnation that was given out.
    incarnation: u64,
    child: Option<ChildProcess>,
    assigned: Option<AssignedWorker>,
    /// The time since the worker was last heard, or else since the last loss or start of a child.
    silence: Duration,
    /// How many workers in a row were lost before they were ready.
    failed_starts: u32,
}

impl Supervised {
    pub fn new(index: usize, placement: Placement) -> Self {
        Self {
            placement,
            incarnation: index as u64,
            child: None,
            assigned: None,
            silence: Duration::ZERO,
            failed_starts: 0,
        }
    }

    /// Whether the hello comes from this placement's child, or from a node for its host.
    fn is_for(&self, hello: &Hello) -> bool {
        match (&self.child, &self.placement.host, &hello.host) {
            (Some(child), ..) => child.worker == hello.worker,
            (None, Some(host), Some(theirs)) => name::same(host, theirs),
            _ => false,
        }
    }

    fn is_ready(&self) -> bool {
        self.assigned.as_ref().is_some_and(|assigned| assigned.is_ready)
    }
}

/// The state of the supervisor's thread. It tells the scheduler of workers only through the `table`.
pub(crate) struct Supervisor {
    pub run: u64,
    /// What all assignments of this run have in common.
    pub assignment: Assignment,
    pub supervised: Vec<Supervised>,
    pub table: Arc<WorkerTable>,
    pub children: Option<ChildSession>,
    /// The session for nodes.
    pub network: Option<Session>,
    /// Whether nodes must scan outside zenoh's callback.
    pub nodes_hand_over: bool,
    pub on_loss: OnWorkerLoss,
    pub timeout: Duration,
    /// Whether the run has begun, which it does when every placement has a ready worker at the same time.
    pub started: bool,
    /// Workers that were told why they get no work.
    pub refused: FxHashSet<u64>,
}

impl Supervisor {
    /// Handles signals and ticks until it is told to stop.
    pub fn run(mut self, signals: &Receiver<Signal>) {
        let mut next_tick = Instant::now();
        let mut next_reminder = Instant::now() + REMINDER;
        loop {
            let now = Instant::now();
            if now >= next_tick {
                for index in 0..self.supervised.len() {
                    self.tick(index);
                }
                next_tick = Instant::now() + TICK;
            }
            if now >= next_reminder {
                self.log_missing_hosts();
                next_reminder = now + REMINDER;
            }
            match signals.recv_timeout(next_tick.saturating_duration_since(now)) {
                Ok(Signal::Hello(hello)) => self.handle_hello(&hello),
                Ok(Signal::Answer(answer)) => self.handle_answer(answer),
                Ok(Signal::Transfer { incarnation, transfer }) => self.handle_transfer(incarnation, transfer),
                Ok(Signal::Departed(worker)) => self.handle_departure(worker),
                Ok(Signal::Stop) | Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        // All children are killed first, so that they end side by side while dropping them waits for each.
        for child in self.supervised.iter_mut().filter_map(|state| state.child.as_mut()) {
            child.kill();
        }
    }

    /// Gives up on a worker that has ended or fallen silent, or starts a child for a vacant placement.
    fn tick(&mut self, index: usize) {
        let state = &mut self.supervised[index];
        let alive = state.child.as_mut().is_some_and(ChildProcess::has_heartbeat);
        state.silence = if alive { Duration::ZERO } else { state.silence + TICK };
        let patience = if state.is_ready() { self.timeout } else { self.timeout.max(START_PATIENCE) };
        let may_start = self.on_loss == OnWorkerLoss::PowerCut || (state.failed_starts == 0 && !self.started);
        let has_paused = state.failed_starts < QUICK_RESTARTS || state.silence > SLOW_RESTART;
        if let Some(exit_reason) = state.child.as_mut().and_then(ChildProcess::exit_reason) {
            self.lose(index, exit_reason);
        } else if state.child.is_some() || state.assigned.is_some() {
            if state.silence > patience {
                self.lose(index, format!("it was silent for {patience:?}"));
            }
        } else if state.placement.host.is_none() && may_start && has_paused {
            state.silence = Duration::ZERO;
            match self.spawn() {
                Ok(child) => {
                    tracing::debug!(
                        "{}: started a child with id {:x}",
                        self.supervised[index].placement.title,
                        child.worker
                    );
                    self.supervised[index].child = Some(child);
                }
                Err(error) => self.lose(index, error.to_string()),
            }
        }
    }

    fn spawn(&self) -> Result<ChildProcess, ClusterError> {
        let ChildSession { endpoint, secret, .. } =
            self.children.as_ref().expect("a placement with no host has a session for children");
        ChildProcess::spawn(endpoint, secret, random_id()?).map_err(|error| ClusterError::Failed(error.to_string()))
    }

    /// Makes a placement vacant, which kills its child if it has one. `why` is for the user.
    fn lose(&mut self, index: usize, why: String) {
        let state = &mut self.supervised[index];
        let was_ready = state.is_ready();
        let title = format!("{} ({})", state.placement.title, state.placement.unit_names);
        tracing::debug!("{}: vacant after incarnation {}: {why}", state.placement.title, state.incarnation);
        state.child = None;
        state.assigned = None;
        state.silence = Duration::ZERO;
        state.failed_starts += u32::from(!was_ready);
        let loss = format!("{title} {}: {why}", if was_ready { "was lost" } else { "did not start" });
        let hopeless = self.on_loss == OnWorkerLoss::Fail || state.failed_starts >= QUICK_RESTARTS;
        // A loss that ends a run under way is not logged here, because the scheduler reports it as its error.
        if !self.started && state.placement.host.is_none() && hopeless {
            self.table.fail(ClusterError::Failed(loss.clone()));
        } else if self.on_loss == OnWorkerLoss::PowerCut || !self.started {
            tracing::warn!("{loss}");
        }
        self.table.set_lost(index, loss);
    }

    fn handle_departure(&mut self, worker: u64) {
        let holds = |state: &Supervised| state.assigned.as_ref().is_some_and(|assigned| assigned.worker == worker);
        let Some(index) = self.supervised.iter().position(holds) else { return };
        // A dying process closes its sockets a moment before it can be waited for.
        let exit_reason = self.supervised[index].child.as_mut().and_then(|child| {
            (0..EXIT_POLLS).find_map(|_| {
                std::thread::sleep(Duration::from_millis(1));
                child.exit_reason()
            })
        });
        self.lose(index, exit_reason.unwrap_or_else(|| "its connection closed".into()));
    }

    /// Assigns a placement to a free worker, refuses it, or takes its hello as a sign of life.
    fn handle_hello(&mut self, hello: &Hello) {
        if hello.serving.is_some_and(|serving| serving.run != self.run) {
            return;
        }
        self.send_heartbeat(hello);
        let Some(index) = self.supervised.iter().position(|state| state.is_for(hello)) else {
            if hello.host.is_some() {
                let hosts =
                    name::list_briefly(self.supervised.iter().filter_map(|state| state.placement.host.as_deref()));
                self.refuse(hello, format!("the topology places nothing there; its hosts are {hosts}"), false);
            }
            return;
        };
        if hello.version != VERSION {
            let reason = format!("it runs fieldsim {}, and the coordinator {VERSION}", hello.version);
            self.refuse(hello, reason, true);
            return;
        }
        let state = &mut self.supervised[index];
        match &state.assigned {
            Some(assigned) if assigned.worker != hello.worker => {
                self.refuse(hello, "another node has that name; this one takes over if that is lost".into(), false);
            }
            Some(_) => {
                // A worker that never got its assignment, or has dropped it, counts as silent.
                if hello.serving == Some(AssignmentId { run: self.run, incarnation: state.incarnation }) {
                    state.silence = Duration::ZERO;
                }
            }
            None => {
                let run_is_failing = self.started && self.on_loss == OnWorkerLoss::Fail;
                let node_just_failed = state.child.is_none() && state.failed_starts > 0 && state.silence < SLOW_RESTART;
                if !run_is_failing && !node_just_failed {
                    self.assign(index, hello);
                }
            }
        }
    }

    /// Replies to a node's hello. A child needs no reply, since it ends with this process.
    fn send_heartbeat(&self, hello: &Hello) {
        if hello.host.is_some()
            && hello.version == VERSION
            && let Some(session) = &self.network
            && let Ok(orders) = Publisher::undeclared(session, session::key(ORDER, hello.worker))
        {
            let patience_ms = self.timeout.max(SHORTEST_NODE_PATIENCE).as_millis() as u64;
            let body = Some(Body::Heartbeat(Heartbeat { patience_ms }));
            orders.send(&Order { run: self.run, body, ..Order::default() }, Delivery::Droppable);
        }
    }

    fn publisher_to(&self, hello: &Hello) -> Option<Publisher> {
        let session = match hello.host {
            Some(_) => self.network.as_ref()?,
            None => &self.children.as_ref()?.session,
        };
        Publisher::new(session, session::key(ORDER, hello.worker)).ok()
    }

    /// Tells a worker, once, why it gets no work. A `final` refusal means that waiting will not help.
    fn refuse(&mut self, hello: &Hello, reason: String, r#final: bool) {
        if self.refused.len() >= MAX_REMEMBERED_REFUSALS {
            self.refused.clear();
        }
        if self.refused.insert(hello.worker)
            && let Some(orders) = self.publisher_to(hello)
        {
            tracing::warn!("refused a node for host {}: {reason}", hello.host.as_deref().unwrap_or_default());
            let body = Some(Body::Refusal(Refusal { reason, r#final }));
            orders.send(&Order { run: self.run, body, ..Order::default() }, Delivery::Immediate);
        }
    }

    /// Sends a worker its units, under a new incarnation.
    fn assign(&mut self, index: usize, hello: &Hello) {
        let Some(publisher) = self.publisher_to(hello) else { return };
        let placements = self.supervised.len() as u64;
        let state = &mut self.supervised[index];
        state.incarnation += placements;
        state.silence = Duration::ZERO;
        tracing::debug!(
            "{}: assigned to process {} as incarnation {}",
            state.placement.title,
            hello.process,
            state.incarnation
        );
        let hello_period = (self.timeout / HELLOS_PER_TIMEOUT).clamp(SHORTEST_HELLO_PERIOD, LONGEST_HELLO_PERIOD);
        let reservation = Reservation {
            hello_period_ms: hello_period.as_millis() as u32,
            hand_over: self.nodes_hand_over && hello.host.is_some(),
        };
        let units = state.placement.units.iter().map(|unit| unit.0).collect();
        let mut assignment = Assignment { units, ..self.assignment.clone() };
        assignment.retentive.retain(|unit, _| assignment.units.contains(unit));
        let id = AssignmentId { run: self.run, incarnation: state.incarnation };
        let orders = Arc::new(Conversation::new(id, publisher));
        for body in [Body::Reservation(reservation), Body::Assignment(assignment)] {
            orders.send(&Order { run: id.run, incarnation: id.incarnation, body: Some(body) });
        }
        state.assigned = Some(AssignedWorker { worker: hello.worker, process: hello.process, orders, is_ready: false });
    }

    /// Moves a large message on. Each step is a sign of life, since a node's hellos queue behind its pieces.
    fn handle_transfer(&mut self, incarnation: u64, transfer: Transfer) {
        let index = placement_of(incarnation, self.supervised.len());
        let state = &mut self.supervised[index];
        let Some(assigned) = state.assigned.as_ref().filter(|_| incarnation == state.incarnation) else { return };
        state.silence = Duration::ZERO;
        if let Some(answer) = assigned.orders.receive(transfer)
            && let Some(not_awaited) = self.table.deliver(answer)
        {
            self.handle_answer(not_awaited);
        }
    }

    /// Takes the answer to an assignment, after which the worker is ready or lost. Any other answer is stale.
    fn handle_answer(&mut self, answer: Answer) {
        let index = placement_of(answer.incarnation, self.supervised.len());
        let state = &mut self.supervised[index];
        let current = answer.incarnation == state.incarnation;
        let Some(assigned) = state.assigned.as_mut().filter(|assigned| current && !assigned.is_ready) else { return };
        if let Some(failure) = answer.failure {
            let body = Some(Body::Refusal(Refusal { reason: failure.clone(), r#final: true }));
            assigned.orders.send(&Order { run: self.run, body, ..Order::default() });
            if !self.started {
                self.table.fail(ClusterError::Failed(format!("{} did not start: {failure}", state.placement.title)));
            }
            self.lose(index, failure);
            return;
        }
        assigned.is_ready = true;
        state.failed_starts = 0;
        state.silence = Duration::ZERO;
        tracing::debug!("{}: incarnation {} is ready", state.placement.title, state.incarnation);
        tracing::info!("{} runs {} (process {})", state.placement.title, state.placement.unit_names, assigned.process);
        self.table.set_ready(index, ReadyWorker { incarnation: state.incarnation, orders: assigned.orders.clone() });
        if state.placement.host.is_some() {
            self.log_missing_hosts();
        }
        self.started |= self.supervised.iter().all(Supervised::is_ready);
    }

    fn log_missing_hosts(&self) {
        let missing = self.supervised.iter().filter(|state| state.assigned.is_none());
        let hosts = name::list_briefly(missing.filter_map(|state| state.placement.host.as_deref()));
        if !hosts.is_empty() {
            tracing::info!("still waiting for {hosts}");
        }
    }
}
