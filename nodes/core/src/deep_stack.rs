//! Threads with room for the compilers, which recurse over the trees of users' programs.
//!
//! Whoever asks for a compilation may be a thread with little stack, such as one of tokio's or of a thread pool's. So
//! every compiler runs on a thread from here, and the limits on nesting in each language are chosen to fit it.

use std::io;
use std::thread::Builder;

/// This holds the deepest nesting that the languages allow many times over, even in an unoptimised build. Only the
/// part in use takes memory.
pub const SIZE: usize = 128 << 20;

/// Prepares a thread with a deep stack, for work that goes on in the background.
pub fn thread(name: &str) -> Builder {
    Builder::new().name(name.into()).stack_size(SIZE)
}

/// Does `work` on a deep stack, and waits for it. A panic in `work` carries on in the caller. The error means that the
/// system would not start another thread.
pub fn run<T: Send>(work: impl FnOnce() -> T + Send) -> io::Result<T> {
    std::thread::scope(|scope| {
        let running = thread("compiler").spawn_scoped(scope, work)?;
        Ok(running.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

/// As [`run`], for callers that have something to fall back on, and so must outlast a fault in a compiler. There is no
/// result if `work` panics or no thread can be started.
pub fn run_isolated<T: Send>(work: impl FnOnce() -> T + Send) -> Option<T> {
    std::thread::scope(|scope| thread("compiler").spawn_scoped(scope, work).ok()?.join().ok())
}
