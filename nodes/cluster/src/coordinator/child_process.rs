//! Starts a worker as a child of the coordinator, and sees whether it lives. `worker::child` is the other end.

use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::Command;

use crate::transport::threads;
use crate::{Endpoint, Secret, WORKER_COMMAND};

/// A worker process that this coordinator started. Dropping it ends the process.
pub(crate) struct ChildProcess {
    process: std::process::Child,
    /// Our end of the socket that is the child's standard input and output.
    control: UnixStream,
    /// The id that its hellos will bear.
    pub worker: u64,
}

impl ChildProcess {
    /// Starts a worker that connects to `endpoint` under the id `worker`. On Linux it dies with the calling thread.
    pub fn spawn(endpoint: &Endpoint, secret: &Secret, worker: u64) -> io::Result<Self> {
        // After an upgrade or a rebuild the file is another version, but Linux still has the one that is running.
        let program = std::env::current_exe().ok().filter(|path| path.exists());
        let mut command = Command::new(program.unwrap_or_else(|| PathBuf::from("/proc/self/exe")));
        let (mut control, theirs) = UnixStream::pair()?;
        control.write_all(format!("{endpoint} {worker} {}\n", secret.0).as_bytes())?;
        control.set_nonblocking(true)?;
        command.stdin(OwnedFd::from(theirs.try_clone()?)).stdout(OwnedFd::from(theirs));
        // In a group of its own it is spared the terminal's Ctrl-C, so the coordinator can finish its round.
        command.arg(WORKER_COMMAND).process_group(0);
        // One thread takes an order, scans and answers. Each handover between threads would cost more than most scans.
        command.env(threads::VARIABLE, threads::ONE_THREAD);
        Ok(Self { process: command.spawn()?, control, worker })
    }

    /// Whether it has shown a sign of life since the last call.
    pub fn has_heartbeat(&mut self) -> bool {
        self.control.read(&mut [0; 4096]).is_ok_and(|count| count > 0)
    }

    /// How it ended, if it has.
    pub fn exit_reason(&mut self) -> Option<String> {
        let status = self.process.try_wait().ok()??;
        Some(match status.signal() {
            Some(signal) => format!("process {} was killed by signal {signal}", self.process.id()),
            None => format!("process {} ended with status {}", self.process.id(), status.code().unwrap_or_default()),
        })
    }

    /// Kills the process. A worker holds nothing that needs saving, and a frozen one would not heed a request.
    pub fn kill(&mut self) {
        _ = self.process.kill();
    }
}

impl Drop for ChildProcess {
    fn drop(&mut self) {
        self.kill();
        _ = self.process.wait();
    }
}
