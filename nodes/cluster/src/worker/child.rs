//! Workers that are children of their coordinator: starting one, and being one.
//!
//! A child's standard input and output are a socket, its lifeline. One line on it says where to connect, which keeps
//! the secret out of the process list. Its end, which the system brings about however the coordinator dies, ends the
//! child. In the other direction it carries the child's pulse, since a long scan holds up all of its zenoh traffic.

use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::Command;

use crate::session::{self, Lease};
use crate::worker::{Worker, exit_on_panic};
use crate::{Access, ClusterError, Endpoint, Secret};

/// The argument with which the running program must call [`serve_parent`].
pub const WORKER_COMMAND: &str = "worker";

/// One thread takes an order, scans and answers. Each handover between threads would cost more than most scans.
const ZENOH_THREADS: &str =
    "(app: (worker_threads: 1), rx: (handover: app), tx: (handover: app), acc: (handover: app), net: (handover: app))";

/// Dropping it ends the process.
pub(crate) struct Child {
    process: std::process::Child,
    lifeline: UnixStream,
    /// The id that its hellos will bear.
    pub worker: u64,
}

impl Child {
    /// On Linux the child dies with the calling thread.
    pub fn spawn(endpoint: &Endpoint, secret: &Secret, worker: u64) -> io::Result<Self> {
        // After an upgrade or a rebuild the file is another version, but Linux still has the one that is running.
        let program = std::env::current_exe().ok().filter(|path| path.exists());
        let mut command = Command::new(program.unwrap_or_else(|| PathBuf::from("/proc/self/exe")));
        let (mut lifeline, theirs) = UnixStream::pair()?;
        lifeline.write_all(format!("{endpoint} {worker} {}\n", secret.0).as_bytes())?;
        lifeline.set_nonblocking(true)?;
        command.stdin(OwnedFd::from(theirs.try_clone()?)).stdout(OwnedFd::from(theirs));
        // In a group of its own it is spared the terminal's Ctrl-C, so the coordinator can finish its round.
        command.arg(WORKER_COMMAND).process_group(0).env("ZENOH_RUNTIME", ZENOH_THREADS);
        Ok(Self { process: command.spawn()?, lifeline, worker })
    }

    /// Whether it has shown a sign of life since the last call.
    pub fn has_pulse(&mut self) -> bool {
        self.lifeline.read(&mut [0; 4096]).is_ok_and(|count| count > 0)
    }

    /// How it ended, if it has.
    pub fn ending(&mut self) -> Option<String> {
        let status = self.process.try_wait().ok()??;
        Some(match status.signal() {
            Some(signal) => format!("process {} was killed by signal {signal}", self.process.id()),
            None => format!("process {} ended with status {}", self.process.id(), status.code().unwrap_or_default()),
        })
    }

    /// A worker holds nothing that needs saving, and a frozen one would not heed a request.
    pub fn kill(&mut self) {
        _ = self.process.kill();
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.kill();
        _ = self.process.wait();
    }
}

/// Serves the coordinator that started this process. It returns only with an error.
pub fn serve_parent() -> Result<(), ClusterError> {
    exit_on_panic();
    // The lifeline can't end a process that is frozen.
    #[cfg(target_os = "linux")]
    let _ = nix::sys::prctl::set_pdeathsig(nix::sys::signal::Signal::SIGKILL);
    let mut line = String::new();
    if io::stdin().read_line(&mut line).unwrap_or(0) == 0 {
        std::process::exit(0);
    }
    let (endpoint, id, secret) = parse_lifeline(&line).ok_or_else(|| {
        ClusterError::usage("only fieldsim itself starts workers", "to join a run on another host, use `fieldsim node`")
    })?;
    std::thread::spawn(|| {
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        std::process::exit(0);
    });
    let session = session::connect(&endpoint, &Access::with_secret(secret), Lease::SameHost)?;
    let mut worker = Worker::start(session, "", id)?;
    loop {
        if worker.is_serving() {
            _ = io::stdout().write_all(b"\n");
        } else {
            worker.say_hello();
        }
        worker.rest();
    }
}

fn parse_lifeline(line: &str) -> Option<(Endpoint, u64, Secret)> {
    let mut words = line.split_whitespace();
    Some((words.next()?.parse().ok()?, words.next()?.parse().ok()?, Secret(words.next()?.into())))
}
