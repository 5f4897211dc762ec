//! The tags that the gateway follows, and the samples that are on their way to the board.

use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use fieldsim_core::{Output, SimTime, TagId, UnitId, Value, name};
use fieldsim_sim::Event;
use fieldsim_topology::{Plant, Tag};
use rustc_hash::{FxHashMap, FxHashSet};

use super::board::{Board, TrackId};
use super::quality::Qualities;
use super::runner::Runner;
use super::{LiveError, Quality, Sample};

/// The most tags that all subscriptions together may follow.
pub(super) const MAX_WATCHED: usize = 100_000;
/// The most tags whose history is kept while nobody subscribes to them.
const MAX_KEPT: usize = 10_000;

#[derive(Clone, Default)]
pub(super) struct SharedBoard(Arc<RwLock<Board>>);

impl SharedBoard {
    pub fn read(&self) -> RwLockReadGuard<'_, Board> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Board> {
        self.0.write().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What a reader follows. A changed program may give a name another slot, or none.
#[derive(Clone, Debug)]
pub enum Followed {
    Name(Tag),
    Slot(TagId),
}

impl Followed {
    fn id(&self) -> TagId {
        match self {
            Self::Name(tag) => tag.id(),
            Self::Slot(id) => *id,
        }
    }

    fn name(&self) -> &str {
        if let Self::Name(tag) = self { &tag.name } else { "" }
    }
}

struct Entry {
    followed: Followed,
    /// The present program doesn't have it.
    is_gone: bool,
    /// Its history is not all that of its slot.
    has_moved: bool,
    track: TrackId,
    users: usize,
    value: Value,
    quality: Quality,
}

pub(super) struct Watchlist {
    pub qualities: Qualities,
    pub board: SharedBoard,
    /// For each slot, one for each name by which it is followed.
    entries: FxHashMap<TagId, Vec<Entry>>,
    homes: FxHashMap<TrackId, TagId>,
    kept: FxHashSet<TrackId>,
    /// They go to the board in batches, so that its readers hold the runner up once a batch at most.
    unpublished: Vec<(TrackId, Sample)>,
    /// Units whose tags may have another quality after this round.
    doubtful: Vec<UnitId>,
}

impl Watchlist {
    pub fn new(plant: &Plant) -> Self {
        let (board, entries, homes, kept, unpublished, doubtful) = Default::default();
        Self { qualities: Qualities::new(plant), board, entries, homes, kept, unpublished, doubtful }
    }

    pub fn len(&self) -> usize {
        self.homes.len()
    }

    pub fn doubt(&mut self, unit: UnitId) {
        self.doubtful.push(unit);
    }

    fn find(&mut self, followed: &Followed) -> Option<&mut Entry> {
        let mut entries = self.entries.get_mut(&followed.id())?.iter_mut();
        entries.find(|entry| !entry.is_gone && name::same(entry.followed.name(), followed.name()))
    }

    fn insert(&mut self, entry: Entry) {
        self.homes.insert(entry.track, entry.followed.id());
        self.entries.entry(entry.followed.id()).or_insert_with(|| Vec::with_capacity(1)).push(entry);
    }

    fn remove(&mut self, track: TrackId) -> Option<Entry> {
        let home = self.homes.remove(&track)?;
        let entries = self.entries.get_mut(&home)?;
        let entry = entries.extract_if(.., |entry| entry.track == track).next();
        if entries.is_empty() {
            self.entries.remove(&home);
        }
        entry
    }

    /// Takes the events of the round at `time`.
    pub fn take(&mut self, time: SimTime, events: &[Event]) {
        let changes = events.iter().filter_map(|event| match &event.output {
            Output::Change(slot, value) => Some((TagId { unit: event.unit, slot: *slot }, value)),
            _ => None,
        });
        self.doubtful.extend(changes.clone().filter_map(|(tag, value)| self.qualities.note(tag, value)));
        for (tag, value) in changes {
            let entries = self.entries.get_mut(&tag).into_iter().flatten();
            for entry in entries.filter(|entry| !entry.is_gone && entry.value != *value) {
                if self.doubtful.contains(&tag.unit) {
                    entry.quality = self.qualities.of(tag);
                }
                entry.value = value.clone();
                self.unpublished.push((entry.track, Sample { time, value: value.clone(), quality: entry.quality }));
            }
        }
        if !self.doubtful.is_empty() {
            for (&tag, entries) in self.entries.iter_mut().filter(|(tag, _)| self.doubtful.contains(&tag.unit)) {
                for entry in entries {
                    let quality = if entry.is_gone { Quality::Bad } else { self.qualities.of(tag) };
                    if std::mem::replace(&mut entry.quality, quality) != quality {
                        self.unpublished.push((entry.track, Sample { time, value: entry.value.clone(), quality }));
                    }
                }
            }
            self.doubtful.clear();
        }
    }

    /// Brings the board up to `time`, and gives the number of new samples.
    pub fn publish(&mut self, time: SimTime) -> usize {
        let (mut board, count) = (self.board.write(), self.unpublished.len());
        self.unpublished.drain(..).for_each(|(track, sample)| board.push(track, sample));
        board.time = time;
        count
    }
}

impl Runner {
    /// Each call is undone by one of [`Runner::unwatch`].
    pub fn watch(&mut self, tags: &[Followed]) -> Result<Vec<TrackId>, LiveError> {
        let mut seen = FxHashSet::default();
        let is_new = |tag: &&Followed| self.watchlist.find(tag).is_none() && seen.insert(key(tag));
        let new: Vec<&Followed> = tags.iter().filter(is_new).collect();
        if self.watchlist.len() + new.len() > MAX_WATCHED {
            return Err(LiveError::Limit(format!("all subscriptions together may follow at most {MAX_WATCHED} tags")));
        }
        let samples = self.read(&Vec::from_iter(new.iter().map(|tag| tag.id())))?.samples;
        let board = self.watchlist.board.clone();
        let mut board = board.write();
        for (followed, sample) in new.into_iter().cloned().zip(samples) {
            self.simulation.watch(followed.id());
            let twin = self.watchlist.entries.get(&followed.id()).into_iter().flatten().find(|twin| !twin.has_moved);
            let track = if let Some(twin) = twin { board.fork(twin.track) } else { board.open(sample) };
            let Sample { value, quality, .. } = board.track(track).latest().clone();
            self.watchlist.insert(Entry {
                followed,
                is_gone: false,
                has_moved: false,
                track,
                users: 0,
                value,
                quality,
            });
        }
        let tracks = tags.iter().map(|tag| {
            let entry = self.watchlist.find(tag).expect("it was just added");
            entry.users += 1;
            entry.track
        });
        Ok(tracks.collect())
    }

    pub fn unwatch(&mut self, tracks: &[TrackId]) {
        for &track in tracks {
            let Some(mut entry) = self.watchlist.remove(track) else { continue };
            entry.users -= 1;
            if entry.users > 0 {
                self.watchlist.insert(entry);
            } else {
                self.watchlist.board.write().close(track);
                self.simulation.unwatch(entry.followed.id());
            }
        }
    }

    /// Keeps the tags' history from now until the run ends, as far as [`MAX_KEPT`] allows.
    pub fn keep(&mut self, tags: &[Followed]) -> Result<(), LiveError> {
        let (mut seen, room) = (FxHashSet::default(), MAX_KEPT - self.watchlist.kept.len());
        let is_new = |tag: &&Followed| {
            let track = self.watchlist.find(tag).map(|entry| entry.track);
            track.is_none_or(|track| !self.watchlist.kept.contains(&track)) && seen.insert(key(tag))
        };
        let new: Vec<Followed> = tags.iter().filter(is_new).take(room).cloned().collect();
        let tracks = self.watch(&new)?;
        self.watchlist.kept.extend(tracks);
        Ok(())
    }

    /// Has the unit's names lead to what they mean in `plant`, whose program it has first run in the round at `time`.
    pub fn follow_names(&mut self, time: SimTime, unit: UnitId, plant: &Plant) {
        let mut moves = Vec::new();
        for entry in self.watchlist.entries.iter_mut().filter(|(id, _)| id.unit == unit).flat_map(|(_, all)| all) {
            let Followed::Name(tag) = &entry.followed else { continue };
            match plant.slot_after_online_change(tag) {
                Some(slot) if slot == tag.info.slot && !entry.is_gone => {}
                Some(slot) => moves.push((entry.track, TagId { unit, slot })),
                None => (entry.is_gone, entry.has_moved) = (true, true),
            }
        }
        // A failed read is kept as the outcome.
        let Ok(reading) = self.read(&Vec::from_iter(moves.iter().map(|&(_, id)| id))) else { return };
        for ((track, id), sample) in moves.into_iter().zip(reading.samples) {
            let Some(mut entry) = self.watchlist.remove(track) else { continue };
            self.simulation.watch(id);
            self.simulation.unwatch(entry.followed.id());
            if let Followed::Name(tag) = &mut entry.followed {
                tag.info.slot = id.slot;
            }
            let (value, quality) = (sample.value.clone(), sample.quality);
            self.watchlist.insert(Entry { is_gone: false, has_moved: true, value, quality, ..entry });
            self.watchlist.unpublished.push((track, Sample { time, ..sample }));
        }
        self.watchlist.doubt(unit);
    }
}

/// The same for all that share an entry.
fn key(followed: &Followed) -> (TagId, String) {
    (followed.id(), name::fold(followed.name()))
}
