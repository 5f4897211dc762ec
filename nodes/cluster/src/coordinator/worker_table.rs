//! What the scheduler's thread, the supervisor and zenoh's callbacks share: the worker of each placement, and its
//! answer.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use fieldsim_proto::cluster::v1::{Answer, Order};

use crate::ClusterError;
use crate::lock;
use crate::transport::conversation::Conversation;

/// A worker that has built its units and takes orders.
#[derive(Clone)]
pub(crate) struct ReadyWorker {
    pub incarnation: u64,
    pub orders: Arc<Conversation<Order>>,
}

/// The state of one placement.
#[derive(Default)]
struct Entry {
    worker: Option<ReadyWorker>,
    /// Why its last worker was lost.
    loss: String,
    /// Whether its worker has an order that it has yet to answer.
    awaited: bool,
    answer: Option<Answer>,
}

struct State {
    entries: Vec<Entry>,
    /// How many entries are awaited.
    awaited: usize,
    /// Why the cluster can't start.
    failure: Option<ClusterError>,
}

/// The ready worker of each placement, by the placement's index.
///
/// The supervisor calls [`WorkerTable::set_ready`] and [`WorkerTable::set_lost`]. For each order, the scheduler calls
/// [`WorkerTable::expect`], sends it, and waits in [`WorkerTable::collect`], while zenoh's threads call
/// [`WorkerTable::deliver`]. A loss counts as an answer, so that wait always ends.
pub(crate) struct WorkerTable {
    state: Mutex<State>,
    /// Wakes the scheduler's thread.
    signal: Condvar,
    /// It is outside the mutex because the scheduler asks for it before every round.
    changed: AtomicBool,
}

/// The placement that an incarnation belongs to. Each placement's incarnations start from its index and count up in
/// steps of the number of placements: of three placements, the second has 4, 7, 10 and so on.
pub(crate) fn placement_of(incarnation: u64, placements: usize) -> usize {
    (incarnation % placements as u64) as usize
}

impl WorkerTable {
    pub fn new(placements: usize) -> Self {
        let state = State { entries: (0..placements).map(|_| Entry::default()).collect(), awaited: 0, failure: None };
        Self { state: Mutex::new(state), signal: Condvar::new(), changed: AtomicBool::new(false) }
    }

    pub fn set_ready(&self, placement: usize, worker: ReadyWorker) {
        lock(&self.state).entries[placement].worker = Some(worker);
        self.announce();
    }

    /// Takes a placement's worker away, and ends any wait for its answer. `loss` is the message for the user.
    pub fn set_lost(&self, placement: usize, loss: String) {
        let mut state = lock(&self.state);
        let entry = &mut state.entries[placement];
        entry.worker = None;
        entry.loss = loss;
        if entry.awaited {
            entry.awaited = false;
            state.awaited -= 1;
        }
        drop(state);
        self.announce();
    }

    /// Makes [`WorkerTable::wait_until_full`] give up. The first failure is the one that is reported.
    pub fn fail(&self, failure: ClusterError) {
        lock(&self.state).failure.get_or_insert(failure);
        self.announce();
    }

    fn announce(&self) {
        self.changed.store(true, Ordering::Release);
        self.signal.notify_one();
    }

    /// Whether a worker became ready or was lost since the last call.
    pub fn take_changed(&self) -> bool {
        self.changed.load(Ordering::Relaxed) && self.changed.swap(false, Ordering::Acquire)
    }

    pub fn worker(&self, placement: usize) -> Option<ReadyWorker> {
        lock(&self.state).entries[placement].worker.clone()
    }

    pub fn loss(&self, placement: usize) -> String {
        lock(&self.state).entries[placement].loss.clone()
    }

    /// Waits until every placement has a ready worker at the same time.
    pub fn wait_until_full(&self) -> Result<Vec<ReadyWorker>, ClusterError> {
        let mut state = lock(&self.state);
        loop {
            if let Some(failure) = state.failure.take() {
                return Err(failure);
            }
            if let Some(workers) = state.entries.iter().map(|entry| entry.worker.clone()).collect() {
                return Ok(workers);
            }
            state = self.signal.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
    }

    /// Notes that these incarnations are about to get an order. One that is lost already is not awaited.
    pub fn expect(&self, incarnations: impl Iterator<Item = u64>) {
        let mut state = lock(&self.state);
        for incarnation in incarnations {
            if let Some(entry) = state.entry_of(incarnation) {
                entry.awaited = true;
                state.awaited += 1;
            }
        }
    }

    /// Hands an answer to the scheduler. It is given back if nobody awaits it, as with the answer to an assignment and
    /// all that comes from an old incarnation.
    pub fn deliver(&self, answer: Answer) -> Option<Answer> {
        let mut state = lock(&self.state);
        let Some(entry) = state.entry_of(answer.incarnation).filter(|entry| entry.awaited) else { return Some(answer) };
        entry.awaited = false;
        entry.answer = Some(answer);
        state.awaited -= 1;
        // The scheduler is woken once a round, not once a worker.
        if state.awaited == 0 {
            drop(state);
            self.signal.notify_one();
        }
        None
    }

    /// Waits until all that were expected have answered or are lost, and gives the answers of those placements.
    pub fn collect(&self, placements: impl Iterator<Item = usize>) -> Vec<Option<Answer>> {
        let waited = self.signal.wait_while(lock(&self.state), |state| state.awaited > 0);
        let mut state = waited.unwrap_or_else(PoisonError::into_inner);
        placements.map(|placement| state.entries[placement].answer.take()).collect()
    }
}

impl State {
    /// The entry whose ready worker has that incarnation.
    fn entry_of(&mut self, incarnation: u64) -> Option<&mut Entry> {
        let placement = placement_of(incarnation, self.entries.len());
        let entry = &mut self.entries[placement];
        entry.worker.as_ref().is_some_and(|worker| worker.incarnation == incarnation).then_some(entry)
    }
}
