//! A worker that its coordinator started. `coordinator::child_process` is the other end.
//!
//! A child's standard input and output are its control socket. One line on it says where to connect, which keeps the
//! secret out of the process list. When the socket closes, which the system brings about however the coordinator dies,
//! the child ends. In the other direction it carries the child's heartbeat, since a long scan holds up all of its zenoh
//! traffic.

use std::io::{self, Write};

use super::exit_on_panic;
use super::protocol::Worker;
use crate::transport::session::{self, ENDLESS_LEASE};
use crate::{Access, ClusterError, Endpoint, Secret};

/// The argument with which the running program must call [`serve_parent`].
pub const WORKER_COMMAND: &str = "worker";

/// Serves the coordinator that started this process. It returns only with an error.
pub fn serve_parent() -> Result<(), ClusterError> {
    exit_on_panic();
    // A closed socket can't end a process that is frozen.
    #[cfg(target_os = "linux")]
    let _ = nix::sys::prctl::set_pdeathsig(nix::sys::signal::Signal::SIGKILL);
    let mut line = String::new();
    if io::stdin().read_line(&mut line).unwrap_or(0) == 0 {
        std::process::exit(0);
    }
    let (endpoint, id, secret) = parse_start_line(&line).ok_or_else(|| {
        ClusterError::usage("only fieldsim itself starts workers", "to join a run on another host, use `fieldsim node`")
    })?;
    std::thread::spawn(|| {
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        std::process::exit(0);
    });
    let session = session::connect(&endpoint, &Access::with_secret(secret), ENDLESS_LEASE)?;
    let worker = Worker::start(session, None, id)?;
    loop {
        if worker.is_serving() {
            _ = io::stdout().write_all(b"\n");
        } else {
            worker.say_hello();
        }
        worker.wait_for_event();
    }
}

/// Reads `ENDPOINT WORKER-ID SECRET`.
fn parse_start_line(line: &str) -> Option<(Endpoint, u64, Secret)> {
    let mut words = line.split_whitespace();
    Some((words.next()?.parse().ok()?, words.next()?.parse().ok()?, Secret(words.next()?.into())))
}
