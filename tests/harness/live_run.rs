//! `fieldsim run`, seen through the `get`, `set` and `watch` commands.

use std::net::SocketAddr;

use nix::sys::signal::Signal;

use super::{Folder, Outcome, Process, signal, wait_for};

/// A `fieldsim run` whose gateway is ready for clients. The calls of its HTTP API are in the `http` module.
pub struct LiveRun<'a> {
    folder: &'a Folder,
    pub process: Process,
    /// The gateway's URL, with the port that the system chose.
    pub url: String,
}

impl Folder {
    /// Starts `fieldsim run ARGUMENTS` on a free port of loopback, and waits until it is ready.
    #[track_caller]
    pub fn run(&self, arguments: &str) -> LiveRun<'_> {
        self.when_ready(self.start_run(arguments))
    }

    /// Does as [`Folder::run`] without the wait, for a run that can't be ready before the test has started its nodes.
    pub fn start_run(&self, arguments: &str) -> Process {
        // On a busy machine a sound worker can be silent for longer than a live run allows by default.
        let timeout = if arguments.contains("--worker-timeout") { "" } else { "--worker-timeout 60s" };
        self.start(&format!("run {arguments} --listen 127.0.0.1:0 {timeout}"))
    }

    /// Waits until a `fieldsim run` prints its `ready` line.
    #[track_caller]
    pub fn when_ready(&self, mut process: Process) -> LiveRun<'_> {
        let url = wait_for("the run to be ready", || {
            // A short run may get ready and end between two looks, so its output is read after this question.
            let has_ended = process.has_ended();
            let url = ready_url(&process.stdout());
            assert!(url.is_some() || !has_ended, "the run ended:\n{}", process.log());
            url
        });
        LiveRun { folder: self, process, url }
    }
}

fn ready_url(stdout: &str) -> Option<String> {
    let (url, _) = stdout.strip_prefix("ready ")?.split_once('\n')?;
    Some(url.into())
}

impl LiveRun<'_> {
    /// Starts `get`, `set` or `watch` against this run.
    pub fn start_client(&self, arguments: &str) -> Process {
        self.folder.start(&format!("{arguments} --gateway {}", self.url))
    }

    /// Runs `get`, `set` or `watch` against this run, to its end.
    #[track_caller]
    pub fn client(&self, arguments: &str) -> Outcome {
        self.start_client(arguments).finish()
    }

    /// Reads the tags at one instant, and gives their values with a space between them.
    #[track_caller]
    pub fn get(&self, tags: &str) -> String {
        self.client(&format!("get {tags}")).ok().lines().collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    pub fn get_number(&self, tag: &str) -> i64 {
        self.get(tag).parse().unwrap()
    }

    #[track_caller]
    pub fn set(&self, assignments: &str) {
        self.client(&format!("set {assignments}")).ok();
    }

    /// Waits until [`LiveRun::get`] gives `values`.
    #[track_caller]
    pub fn wait_for_values(&self, tags: &str, values: &str) {
        self.process.wait_for(&format!("{tags} to be {values}"), || (self.get(tags) == values).then_some(()));
    }

    /// Waits until the tag is greater than `limit`, and gives its value then.
    #[track_caller]
    pub fn wait_until_above(&self, tag: &str, limit: i64) -> i64 {
        let value_if_above = || Some(self.get_number(tag)).filter(|&value| value > limit);
        self.process.wait_for(&format!("{tag} to pass {limit}"), value_if_above)
    }

    /// Gives the address of the Modbus TCP socket of `owner`, which is written as in the log: `plc a` or `bus net`.
    #[track_caller]
    pub fn modbus_socket(&self, owner: &str) -> SocketAddr {
        self.process.wait_for_log(&format!("{owner}: Modbus TCP on ")).parse().unwrap()
    }

    /// Gives the process id of the newest worker that runs just that unit.
    #[track_caller]
    pub fn current_worker(&self, unit: &str) -> i32 {
        self.process.worker(unit, self.process.worker_count(unit).max(1))
    }

    /// Kills the worker that runs just that unit, and waits until another has taken its place.
    #[track_caller]
    pub fn kill_worker(&self, unit: &str) {
        let worker = self.current_worker(unit);
        let started = self.process.worker_count(unit);
        signal(worker, Signal::SIGKILL);
        self.process.worker(unit, started + 1);
    }

    /// Ends the run with SIGINT, the signal of Ctrl-C.
    #[track_caller]
    pub fn stop(self) -> Outcome {
        self.process.signal(Signal::SIGINT);
        self.process.finish()
    }
}
