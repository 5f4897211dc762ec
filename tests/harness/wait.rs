//! Waiting for something that another process does.

use std::time::{Duration, Instant};

/// The longest that a test waits for any one thing. It is long because the machine may be busy, and costs a passing
/// test nothing.
pub const PATIENCE: Duration = Duration::from_secs(120);

const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// Calls `probe` until it gives a value, or until `limit` has passed.
pub(super) fn poll<T>(limit: Duration, mut probe: impl FnMut() -> Option<T>) -> Option<T> {
    let started = Instant::now();
    loop {
        let found = probe();
        if found.is_some() || started.elapsed() >= limit {
            return found;
        }
        std::thread::sleep(POLL_INTERVAL);
    }
}

/// Waits until `probe` gives a value. If it never does, the test fails with a message that names `what`.
#[track_caller]
pub fn wait_for<T>(what: &str, probe: impl FnMut() -> Option<T>) -> T {
    let Some(found) = poll(PATIENCE, probe) else { panic!("gave up waiting for {what}") };
    found
}

/// Waits until `condition` holds. If it never does, the test fails with a message that names `what`.
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    wait_for(what, || condition().then_some(()));
}
