//! Saves the state as a run goes, on a thread of its own, so that the plant never waits for the disk.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use fieldsim_core::{SimTime, TagId, UnitId, name};
use fieldsim_sim::{Event, Recorder, SimError, Simulation};
use fieldsim_topology::OnlineChange;

use crate::folder::{BEFORE_CHANGE, Folder, STATE};
use crate::memory::{self, RetentiveMemory};

/// A crash loses this much and the time of one write, which together stay within a second.
const SAVE_PERIOD: Duration = Duration::from_millis(250);

/// Saves the state once, so that a folder that can't be written is noticed at once, and then starts the thread.
/// `backup` is the old file, if the plant drops some of it.
pub(crate) fn attach(
    simulation: &mut Simulation,
    folder: Folder,
    memories: Vec<RetentiveMemory>,
    backup: Option<Vec<u8>>,
) -> Result<(), SimError> {
    save(&folder, backup.as_deref(), Some(&memories))?;
    // Even a unit that has no retentive data may get some with an online change.
    for (unit, _) in simulation.plant().clone().iter().filter(|(_, config)| config.controller().is_some()) {
        for slot in memory::WATCHED {
            simulation.watch(TagId { unit, slot });
        }
    }
    let backup_path = folder.path_of(BEFORE_CHANGE);
    let latest = Arc::new(Mutex::new(Snapshot { memories, unsaved: false, backup_to_write: None }));
    let shared = latest.clone();
    let (stop, stopped) = channel();
    let saver = std::thread::spawn(move || keep_saving(&folder, &shared, &stopped));
    simulation.add_recorder(Box::new(StateRecorder {
        latest,
        coming_changes: Vec::new(),
        backup: backup.unwrap_or_default(),
        backup_path,
        stop,
        saver: Some(saver),
    }));
    Ok(())
}

/// Saves whatever has changed once in each period, and a last time when it is told to stop.
fn keep_saving(folder: &Folder, latest: &Mutex<Snapshot>, stopped: &Receiver<()>) -> Result<(), SimError> {
    let mut started = Instant::now();
    loop {
        let is_last =
            stopped.recv_timeout(SAVE_PERIOD.saturating_sub(started.elapsed())) != Err(RecvTimeoutError::Timeout);
        started = Instant::now();
        let (backup, memories) = lock(latest).take_unsaved();
        save(folder, backup.as_deref(), memories.as_deref())?;
        if is_last {
            return Ok(());
        }
    }
}

/// The backup goes first, so that no crash can leave a value in neither file.
fn save(folder: &Folder, backup: Option<&[u8]>, memories: Option<&[RetentiveMemory]>) -> Result<(), SimError> {
    if let Some(backup) = backup {
        write(folder, BEFORE_CHANGE, backup)?;
    }
    if let Some(memories) = memories {
        write(folder, STATE, memory::save(memories).as_bytes())?;
    }
    Ok(())
}

fn write(folder: &Folder, name: &str, contents: &[u8]) -> Result<(), SimError> {
    let failed = |source| SimError::Write { name: folder.path_of(name).display().to_string(), source };
    folder.replace(name, contents).map_err(failed)
}

/// What the saver's thread writes. All of it is from the end of one round, so that PLCs which count together are saved
/// together.
struct Snapshot {
    memories: Vec<RetentiveMemory>,
    unsaved: bool,
    /// A backup that must reach the disk before the memories do.
    backup_to_write: Option<Vec<u8>>,
}

fn lock(latest: &Mutex<Snapshot>) -> MutexGuard<'_, Snapshot> {
    latest.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Snapshot {
    /// The backup and the memories, each only if it has yet to be written.
    fn take_unsaved(&mut self) -> (Option<Vec<u8>>, Option<Vec<RetentiveMemory>>) {
        (self.backup_to_write.take(), std::mem::take(&mut self.unsaved).then(|| self.memories.clone()))
    }
}

/// An online change that has been sent, and that its unit takes at `at`.
struct ComingChange {
    at: SimTime,
    unit: UnitId,
    /// The new program's retentive memory, if it has any.
    memory: Option<RetentiveMemory>,
    /// The tags whose retentive values it drops.
    lost: Vec<String>,
}

/// Follows the units' retentive memory from round to round, and hands it to the saver's thread.
struct StateRecorder {
    latest: Arc<Mutex<Snapshot>>,
    coming_changes: Vec<ComingChange>,
    /// What this run has last kept as [`BEFORE_CHANGE`].
    backup: Vec<u8>,
    backup_path: PathBuf,
    stop: Sender<()>,
    /// The saver's thread. It ends by itself only with an error.
    saver: Option<JoinHandle<Result<(), SimError>>>,
}

impl StateRecorder {
    /// Changes over to the programs that the round at `now` took.
    fn change_over(&mut self, latest: &mut Snapshot, now: SimTime) {
        let taken = Vec::from_iter(self.coming_changes.extract_if(.., |coming| coming.at <= now));
        if taken.iter().any(|coming| !coming.lost.is_empty()) {
            let lost = name::list_briefly(taken.iter().flat_map(|coming| &coming.lost).map(String::as_str));
            let path = self.backup_path.display();
            tracing::warn!("the new program drops the retentive values of {lost}; the old state is kept as {path}");
            self.backup = memory::save_over(&latest.memories, &self.backup).into();
            latest.backup_to_write = Some(self.backup.clone());
        }
        for ComingChange { unit, memory, .. } in taken {
            let earlier = latest.memories.extract_if(.., |memory| memory.unit == unit).next();
            latest.memories.extend(memory.map(|memory| memory.take_clock_from(earlier)));
            latest.memories.sort_by_key(|memory| memory.unit);
            latest.unsaved = true;
        }
    }
}

impl Recorder for StateRecorder {
    fn note_online_change(&mut self, at: SimTime, change: &OnlineChange) -> Vec<TagId> {
        let unit = change.unit;
        let latest = lock(&self.latest);
        let memory = memory::initial(&change.plant).into_iter().find(|memory| memory.unit == unit);
        let before = match self.coming_changes.iter().rfind(|coming| coming.unit == unit) {
            Some(coming) => coming.memory.as_ref(),
            None => latest.memories.iter().find(|memory| memory.unit == unit),
        };
        let lost = before.map(|before| before.lost_in(change, memory.as_ref())).unwrap_or_default();
        self.coming_changes.push(ComingChange { at, unit, memory, lost });
        Vec::new()
    }

    fn record(&mut self, now: SimTime, events: &[Event]) -> Result<(), SimError> {
        let shared = self.latest.clone();
        let mut latest = lock(&shared);
        self.change_over(&mut latest, now);
        for event in events {
            if let Ok(position) = latest.memories.binary_search_by_key(&event.unit, |memory| memory.unit) {
                latest.unsaved |= latest.memories[position].note_output(now, &event.output);
            }
        }
        drop(latest);
        self.flush()
    }

    /// The saver is never far behind, and the plant does not wait for the disk.
    fn flush(&mut self) -> Result<(), SimError> {
        if self.saver.as_ref().is_some_and(JoinHandle::is_finished) { self.finish() } else { Ok(()) }
    }

    fn finish(&mut self) -> Result<(), SimError> {
        _ = self.stop.send(());
        self.saver.take().map_or(Ok(()), |saver| saver.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }
}

impl Drop for StateRecorder {
    fn drop(&mut self) {
        if let Err(error) = self.finish() {
            tracing::error!("{error}");
        }
    }
}
