//! The thread that keeps every seat filled: it starts children, admits nodes, and gives up on the silent.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use fieldsim_core::name;
use fieldsim_proto::cluster::v1::order::Body;
use fieldsim_proto::cluster::v1::{Answer, Assignment, Hello, Order, Refusal};
use rustc_hash::FxHashSet;
use zenoh::Session;

use crate::child::Child;
use crate::endpoint::random_id;
use crate::placement::Seat;
use crate::roster::{Holder, Roster, seat_of};
use crate::session::{self, Line, ORDER, VERSION};
use crate::{ClusterError, Endpoint, OnWorkerLoss, Secret};

/// Silence is counted in ticks, so time in which this process was itself suspended is held against nobody.
const TICK: Duration = Duration::from_millis(50);
/// For a process to start and connect, and for a plant to reach it.
const START_PATIENCE: Duration = Duration::from_secs(30);
/// A child that dies this often before it is ready is not started again at once, and at the start not at all.
const QUICK_RESTARTS: u32 = 5;
const SLOW_RESTART: Duration = Duration::from_secs(2);
const REMINDER: Duration = Duration::from_secs(10);
const MAX_REMEMBERED_REFUSALS: usize = 1000;

pub(crate) enum Signal {
    Hello(Hello),
    /// One that the scheduler does not await.
    Answer(Answer),
    /// That worker's link has closed.
    Departed(u64),
    Stop,
}

/// The session for children, and what they need to join it.
pub(crate) struct Nursery {
    pub session: Session,
    pub endpoint: Endpoint,
    pub secret: Secret,
}

struct Tenant {
    worker: u64,
    process: u32,
    orders: Arc<Line>,
    loaded: bool,
}

pub(crate) struct Post {
    seat: Seat,
    /// The latest that was given out.
    incarnation: u64,
    child: Option<Child>,
    tenant: Option<Tenant>,
    /// Since the tenant was last heard, or else since the last loss or start of a child.
    silence: Duration,
    failed_starts: u32,
}

impl Post {
    pub fn new(index: usize, seat: Seat) -> Self {
        Self { seat, incarnation: index as u64, child: None, tenant: None, silence: Duration::ZERO, failed_starts: 0 }
    }

    fn is_ready(&self) -> bool {
        self.tenant.as_ref().is_some_and(|tenant| tenant.loaded)
    }
}

pub(crate) struct Supervisor {
    pub run: u64,
    pub assignment: Assignment,
    pub posts: Vec<Post>,
    pub roster: Arc<Roster>,
    pub nursery: Option<Nursery>,
    /// The session for nodes.
    pub network: Option<Session>,
    pub on_loss: OnWorkerLoss,
    pub timeout: Duration,
    /// Every seat has been held at once.
    pub started: bool,
    /// Workers that were told why they get no work.
    pub refused: FxHashSet<u64>,
}

impl Supervisor {
    pub fn run(mut self, signals: &Receiver<Signal>) {
        let (mut next_tick, mut next_reminder) = (Instant::now(), Instant::now() + REMINDER);
        loop {
            let now = Instant::now();
            if now >= next_tick {
                (0..self.posts.len()).for_each(|index| self.tick(index));
                next_tick = Instant::now() + TICK;
            }
            if now >= next_reminder {
                self.name_the_missing();
                next_reminder = now + REMINDER;
            }
            match signals.recv_timeout(next_tick.saturating_duration_since(now)) {
                Ok(Signal::Hello(hello)) => self.greet(&hello),
                Ok(Signal::Answer(answer)) => self.take_answer(answer),
                Ok(Signal::Departed(worker)) => self.see_off(worker),
                Ok(Signal::Stop) | Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        // All at once, before each is waited for.
        self.posts.iter_mut().filter_map(|post| post.child.as_mut()).for_each(Child::kill);
    }

    fn tick(&mut self, index: usize) {
        let post = &mut self.posts[index];
        let alive = post.child.as_mut().is_some_and(Child::has_pulse);
        post.silence = if alive { Duration::ZERO } else { post.silence + TICK };
        let patience = if post.is_ready() { self.timeout } else { self.timeout.max(START_PATIENCE) };
        if let Some(ending) = post.child.as_mut().and_then(Child::ending) {
            self.lose(index, ending);
        } else if post.child.is_some() || post.tenant.is_some() {
            if post.silence > patience {
                self.lose(index, format!("it was silent for {patience:?}"));
            }
        } else if post.seat.host.is_none()
            && (self.on_loss == OnWorkerLoss::PowerCut || (post.failed_starts == 0 && !self.started))
            && (post.failed_starts < QUICK_RESTARTS || post.silence > SLOW_RESTART)
        {
            post.silence = Duration::ZERO;
            match self.spawn() {
                Ok(child) => self.posts[index].child = Some(child),
                Err(error) => self.lose(index, error.to_string()),
            }
        }
    }

    fn spawn(&self) -> Result<Child, ClusterError> {
        let Nursery { endpoint, secret, .. } = self.nursery.as_ref().expect("a seat with no host has a nursery");
        Child::spawn(endpoint, secret, random_id()?).map_err(|error| ClusterError::Failed(error.to_string()))
    }

    fn lose(&mut self, index: usize, why: String) {
        let post = &mut self.posts[index];
        let (was_ready, title) = (post.is_ready(), format!("{} ({})", post.seat.title, post.seat.contents));
        (post.child, post.tenant, post.silence) = (None, None, Duration::ZERO);
        post.failed_starts += u32::from(!was_ready);
        let loss = format!("{title} {}: {why}", if was_ready { "was lost" } else { "did not start" });
        let hopeless = self.on_loss == OnWorkerLoss::Fail || post.failed_starts >= QUICK_RESTARTS;
        if !self.started && post.seat.host.is_none() && hopeless {
            self.roster.fail(ClusterError::Failed(loss.clone()));
        } else if self.on_loss == OnWorkerLoss::PowerCut || !self.started {
            tracing::warn!("{loss}");
        }
        self.roster.vacate(index, loss);
    }

    fn see_off(&mut self, worker: u64) {
        let holds = |post: &Post| post.tenant.as_ref().is_some_and(|tenant| tenant.worker == worker);
        let Some(index) = self.posts.iter().position(holds) else { return };
        // A dying process closes its sockets a moment before it can be waited for.
        let ending = self.posts[index].child.as_mut().and_then(|child| {
            (0..20).find_map(|_| {
                std::thread::sleep(Duration::from_millis(1));
                child.ending()
            })
        });
        self.lose(index, ending.unwrap_or_else(|| "its connection closed".into()));
    }

    fn greet(&mut self, hello: &Hello) {
        if hello.run != 0 && hello.run != self.run {
            return;
        }
        let found = self.posts.iter().position(|post| match (&post.child, &post.seat.host) {
            (Some(child), _) => child.worker == hello.worker,
            (None, host) => host.as_ref().is_some_and(|host| name::same(host, &hello.host)),
        });
        let Some(index) = found else {
            if !hello.host.is_empty() {
                let hosts = name::list_briefly(self.posts.iter().filter_map(|post| post.seat.host.as_deref()));
                self.refuse(hello, format!("the topology places nothing there; its hosts are {hosts}"), false);
            }
            return;
        };
        let post = &mut self.posts[index];
        match &post.tenant {
            _ if hello.version != VERSION => {
                let reason = format!("it runs fieldsim {}, and the coordinator {VERSION}", hello.version);
                self.refuse(hello, reason, true);
            }
            Some(tenant) if tenant.worker != hello.worker => {
                self.refuse(hello, "another node has that name; this one takes over if that is lost".into(), false);
            }
            Some(_) if hello.incarnation == post.incarnation => post.silence = Duration::ZERO,
            Some(_) => {}
            None if self.started && self.on_loss == OnWorkerLoss::Fail => {}
            None if post.child.is_none() && post.failed_starts > 0 && post.silence < SLOW_RESTART => {}
            None => self.assign(index, hello),
        }
    }

    fn line_to(&self, hello: &Hello) -> Option<Line> {
        let nursery = self.nursery.as_ref().map(|nursery| &nursery.session);
        let session = if hello.host.is_empty() { nursery } else { self.network.as_ref() }?;
        Line::new(session, session::key(ORDER, hello.worker)).ok()
    }

    fn refuse(&mut self, hello: &Hello, reason: String, r#final: bool) {
        if self.refused.len() >= MAX_REMEMBERED_REFUSALS {
            self.refused.clear();
        }
        if self.refused.insert(hello.worker)
            && let Some(line) = self.line_to(hello)
        {
            tracing::warn!("refused a node for host {}: {reason}", hello.host);
            let body = Some(Body::Refusal(Refusal { reason, r#final }));
            line.send(&Order { run: self.run, incarnation: 0, body });
        }
    }

    fn assign(&mut self, index: usize, hello: &Hello) {
        let Some(orders) = self.line_to(hello) else { return };
        let seats = self.posts.len() as u64;
        let post = &mut self.posts[index];
        (post.incarnation, post.silence) = (post.incarnation + seats, Duration::ZERO);
        let mut assignment = Assignment {
            units: post.seat.units.iter().map(|unit| unit.0).collect(),
            hello_period_ms: (self.timeout / 4).as_millis().clamp(10, 1000) as u32,
            ..self.assignment.clone()
        };
        assignment.retentive.retain(|unit, _| assignment.units.contains(unit));
        orders.send(&Order { run: self.run, incarnation: post.incarnation, body: Some(Body::Assignment(assignment)) });
        let orders = Arc::new(orders);
        post.tenant = Some(Tenant { worker: hello.worker, process: hello.process, orders, loaded: false });
    }

    /// The answer to an assignment.
    fn take_answer(&mut self, answer: Answer) {
        let index = seat_of(answer.incarnation, self.posts.len());
        let post = &mut self.posts[index];
        let current = answer.incarnation == post.incarnation;
        let Some(tenant) = post.tenant.as_mut().filter(|tenant| current && !tenant.loaded) else { return };
        if !answer.failure.is_empty() {
            let body = Some(Body::Refusal(Refusal { reason: answer.failure.clone(), r#final: true }));
            tenant.orders.send(&Order { run: self.run, incarnation: 0, body });
            if !self.started {
                self.roster
                    .fail(ClusterError::Failed(format!("{} did not start: {}", post.seat.title, answer.failure)));
            }
            return self.lose(index, answer.failure);
        }
        (tenant.loaded, post.failed_starts, post.silence) = (true, 0, Duration::ZERO);
        tracing::info!("{} runs {} (process {})", post.seat.title, post.seat.contents, tenant.process);
        self.roster.fill(index, Holder { incarnation: post.incarnation, orders: tenant.orders.clone() });
        if post.seat.host.is_some() {
            self.name_the_missing();
        }
        self.started |= self.posts.iter().all(Post::is_ready);
    }

    fn name_the_missing(&self) {
        let missing = self.posts.iter().filter(|post| post.tenant.is_none());
        let hosts = name::list_briefly(missing.filter_map(|post| post.seat.host.as_deref()));
        if !hosts.is_empty() {
            tracing::info!("still waiting for {hosts}");
        }
    }
}
