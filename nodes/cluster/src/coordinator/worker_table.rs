//! What the scheduler's thread, the supervisor and zenoh's callbacks share: who holds each seat, and their answers.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use fieldsim_proto::cluster::v1::Answer;

use crate::ClusterError;
use crate::session::Line;
use crate::worker::lock;

/// A worker that has loaded its units.
#[derive(Clone)]
pub(crate) struct Holder {
    pub incarnation: u64,
    pub orders: Arc<Line>,
}

#[derive(Default)]
struct Entry {
    holder: Option<Holder>,
    /// Why its last holder was lost.
    loss: String,
    awaited: bool,
    answer: Option<Answer>,
}

struct Table {
    entries: Vec<Entry>,
    awaited: usize,
    /// Why the cluster can't start.
    failure: Option<ClusterError>,
}

pub(crate) struct Roster {
    table: Mutex<Table>,
    signal: Condvar,
    changed: AtomicBool,
}

/// Incarnations count up in steps of the number of seats, so that each tells its seat.
pub(crate) fn seat_of(incarnation: u64, seats: usize) -> usize {
    (incarnation % seats as u64) as usize
}

impl Roster {
    pub fn new(seats: usize) -> Self {
        let table = Table { entries: (0..seats).map(|_| Entry::default()).collect(), awaited: 0, failure: None };
        Self { table: Mutex::new(table), signal: Condvar::new(), changed: AtomicBool::new(false) }
    }

    pub fn fill(&self, seat: usize, holder: Holder) {
        lock(&self.table).entries[seat].holder = Some(holder);
        self.announce();
    }

    pub fn vacate(&self, seat: usize, loss: String) {
        let mut table = lock(&self.table);
        let entry = &mut table.entries[seat];
        (entry.holder, entry.loss) = (None, loss);
        table.awaited -= usize::from(std::mem::take(&mut entry.awaited));
        drop(table);
        self.announce();
    }

    pub fn fail(&self, failure: ClusterError) {
        lock(&self.table).failure.get_or_insert(failure);
        self.announce();
    }

    fn announce(&self) {
        self.changed.store(true, Ordering::Release);
        self.signal.notify_one();
    }

    /// Whether a seat was filled or vacated since the last call.
    pub fn take_changed(&self) -> bool {
        self.changed.load(Ordering::Relaxed) && self.changed.swap(false, Ordering::Acquire)
    }

    pub fn holder(&self, seat: usize) -> Option<Holder> {
        lock(&self.table).entries[seat].holder.clone()
    }

    pub fn loss(&self, seat: usize) -> String {
        lock(&self.table).entries[seat].loss.clone()
    }

    /// Waits until every seat is held at once.
    pub fn wait_until_full(&self) -> Result<Vec<Holder>, ClusterError> {
        let mut table = lock(&self.table);
        loop {
            if let Some(failure) = table.failure.take() {
                return Err(failure);
            }
            if let Some(holders) = table.entries.iter().map(|entry| entry.holder.clone()).collect() {
                return Ok(holders);
            }
            table = self.signal.wait(table).unwrap_or_else(PoisonError::into_inner);
        }
    }

    /// Notes that these incarnations are about to get an order. One that is lost already is not awaited.
    pub fn expect(&self, incarnations: impl Iterator<Item = u64>) {
        let mut table = lock(&self.table);
        for incarnation in incarnations {
            if let Some(entry) = table.held_by(incarnation) {
                entry.awaited = true;
                table.awaited += 1;
            }
        }
    }

    /// Gives the answer back if nobody awaits it, as with all that comes from an old incarnation.
    pub fn deliver(&self, answer: Answer) -> Option<Answer> {
        let mut table = lock(&self.table);
        let Some(entry) = table.held_by(answer.incarnation).filter(|entry| entry.awaited) else { return Some(answer) };
        (entry.awaited, entry.answer) = (false, Some(answer));
        table.awaited -= 1;
        // The scheduler is woken once a round, not once a worker.
        if table.awaited == 0 {
            drop(table);
            self.signal.notify_one();
        }
        None
    }

    /// Waits until all that were expected have answered or are lost, and gives the answers of those seats.
    pub fn collect(&self, seats: impl Iterator<Item = usize>) -> Vec<Option<Answer>> {
        let waited = self.signal.wait_while(lock(&self.table), |table| table.awaited > 0);
        let mut table = waited.unwrap_or_else(PoisonError::into_inner);
        seats.map(|seat| table.entries[seat].answer.take()).collect()
    }
}

impl Table {
    fn held_by(&mut self, incarnation: u64) -> Option<&mut Entry> {
        let seat = seat_of(incarnation, self.entries.len());
        let entry = &mut self.entries[seat];
        entry.holder.as_ref().is_some_and(|holder| holder.incarnation == incarnation).then_some(entry)
    }
}
