//! The worker's end of the protocol, for a child process and a node alike.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use fieldsim_core::deep_stack;
use fieldsim_proto::cluster::v1::order::Body;
use fieldsim_proto::cluster::v1::{self as message, Assignment, Order, Refusal, Reservation};
use zenoh::liveliness::LivelinessToken;
use zenoh::{Session, Wait};

use super::hosted_units::HostedUnits;
use super::service::Service;
use super::silence::Silence;
use crate::transport::hello::{AssignmentId, Hello};
use crate::transport::session::{self, ANSWER, Delivery, HELLO, ORDER, Publisher, RUN_TOKEN, VERSION, WORKER_TOKEN};
use crate::{ClusterError, lock};

/// How often a worker without an assignment asks for one.
const FREE_HELLO_PERIOD: Duration = Duration::from_millis(250);

/// What the owner of a worker may want to tell the user.
pub(crate) enum WorkerEvent {
    /// The worker has built its units, whose names these are.
    Serving(String),
    Refused(Refusal),
    /// The run that it served is over, or out of reach.
    Released,
    /// A node has heard nothing from its coordinator for this long, which is as long as it was told to wait.
    CoordinatorSilent(Duration),
}

/// An assignment that the worker has accepted, whether or not its units are built yet.
struct Accepted {
    service: Arc<Service>,
    hello_period: Duration,
    hand_over: bool,
    /// Leads to the thread that compiles the plant, and with `hand_over` also runs the rounds. Dropping it ends that
    /// thread.
    to_thread: Sender<Body>,
}

/// What the worker's owner shares with zenoh's callbacks. No lock is held during a scan, so hellos go on.
struct Shared {
    session: Session,
    /// A free worker has none.
    accepted: Mutex<Option<Arc<Accepted>>>,
    /// There is none until a coordinator sends a heartbeat, which a child never gets.
    silence: Mutex<Option<Silence>>,
    /// Whether an order is being carried out in zenoh's callback, so that no heartbeat can be heard.
    is_deaf: AtomicBool,
    events: Sender<WorkerEvent>,
}

/// One connection of a worker.
///
/// Orders are carried out on other threads. The owner only alternates [`Worker::say_hello`] and
/// [`Worker::wait_for_event`]. A worker is free until it accepts a reservation, and then serves that run alone until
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
            silence: Mutex::default(),
            is_deaf: AtomicBool::new(false),
            events: sender,
        });
        let (on_order, on_end) = (shared.clone(), shared.clone());
        session::receive(&session, session::key(ORDER, id), move |order| on_order.handle_order(order))?;
        session::on_departure(&session, RUN_TOKEN, move |run| on_end.release(run))?;
        let token = session.liveliness().declare_token(session::key(WORKER_TOKEN, id)).wait()?;
        let process = std::process::id();
        let hello = Hello { version: VERSION.into(), host: host.map(Into::into), worker: id, process, serving: None };
        Ok(Self { hellos: Publisher::new(&session, HELLO.into())?, shared, hello, events, _token: token })
    }

    pub fn say_hello(&self) {
        let serving = self.shared.serving();
        self.hellos.send(&message::Hello::from(Hello { serving, ..self.hello.clone() }), Delivery::Droppable);
    }

    /// Waits until the next hello is due or something happens.
    pub fn wait_for_event(&self) -> Option<WorkerEvent> {
        let period = lock(&self.shared.accepted).as_ref().map_or(FREE_HELLO_PERIOD, |accepted| accepted.hello_period);
        let event = self.events.recv_timeout(period).ok();
        event.or_else(|| self.shared.count_silence(period).map(WorkerEvent::CoordinatorSilent))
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
        // The assignment's thread shares this state, and would otherwise keep both alive.
        *lock(&self.shared.accepted) = None;
    }
}

impl Shared {
    fn serving(&self) -> Option<AssignmentId> {
        lock(&self.accepted).as_ref().map(|accepted| accepted.service.id)
    }

    /// Takes an order in zenoh's callback.
    fn handle_order(self: &Arc<Self>, order: Order) {
        let Order { run, incarnation, body: Some(body) } = order else { return };
        let id = AssignmentId { run, incarnation };
        match body {
            Body::Refusal(refusal) => _ = self.events.send(WorkerEvent::Refused(refusal)),
            Body::Heartbeat(heartbeat) => {
                if self.serving().is_none_or(|serving| serving.run == run) {
                    *lock(&self.silence) = Some(Silence::new(run, Duration::from_millis(heartbeat.patience_ms)));
                }
            }
            Body::Reservation(reservation) => {
                if let Err(error) = self.accept(id, reservation) {
                    tracing::debug!("cannot accept incarnation {incarnation}: {error}");
                }
            }
            body => self.serve(id, body),
        }
    }

    /// Takes an order that belongs to an assignment. It is ignored unless that is the present one.
    fn serve(self: &Arc<Self>, id: AssignmentId, body: Body) {
        let Some(accepted) = lock(&self.accepted).clone().filter(|accepted| accepted.service.id == id) else { return };
        match body {
            Body::Transfer(transfer) => {
                // Heartbeats queue behind the pieces of a large order.
                if let Some(silence) = lock(&self.silence).as_mut() {
                    silence.reset();
                }
                if let Some(order) = accepted.service.answers.receive(transfer) {
                    self.handle_order(order);
                }
            }
            // Where the link allows it, scans run right here: a handover would cost more than most of them.
            Body::Round(_) | Body::Read(_) if !accepted.hand_over => {
                self.is_deaf.store(true, Ordering::Relaxed);
                accepted.service.carry_out(body);
                self.is_deaf.store(false, Ordering::Relaxed);
            }
            body => _ = accepted.to_thread.send(body),
        }
    }

    /// Accepts a reservation unless another run has this worker, and starts the thread that awaits the assignment.
    fn accept(self: &Arc<Self>, id: AssignmentId, reservation: Reservation) -> zenoh::Result<()> {
        if self.serving().is_some_and(|serving| serving.run != id.run) {
            return Ok(());
        }
        let Reservation { hello_period_ms, hand_over } = reservation;
        let service = Arc::new(Service::new(id, Publisher::new(&self.session, session::key(ANSWER, id.run))?));
        let (to_thread, orders) = channel();
        let hello_period = Duration::from_millis(hello_period_ms.into());
        let accepted = Accepted { service: service.clone(), hello_period, hand_over, to_thread };
        let shared = self.clone();
        deep_stack::thread("service").spawn(move || {
            let Ok(Body::Assignment(assignment)) = orders.recv() else { return };
            shared.load(&service, assignment);
            if hand_over {
                for order in orders {
                    service.carry_out(order);
                }
            }
        })?;
        tracing::debug!("accepted incarnation {} of run {:x}", id.incarnation, id.run);
        *lock(&self.accepted) = Some(Arc::new(accepted));
        Ok(())
    }

    /// Builds the units and answers the assignment, unless that has been withdrawn in the meantime.
    fn load(&self, service: &Service, assignment: Assignment) {
        let loaded = HostedUnits::load(assignment);
        if self.serving() != Some(service.id) {
            return;
        }
        if let Ok(units) = &loaded {
            _ = self.events.send(WorkerEvent::Serving(units.unit_names.clone()));
        }
        service.start(loaded);
    }

    /// Frees the worker if the run that has gone is the one that it serves.
    fn release(&self, run: u64) {
        lock(&self.silence).take_if(|silence| silence.run == run);
        let released = lock(&self.accepted).take_if(|accepted| accepted.service.id.run == run);
        if released.is_some() {
            tracing::debug!("free again, since run {run:x} has gone");
            _ = self.events.send(WorkerEvent::Released);
        }
    }

    /// Counts a wait in which nothing happened. Gives the patience with the coordinator if that is now used up.
    fn count_silence(&self, wait: Duration) -> Option<Duration> {
        let mut silence = lock(&self.silence);
        let silence = silence.as_mut()?;
        if self.is_deaf.load(Ordering::Relaxed) {
            silence.reset();
        }
        silence.is_too_long_after(wait).then_some(silence.patience)
    }
}
