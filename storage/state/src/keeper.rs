//! Restores a state at the start of a run, and saves it as the run goes, on a thread of its own.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use fieldsim_core::{Diagnostic, SimTime, TagId, UnitId, name};
use fieldsim_sim::{Event, Recorder, SimError, Simulation};
use fieldsim_topology::{OnlineChange, Plant};

use super::folder::{BEFORE_CHANGE, Folder, STATE};
use super::format::{self, Flaw};
use super::memory::{self, Changes, Memory};

/// A crash loses this much and the time of one write, which together stay within a second.
const SAVE_PERIOD: Duration = Duration::from_millis(250);

/// A locked state folder, and what it held for this plant. Nothing has been written to it yet.
pub struct SavedState {
    folder: Folder,
    memories: Vec<Memory>,
    /// The old file, if some of it is about to be dropped.
    superseded: Option<Vec<u8>>,
}

impl SavedState {
    pub fn open(path: &Path, plant: &Plant) -> Result<Self, Diagnostic> {
        let (folder, mut memories) = (Folder::open(path)?, memory::initial(plant));
        let name = folder.path_of(STATE).display().to_string();
        let unreadable = |error| Diagnostic::error(format!("cannot read {name}: {error}")).hint("it was left as it is");
        let mut superseded = None;
        if let Some(file) = folder.read().map_err(unreadable)? {
            let entries = format::read(&file).map_err(|flaw| match flaw {
                Flaw::Damaged(how) => Diagnostic::error(format!("the state in {name} is damaged: {how}")).hint(
                    "it was left as it is; put a backup in its place, or move it away to start from initial values",
                ),
                Flaw::Newer(version) => Diagnostic::error(format!(
                    "the state in {name} has format {version}, which this fieldsim does not know"
                ))
                .hint("it was left as it is; a newer release may read it"),
            })?;
            let changes = memory::restore(&mut memories, &entries);
            superseded = report(&changes, &folder).then_some(file);
        }
        if memories.is_empty() {
            tracing::warn!("no program has retentive data, so there is no state to keep; declare it in VAR RETAIN");
        }
        Ok(Self { folder, memories, superseded })
    }

    /// What the units are to be built with.
    pub fn retentive(&self) -> impl Iterator<Item = (UnitId, Arc<[u8]>)> {
        self.memories.iter().map(|memory| (memory.unit, memory.bytes.clone()))
    }

    /// Keeps the folder up to date with a simulation that has not started.
    pub fn attach(self, simulation: &mut Simulation) -> Result<(), SimError> {
        let Self { folder, memories, superseded } = self;
        superseded.iter().try_for_each(|old| write(&folder, BEFORE_CHANGE, old))?;
        write(&folder, STATE, memory::save(&memories).as_bytes())?;
        // Even a unit that has no retentive data may get some with a changed program.
        for (unit, _) in simulation.plant().clone().iter().filter(|(_, spec)| spec.controller().is_some()) {
            memory::FOLLOWED.into_iter().for_each(|slot| simulation.watch(TagId { unit, slot }));
        }
        let latest = Arc::new(Mutex::new(Latest { memories, unsaved: false, superseded: None }));
        let (shared, (stop, stopped)) = (latest.clone(), channel());
        let (backup, backup_path) = (superseded.unwrap_or_default(), folder.path_of(BEFORE_CHANGE));
        let saver = std::thread::spawn(move || {
            let mut started = Instant::now();
            loop {
                let more = stopped.recv_timeout(SAVE_PERIOD.saturating_sub(started.elapsed()));
                started = Instant::now();
                let (superseded, unsaved) = lock(&shared).take_unsaved();
                superseded.iter().try_for_each(|old| write(&folder, BEFORE_CHANGE, old))?;
                unsaved.iter().try_for_each(|memories| write(&folder, STATE, memory::save(memories).as_bytes()))?;
                if more != Err(RecvTimeoutError::Timeout) {
                    return Ok(());
                }
            }
        });
        simulation.add_recorder(Box::new(Keeper {
            latest,
            revised: Vec::new(),
            backup,
            backup_path,
            stop,
            saver: Some(saver),
        }));
        Ok(())
    }
}

/// Logs what became of the saved values, and says whether any are dropped.
fn report(changes: &Changes, folder: &Folder) -> bool {
    let Changes { restored, gone, retyped, new } = changes;
    let list = |tags: &[String]| name::list_briefly(tags.iter().map(String::as_str));
    let plural = if *restored == 1 { "" } else { "s" };
    tracing::info!("restored {restored} retentive value{plural} from {}", folder.path_of(STATE).display());
    if !new.is_empty() {
        tracing::info!("not in the saved state, so at their initial values: {}", list(new));
    }
    if !retyped.is_empty() {
        tracing::warn!("of another type than was saved, so at their initial values: {}", list(retyped));
    }
    if !gone.is_empty() {
        tracing::warn!("saved, but no longer retentive in the plant: {}", list(gone));
    }
    let drops = !gone.is_empty() || !retyped.is_empty();
    if drops {
        tracing::warn!("the old state is kept as {}", folder.path_of(BEFORE_CHANGE).display());
    }
    drops
}

fn write(folder: &Folder, name: &str, contents: &[u8]) -> Result<(), SimError> {
    let failed = |source| SimError::Write { name: folder.path_of(name).display().to_string(), source };
    folder.replace(name, contents).map_err(failed)
}

/// All from the end of one round, so that PLCs which count together are saved together.
struct Latest {
    memories: Vec<Memory>,
    unsaved: bool,
    /// A backup that must reach the disk before they do.
    superseded: Option<Vec<u8>>,
}

fn lock(latest: &Mutex<Latest>) -> MutexGuard<'_, Latest> {
    latest.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Latest {
    fn take_unsaved(&mut self) -> (Option<Vec<u8>>, Option<Vec<Memory>>) {
        (self.superseded.take(), std::mem::take(&mut self.unsaved).then(|| self.memories.clone()))
    }
}

/// A changed program that a unit is about to run.
struct Revised {
    at: SimTime,
    unit: UnitId,
    memory: Option<Memory>,
    /// The tags whose retentive values it drops.
    lost: Vec<String>,
}

struct Keeper {
    latest: Arc<Mutex<Latest>>,
    revised: Vec<Revised>,
    /// What this run has last kept as [`BEFORE_CHANGE`].
    backup: Vec<u8>,
    backup_path: PathBuf,
    stop: Sender<()>,
    /// It ends by itself only with an error.
    saver: Option<JoinHandle<Result<(), SimError>>>,
}

impl Keeper {
    /// Changes over to the programs that the round at `now` took.
    fn change_over(&mut self, latest: &mut Latest, now: SimTime) {
        let taken = Vec::from_iter(self.revised.extract_if(.., |revised| revised.at <= now));
        if taken.iter().any(|revised| !revised.lost.is_empty()) {
            let lost = name::list_briefly(taken.iter().flat_map(|revised| &revised.lost).map(String::as_str));
            let path = self.backup_path.display();
            tracing::warn!("the new program drops the retentive values of {lost}; the old state is kept as {path}");
            self.backup = memory::save_over(&latest.memories, &self.backup).into();
            latest.superseded = Some(self.backup.clone());
        }
        for Revised { unit, memory, .. } in taken {
            let earlier = latest.memories.extract_if(.., |memory| memory.unit == unit).next();
            latest.memories.extend(memory.map(|memory| memory.succeed(earlier)));
            latest.memories.sort_by_key(|memory| memory.unit);
            latest.unsaved = true;
        }
    }
}

impl Recorder for Keeper {
    fn note_online_change(&mut self, at: SimTime, change: &OnlineChange) -> Vec<TagId> {
        let (unit, latest) = (change.unit, lock(&self.latest));
        let memory = memory::initial(&change.plant).into_iter().find(|memory| memory.unit == unit);
        let before = match self.revised.iter().rfind(|revised| revised.unit == unit) {
            Some(revised) => revised.memory.as_ref(),
            None => latest.memories.iter().find(|memory| memory.unit == unit),
        };
        let lost = before.map(|before| before.lost_in(change, memory.as_ref())).unwrap_or_default();
        self.revised.push(Revised { at, unit, memory, lost });
        Vec::new()
    }

    fn record(&mut self, now: SimTime, events: &[Event]) -> Result<(), SimError> {
        let shared = self.latest.clone();
        let mut latest = lock(&shared);
        self.change_over(&mut latest, now);
        for event in events {
            if let Ok(position) = latest.memories.binary_search_by_key(&event.unit, |memory| memory.unit) {
                latest.unsaved |= latest.memories[position].follow(now, &event.output);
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

impl Drop for Keeper {
    fn drop(&mut self) {
        if let Err(error) = self.finish() {
            tracing::error!("{error}");
        }
    }
}
