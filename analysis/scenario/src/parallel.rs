//! Spreads independent runs over the cores.

use std::num::NonZero;
use std::sync::atomic::{AtomicU64, Ordering};

use fieldsim_core::deep_stack;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// `--jobs` takes any number, and threads beyond these would only cost memory.
const MAX_THREADS: usize = 1024;

/// Starts `jobs` threads, or one for each core. There is no pool if the system refuses them, and the caller then does
/// the work by itself. The stacks are deep because the runs compile programs.
fn thread_pool(jobs: Option<NonZero<usize>>) -> Option<ThreadPool> {
    let threads = jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get);
    ThreadPoolBuilder::new().num_threads(threads.min(MAX_THREADS)).stack_size(deep_stack::SIZE).build().ok()
}

/// Hands out the numbers from zero in ascending order. Each thread stops when `work` returns false for its number.
pub(crate) fn count_in_parallel(jobs: Option<NonZero<usize>>, work: impl Fn(u64) -> bool + Sync) {
    let next = AtomicU64::new(0);
    let take_numbers = || while work(next.fetch_add(1, Ordering::Relaxed)) {};
    match thread_pool(jobs) {
        Some(pool) => _ = pool.broadcast(|_| take_numbers()),
        None => take_numbers(),
    }
}

/// Does `work` for each item on `jobs` threads. The results are in the order of the items.
pub fn map_in_parallel<T: Sync, R: Send>(
    items: &[T],
    jobs: Option<NonZero<usize>>,
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    match thread_pool(jobs) {
        // One scenario may take far longer than the next, so each item is a task of its own.
        Some(pool) => pool.install(|| items.par_iter().with_max_len(1).map(&work).collect()),
        None => items.iter().map(work).collect(),
    }
}
