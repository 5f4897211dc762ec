//! A running `fieldsim`: its output so far, its workers, signals and its end.

use std::fs::{self, File};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::Pid;
use tempfile::NamedTempFile;

use super::wait::poll;
use super::{Outcome, PATIENCE};

/// A child process. It is killed when dropped, so that a test that fails leaves nothing running.
///
/// Its output goes to files and not to pipes. It thus never blocks on a full pipe, and a test sees each line as soon
/// as the process has written it.
pub struct Process {
    child: Child,
    stdout: NamedTempFile,
    stderr: NamedTempFile,
}

impl Process {
    pub fn spawn(mut command: Command) -> Self {
        let stdout = NamedTempFile::new().unwrap();
        let stderr = NamedTempFile::new().unwrap();
        // The lock lasts as long as any process holds this open file. Workers inherit it as their standard error, so
        // `finish` can tell from the lock whether one of them is left.
        let log = stderr.reopen().unwrap();
        log.lock().unwrap();
        command.stdin(Stdio::null()).stdout(stdout.reopen().unwrap()).stderr(log);
        Self { child: command.spawn().unwrap(), stdout, stderr }
    }

    pub fn id(&self) -> i32 {
        self.child.id() as i32
    }

    /// Gives all that the process has written to its standard output so far.
    pub fn stdout(&self) -> String {
        read_text(&self.stdout)
    }

    /// Gives all that the process and its workers have written to the standard error so far.
    pub fn log(&self) -> String {
        read_text(&self.stderr)
    }

    /// Waits until `probe` gives a value. If it never does, the test fails and shows the log.
    #[track_caller]
    pub fn wait_for<T>(&self, what: &str, probe: impl FnMut() -> Option<T>) -> T {
        let Some(found) = poll(PATIENCE, probe) else { panic!("gave up waiting for {what}; the log:\n{}", self.log()) };
        found
    }

    /// Waits until the log has `text` for the `nth` time, counting from 1, and gives the rest of that line.
    #[track_caller]
    pub fn wait_for_nth_log(&self, nth: usize, text: &str) -> String {
        self.wait_for(text, || {
            let log = self.log();
            let (start, _) = log.match_indices(text).nth(nth - 1)?;
            let (rest_of_line, _) = log[start + text.len()..].split_once('\n')?;
            Some(rest_of_line.to_owned())
        })
    }

    /// Waits until the log has `text`, and gives the rest of that line.
    #[track_caller]
    pub fn wait_for_log(&self, text: &str) -> String {
        self.wait_for_nth_log(1, text)
    }

    /// Waits until a coordinator says where nodes can join it, and gives that endpoint.
    #[track_caller]
    pub fn cluster_endpoint(&self) -> String {
        self.wait_for_log("--connect ").split(' ').next().unwrap().into()
    }

    /// Counts the workers that have been started for just that unit.
    pub fn worker_count(&self, unit: &str) -> usize {
        self.log().matches(&worker_announcement(unit)).count()
    }

    /// Waits for the `nth` worker that runs just that unit, counting from 1, and gives its process id.
    #[track_caller]
    pub fn worker(&self, unit: &str, nth: usize) -> i32 {
        self.wait_for_nth_log(nth, &worker_announcement(unit)).trim_end_matches(')').parse().unwrap()
    }

    #[track_caller]
    pub fn signal(&self, which: Signal) {
        signal(self.id(), which);
    }

    /// Signals the whole process group, as a terminal does. The process must come from `Folder::start_job`.
    #[track_caller]
    pub fn signal_job(&self, which: Signal) {
        killpg(Pid::from_raw(self.id()), which).unwrap();
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Waits until the process has ended, and every worker that it started too.
    #[track_caller]
    pub fn finish(mut self) -> Outcome {
        let Some(status) = poll(PATIENCE, || self.child.try_wait().unwrap()) else {
            panic!("the command did not end; the log:\n{}", self.log())
        };
        let log = File::open(&self.stderr).unwrap();
        self.wait_for("the workers to end", || log.try_lock().ok());
        Outcome { status: status.code(), stdout: self.stdout(), stderr: self.log() }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// The conversion is lossy because the process may be halfway through writing a character.
fn read_text(file: &NamedTempFile) -> String {
    String::from_utf8_lossy(&fs::read(file).unwrap()).into()
}

fn worker_announcement(unit: &str) -> String {
    format!(" runs {unit} (process ")
}

/// Signals a process by its id, which is all that a test has of a worker.
#[track_caller]
pub fn signal(process_id: i32, which: Signal) {
    kill(Pid::from_raw(process_id), which).unwrap();
}

/// A zombie counts as ended, since collecting it is up to whichever process adopted it.
pub fn is_alive(process_id: i32) -> bool {
    let status = fs::read_to_string(format!("/proc/{process_id}/stat")).unwrap_or_default();
    kill(Pid::from_raw(process_id), None).is_ok() && !status.contains(") Z ")
}

/// Expects all of these workers to end within a few seconds.
#[track_caller]
pub fn assert_gone(workers: &[i32]) {
    let gone = poll(Duration::from_secs(3), || workers.iter().all(|&worker| !is_alive(worker)).then_some(()));
    assert!(gone.is_some(), "one of {workers:?} is still there");
}
