//! The worker's end of the protocol, for a child process and a node alike.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use fieldsim_core::deep_stack;
use fieldsim_proto::cluster::v1::order::Body;
use fieldsim_proto::cluster::v1::{self as message, Answer, Assignment, Order, Refusal};
use prost::Message;
use zenoh::liveliness::LivelinessToken;
use zenoh::{Session, Wait};

use super::hosted_units::HostedUnits;
use crate::transport::hello::{AssignmentId, Hello};
use crate::transport::session::{self, ANSWER, HELLO, ORDER, Publisher, RUN_TOKEN, VERSION, WORKER_TOKEN};
use crate::{ClusterError, lock};

/// How often a worker without an assignment asks for one.
const FREE_HELLO_PERIOD: Duration = Duration::from_millis(250);
/// A child's one zenoh thread can't empty its queue while it is filling it, so an answer that might not fit in the
/// queue is sent from another thread.
const LARGEST_DIRECT_ANSWER: usize = 256 << 10;

/// What the owner of a worker may want to tell the user.
pub(crate) enum WorkerEvent {
    /// The worker has built its units, whose names these are.
    Serving(String),
    Refused(Refusal),
    /// The run that it served is over, or out of reach.
    Released,
}

/// An assignment that the worker has accepted, whether or not its units are built yet.
#[derive(Clone, Copy)]
struct Accepted {
    id: AssignmentId,
    hello_period: Duration,
}

/// The units of an assignment, once they are built.
struct Work {
    id: AssignmentId,
    hosted: HostedUnits,
    answers: Arc<Publisher>,
}

/// What the worker's owner shares with zenoh's callbacks. Whoever needs both locks takes `work` first.
struct Shared {
    session: Session,
    /// A free worker has none. It has a lock of its own, so that hellos go on during a long scan.
    accepted: Mutex<Option<Accepted>>,
    work: Mutex<Option<Work>>,
    events: Sender<WorkerEvent>,
}

/// One connection of a worker.
///
/// Orders are carried out on zenoh's threads. The owner only alternates [`Worker::say_hello`] and
/// [`Worker::wait_for_event`]. A worker is free until it accepts an assignment, and then serves that run alone until
/// the run's token disappears. Dropping it closes the session.
pub(crate) struct Worker {
    shared: Arc<Shared>,
    /// The part of its hellos that never changes.
    hello: Hello,
    hellos: Publisher,
    events: Receiver<WorkerEvent>,
    /// The coordinator sees this disappear when the link closes.
    _token: LivelinessToken,
}

impl Worker {
    /// Starts to take orders under `id`. A node has a `host`, and a child has none.
    pub fn start(session: Session, host: Option<&str>, id: u64) -> Result<Self, ClusterError> {
        let (sender, events) = channel();
        let shared = Arc::new(Shared {
            session: session.clone(),
            accepted: Mutex::default(),
            work: Mutex::default(),
            events: sender,
        });
        let (on_order, on_end) = (shared.clone(), shared.clone());
        // Rounds run in the callback itself: handing them to another thread would cost more than most scans.
        session::receive(&session, session::key(ORDER, id), move |order| on_order.handle_order(order))?;
        session::on_departure(&session, RUN_TOKEN, move |run| on_end.release(run))?;
        let token = session.liveliness().declare_token(session::key(WORKER_TOKEN, id)).wait()?;
        let process = std::process::id();
        let hello = Hello { version: VERSION.into(), host: host.map(Into::into), worker: id, process, serving: None };
        Ok(Self { hellos: Publisher::new(&session, HELLO.into())?, shared, hello, events, _token: token })
    }

    pub fn say_hello(&self) {
        let serving = self.shared.serving();
        self.hellos.send(&message::Hello::from(Hello { serving, ..self.hello.clone() }));
    }

    /// Waits until the next hello is due or something happens.
    pub fn wait_for_event(&self) -> Option<WorkerEvent> {
        let period = lock(&self.shared.accepted).map_or(FREE_HELLO_PERIOD, |accepted| accepted.hello_period);
        self.events.recv_timeout(period).ok()
    }

    pub fn is_connected(&self) -> bool {
        self.shared.session.info().routers_zid().wait().next().is_some()
    }

    pub fn is_serving(&self) -> bool {
        self.shared.serving().is_some()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        _ = self.shared.session.close().wait();
    }
}

impl Shared {
    fn serving(&self) -> Option<AssignmentId> {
        lock(&self.accepted).map(|accepted| accepted.id)
    }

    /// Carries out an order. A round or a read for any assignment but the present one is ignored.
    fn handle_order(self: &Arc<Self>, order: Order) {
        let Order { run, incarnation, body } = order;
        let id = AssignmentId { run, incarnation };
        let mut work = lock(&self.work);
        let current = work.as_mut().filter(|work| work.id == id);
        let empty = Answer { incarnation, ..Answer::default() };
        match (body, current) {
            (Some(Body::Round(round)), Some(work)) => {
                let reports = work.hosted.run(round);
                work.answer(reports.map(|reports| Answer { reports, ..empty }));
            }
            (Some(Body::Read(read)), Some(work)) => {
                let values = work.hosted.read(read);
                work.answer(values.map(|values| Answer { values, ..empty }));
            }
            (Some(Body::Refusal(refusal)), _) => _ = self.events.send(WorkerEvent::Refused(refusal)),
            (Some(Body::Assignment(assignment)), _) => self.accept(id, assignment),
            _ => {}
        }
    }

    /// Takes an assignment unless another run has this worker. Compiling takes long, so it gets a thread of its own.
    fn accept(self: &Arc<Self>, id: AssignmentId, assignment: Assignment) {
        let mut accepted = lock(&self.accepted);
        if accepted.is_some_and(|accepted| accepted.id.run != id.run) {
            return;
        }
        tracing::debug!("accepted incarnation {} of run {:x}", id.incarnation, id.run);
        *accepted = Some(Accepted { id, hello_period: Duration::from_millis(assignment.hello_period_ms.into()) });
        let shared = self.clone();
        if let Err(error) = deep_stack::thread("loader").spawn(move || shared.load(id, assignment)) {
            tracing::debug!("free again, for want of a thread: {error}");
            *accepted = None;
        }
    }

    /// Builds the units and answers the assignment, unless that has been withdrawn in the meantime.
    fn load(&self, id: AssignmentId, assignment: Assignment) {
        let loaded = HostedUnits::load(assignment);
        let Ok(answers) = Publisher::new(&self.session, session::key(ANSWER, id.run)) else { return };
        let mut work = lock(&self.work);
        if self.serving() != Some(id) {
            return;
        }
        let empty = Answer { incarnation: id.incarnation, ..Answer::default() };
        match loaded {
            Ok(hosted) => {
                tracing::debug!("incarnation {} is ready", id.incarnation);
                _ = self.events.send(WorkerEvent::Serving(hosted.unit_names.clone()));
                let work = work.insert(Work { id, hosted, answers: Arc::new(answers) });
                work.answers.send(&empty);
            }
            Err(failure) => {
                tracing::debug!("incarnation {} did not start: {failure}", id.incarnation);
                answers.send(&Answer { failure: Some(failure), ..empty });
            }
        }
    }

    /// Frees the worker if the run that has gone is the one that it serves.
    fn release(&self, run: u64) {
        let mut work = lock(&self.work);
        let mut accepted = lock(&self.accepted);
        if accepted.is_some_and(|accepted| accepted.id.run == run) {
            tracing::debug!("free again, since run {run:x} has gone");
            *work = None;
            *accepted = None;
            _ = self.events.send(WorkerEvent::Released);
        }
    }
}

impl Work {
    /// Sends the answer to a round or a read, or a failure if the order was malformed and there is none.
    fn answer(&self, answer: Option<Answer>) {
        let answer = answer.unwrap_or_else(|| Answer {
            incarnation: self.id.incarnation,
            failure: Some("it got an order that makes no sense".into()),
            ..Answer::default()
        });
        if answer.encoded_len() <= LARGEST_DIRECT_ANSWER {
            self.answers.send(&answer);
        } else {
            let answers = self.answers.clone();
            std::thread::spawn(move || answers.send(&answer));
        }
    }
}
