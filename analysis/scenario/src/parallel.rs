//! Spreads independent runs over the cores.

use std::num::NonZero;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

/// As much as the main thread has, since compilers run here too.
const STACK_SIZE: usize = 8 << 20;

/// Hands out the numbers from zero in ascending order, until `work` declines one. `jobs` defaults to the cores.
pub(crate) fn count_in_parallel(jobs: Option<NonZero<usize>>, work: impl Fn(u64) -> bool + Sync) {
    let next = AtomicU64::new(0);
    let worker = || while work(next.fetch_add(1, Ordering::Relaxed)) {};
    let threads = jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get);
    std::thread::scope(|scope| {
        // If the system grants fewer threads, those there are do all the work.
        for _ in 1..threads {
            if std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, worker).is_err() {
                break;
            }
        }
        worker();
    });
}

/// The results are in the order of the items.
pub fn map_in_parallel<T: Sync, R: Send>(
    items: &[T],
    jobs: Option<NonZero<usize>>,
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let done = Mutex::new(Vec::new());
    count_in_parallel(jobs, |number| {
        let Some(item) = items.get(number as usize) else { return false };
        let result = work(item);
        done.lock().unwrap_or_else(PoisonError::into_inner).push((number, result));
        true
    });
    let mut done = done.into_inner().unwrap_or_else(PoisonError::into_inner);
    done.sort_by_key(|&(number, _)| number);
    done.into_iter().map(|(_, result)| result).collect()
}
