//! The worker's end of the protocol, for a child process and a node alike.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use fieldsim_core::deep_stack;
use fieldsim_proto::cluster::v1::order::Body;
use fieldsim_proto::cluster::v1::{Answer, Assignment, Hello, Order, Refusal};
use prost::Message;
use zenoh::liveliness::LivelinessToken;
use zenoh::{Session, Wait};

use crate::ClusterError;
use crate::assignment::Hosted;
use crate::session::{self, ANSWER, HELLO, Line, ORDER, RUN_TOKEN, VERSION, WORKER_TOKEN};

const FREE_HELLO_PERIOD: Duration = Duration::from_millis(250);
/// A child's one zenoh thread can't empty its queue while it is filling it, so an answer that might not fit in the
/// queue is sent from another thread.
const LARGEST_DIRECT_ANSWER: usize = 256 << 10;

/// What the owner of a worker may want to tell the user.
pub(crate) enum News {
    /// With the names of its units.
    Serving(String),
    Refused(Refusal),
    /// The run that it served is over, or out of reach.
    Released,
}

/// Whom it serves. Apart from the units, so that hellos go on during a long scan.
#[derive(Clone, Copy)]
struct Duty {
    run: u64,
    incarnation: u64,
    hello_period: Duration,
}

const FREE: Duty = Duty { run: 0, incarnation: 0, hello_period: FREE_HELLO_PERIOD };

struct Work {
    run: u64,
    incarnation: u64,
    hosted: Hosted,
    answers: Arc<Line>,
}

struct Shared {
    session: Session,
    duty: Mutex<Duty>,
    work: Mutex<Option<Work>>,
    news: Sender<News>,
}

pub(crate) struct Worker {
    shared: Arc<Shared>,
    hello: Hello,
    hellos: Line,
    news: Receiver<News>,
    _token: LivelinessToken,
}

/// A panic ends a worker's process, so nobody sees what it left behind.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Otherwise a panic in a scan would end one of zenoh's tasks, and leave a worker that says hello but never answers.
pub(crate) fn exit_on_panic() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::exit(101);
    }));
}

impl Worker {
    pub fn start(session: Session, host: &str, id: u64) -> Result<Self, ClusterError> {
        let (sender, news) = channel();
        let shared =
            Arc::new(Shared { session: session.clone(), duty: Mutex::new(FREE), work: Mutex::default(), news: sender });
        let (on_order, on_end) = (shared.clone(), shared.clone());
        // Rounds run in the callback itself: handing them to another thread would cost more than most scans.
        session::receive(&session, session::key(ORDER, id), move |order| on_order.obey(order))?;
        session::on_departure(&session, RUN_TOKEN, move |run| on_end.release(run))?;
        let token = session.liveliness().declare_token(session::key(WORKER_TOKEN, id)).wait()?;
        let process = std::process::id();
        let hello = Hello { version: VERSION.into(), host: host.into(), worker: id, process, ..Hello::default() };
        Ok(Self { hellos: Line::new(&session, HELLO.into())?, shared, hello, news, _token: token })
    }

    pub fn say_hello(&mut self) {
        let duty = *lock(&self.shared.duty);
        (self.hello.run, self.hello.incarnation) = (duty.run, duty.incarnation);
        self.hellos.send(&self.hello);
    }

    /// Waits until the next hello is due or there is news.
    pub fn rest(&self) -> Option<News> {
        let period = lock(&self.shared.duty).hello_period;
        self.news.recv_timeout(period).ok()
    }

    pub fn is_connected(&self) -> bool {
        self.shared.session.info().routers_zid().wait().next().is_some()
    }

    pub fn is_serving(&self) -> bool {
        lock(&self.shared.duty).run != 0
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        _ = self.shared.session.close().wait();
    }
}

impl Shared {
    fn obey(self: &Arc<Self>, order: Order) {
        let Order { run, incarnation, body } = order;
        let mut work = lock(&self.work);
        let current = work.as_mut().filter(|work| (work.run, work.incarnation) == (run, incarnation));
        let mut answer = Answer { incarnation, ..Answer::default() };
        let (answers, done) = match (body, current) {
            (Some(Body::Round(round)), Some(work)) => {
                (&work.answers, work.hosted.run(round).map(|reports| answer.reports = reports))
            }
            (Some(Body::Read(read)), Some(work)) => {
                (&work.answers, work.hosted.read(read).map(|values| answer.values = values))
            }
            (Some(Body::Refusal(refusal)), _) => return drop(self.news.send(News::Refused(refusal))),
            (Some(Body::Assignment(assignment)), _) => return self.accept(run, incarnation, assignment),
            _ => return,
        };
        if done.is_none() {
            answer.failure = "it got an order that makes no sense".into();
        }
        if answer.encoded_len() <= LARGEST_DIRECT_ANSWER {
            answers.send(&answer);
        } else {
            let answers = answers.clone();
            std::thread::spawn(move || answers.send(&answer));
        }
    }

    fn accept(self: &Arc<Self>, run: u64, incarnation: u64, assignment: Assignment) {
        let mut duty = lock(&self.duty);
        if duty.run != 0 && duty.run != run {
            return;
        }
        *duty = Duty { run, incarnation, hello_period: Duration::from_millis(assignment.hello_period_ms.into()) };
        let shared = self.clone();
        let loader = deep_stack::thread("loader");
        if loader.spawn(move || shared.load(run, incarnation, assignment)).is_err() {
            *duty = FREE;
        }
    }

    fn load(&self, run: u64, incarnation: u64, assignment: Assignment) {
        let loaded = Hosted::load(assignment);
        let Ok(answers) = Line::new(&self.session, session::key(ANSWER, run)) else { return };
        let mut work = lock(&self.work);
        let duty = *lock(&self.duty);
        if (duty.run, duty.incarnation) != (run, incarnation) {
            return;
        }
        match loaded {
            Ok(hosted) => {
                _ = self.news.send(News::Serving(hosted.contents.clone()));
                let work = work.insert(Work { run, incarnation, hosted, answers: Arc::new(answers) });
                work.answers.send(&Answer { incarnation, ..Answer::default() });
            }
            Err(failure) => answers.send(&Answer { incarnation, failure, ..Answer::default() }),
        }
    }

    fn release(&self, run: u64) {
        let mut work = lock(&self.work);
        let mut duty = lock(&self.duty);
        if duty.run == run {
            (*work, *duty) = (None, FREE);
            _ = self.news.send(News::Released);
        }
    }
}
