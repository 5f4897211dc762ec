//! The worker's side: it builds the units that it is assigned, and runs them when it is told to.
//!
//! A worker is either a `child` that its coordinator started, or a `node` that a user started. Both connect and then
//! hand their session to `protocol`, which takes orders. It passes those of its assignment on to `service`, which
//! carries them out on `hosted_units` and answers. `silence` tells a node when its coordinator is out of reach.

mod child;
mod hosted_units;
mod node;
mod protocol;
mod service;
mod silence;

pub use child::{WORKER_COMMAND, serve_parent};
pub use node::serve_as_node;

/// The status with which Rust ends a process whose main thread panics.
const PANIC_STATUS: i32 = 101;

/// Makes any panic end the process. Otherwise a panic in a scan would end one of zenoh's tasks, and leave a worker that
/// says hello but never answers.
fn exit_on_panic() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::exit(PANIC_STATUS);
    }));
}
