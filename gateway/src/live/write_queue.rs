//! The writes of a socket's clients to one unit. A client is answered at once, and its writes follow in batches.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use fieldsim_core::{Input, SimTime, Slot, UnitId, Value};
use tokio::sync::Notify;

use super::error::LiveError;
use super::handle::Live;

/// Past this many writes for one scan, more wait for the next, and only the last to each slot is kept.
const MAX_WRITES_PER_SCAN: usize = 10_000;
const RETRY_PAUSE: Duration = Duration::from_millis(5);

/// Writes on their way to a unit. The owner numbers its requests, and learns by those numbers which have been taken.
#[derive(Default)]
pub(crate) struct WriteQueue {
    state: Mutex<State>,
    /// This wakes the task that passes writes on.
    written: Notify,
}

#[derive(Default)]
struct State {
    /// The writes that have not been handed to the plant. Slots may overlap, so each has its place in the order: its
    /// request's number, and its position in that request.
    unsent: BTreeMap<Slot, ((u64, usize), Value)>,
    /// For each batch that has been handed over, the number of its last request and the time of the scan that takes it.
    under_way: VecDeque<(u64, SimTime)>,
}

impl WriteQueue {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds the writes of a request, which one scan will take together.
    pub fn push(&self, request: u64, writes: Vec<(Slot, Value)>) {
        if !writes.is_empty() {
            let placed = writes.into_iter().enumerate().map(|(at, (slot, value))| (slot, ((request, at), value)));
            self.state().unsent.extend(placed);
            self.written.notify_one();
        }
    }

    /// The number of the last request that a scan before `time` has taken, if that is news.
    pub fn newly_taken(&self, time: SimTime) -> Option<u64> {
        let mut state = self.state();
        std::iter::from_fn(|| state.under_way.pop_front_if(|(_, scan)| *scan < time)).last().map(|(request, _)| request)
    }

    /// Hands the writes to the plant, in the order of their requests, until the run ends.
    pub async fn pass_on(&self, live: &Live, unit: UnitId) {
        // The scan that takes the latest batch, and how many writes that scan has been sent.
        let mut scan = SimTime::ZERO;
        let mut count = 0;
        loop {
            self.written.notified().await;
            while count > MAX_WRITES_PER_SCAN && live.clock().await.is_ok_and(|clock| clock.time <= scan) {
                tokio::time::sleep(RETRY_PAUSE).await;
            }
            let mut batch: Vec<_> = std::mem::take(&mut self.state().unsent).into_iter().collect();
            batch.sort_by_key(|(_, (order, _))| *order);
            let Some(&(_, ((last, _), _))) = batch.last() else { continue };
            let taken_at = loop {
                let inputs =
                    batch.iter().map(|(slot, (_, value))| (unit, Input::Write(*slot, value.clone()))).collect();
                match live.send(inputs).await {
                    Ok(time) => break time,
                    Err(LiveError::Ended) => return,
                    Err(_) => tokio::time::sleep(RETRY_PAUSE).await,
                }
            };
            count = if taken_at == scan { count + batch.len() } else { batch.len() };
            scan = taken_at;
            let mut state = self.state();
            state.under_way.pop_back_if(|(_, earlier)| *earlier == scan);
            state.under_way.push_back((last, scan));
        }
    }
}
