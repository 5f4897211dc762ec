//! The tags that the gateway watches, and their samples on the way to the history buffer.

use fieldsim_core::{Output, SimTime, TagId, UnitId, Value};
use fieldsim_sim::Event;
use fieldsim_topology::Plant;
use rustc_hash::{FxHashMap, FxHashSet};

use super::buffer::{SeriesId, SharedBuffer};
use super::quality::Qualities;
use super::target::{Watch, WatchTarget};
use crate::live::error::LiveError;
use crate::live::sample::{Quality, Sample};

/// The most tags that all subscriptions together may watch.
pub(super) const MAX_WATCHED: usize = 100_000;
/// The most tags that are watched for their history alone, whether or not anybody subscribes to them.
const MAX_PERMANENT: usize = 10_000;

/// One watched target, which any number of readers share.
struct Entry {
    target: WatchTarget,
    /// The program that runs doesn't have the tag.
    is_gone: bool,
    /// An online change has moved or dropped the tag, so its series is not simply the history of its slot.
    has_moved: bool,
    series: SeriesId,
    readers: usize,
    /// The value and the quality of the latest sample.
    value: Value,
    quality: Quality,
}

/// The watched tags. This type only keeps the books: the runner reads the values and tells the simulation what to
/// watch.
///
/// To start a watch, call [`Watchlist::missing`], [`Watchlist::open`] and [`Watchlist::add_reader`], in that order.
/// After each round call [`Watchlist::handle_round`]. Readers see its samples after the next [`Watchlist::publish`].
pub struct Watchlist {
    pub qualities: Qualities,
    pub buffer: SharedBuffer,
    /// For each slot, an entry for each name by which it is watched.
    entries: FxHashMap<TagId, Vec<Entry>>,
    /// The key of `entries` under which each series is found.
    slots: FxHashMap<SeriesId, TagId>,
    /// The series that stay open until the run ends.
    permanent: FxHashSet<SeriesId>,
    /// Samples go to the buffer in batches, so that its readers hold the runner up once a batch at most.
    unpublished: Vec<(SeriesId, Sample)>,
    /// The units whose tags may have another quality after this round.
    units_to_recheck: Vec<UnitId>,
}

impl Watchlist {
    pub fn new(plant: &Plant) -> Self {
        Self {
            qualities: Qualities::new(plant),
            buffer: SharedBuffer::default(),
            entries: FxHashMap::default(),
            slots: FxHashMap::default(),
            permanent: FxHashSet::default(),
            unpublished: Vec::new(),
            units_to_recheck: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// Has the next [`Watchlist::handle_round`] work out the qualities of the unit's tags again.
    pub fn recheck_qualities(&mut self, unit: UnitId) {
        self.units_to_recheck.push(unit);
    }

    fn find(&mut self, watch: &Watch) -> Option<&mut Entry> {
        let mut entries = self.entries.get_mut(&watch.target.id())?.iter_mut();
        entries.find(|entry| entry.is_gone == watch.is_absent && entry.target.has_same_name(&watch.target))
    }

    fn insert(&mut self, entry: Entry) {
        self.slots.insert(entry.series, entry.target.id());
        self.entries.entry(entry.target.id()).or_insert_with(|| Vec::with_capacity(1)).push(entry);
    }

    fn remove(&mut self, series: SeriesId) -> Option<Entry> {
        let slot = self.slots.remove(&series)?;
        let entries = self.entries.get_mut(&slot)?;
        let entry = entries.extract_if(.., |entry| entry.series == series).next();
        if entries.is_empty() {
            self.entries.remove(&slot);
        }
        entry
    }

    /// Gives the targets that are not watched yet, each once, and fails if there is no room for them.
    pub fn missing(&mut self, watches: &[Watch]) -> Result<Vec<Watch>, LiveError> {
        let mut seen = FxHashSet::default();
        let is_new = |watch: &&Watch| self.find(watch).is_none() && seen.insert(watch.target.key());
        let missing: Vec<Watch> = watches.iter().filter(is_new).cloned().collect();
        if self.len() + missing.len() > MAX_WATCHED {
            return Err(LiveError::Limit(format!("all subscriptions together may follow at most {MAX_WATCHED} tags")));
        }
        Ok(missing)
    }

    /// Opens a series for each target, given its present sample.
    pub fn open(&mut self, watches: Vec<Watch>, samples: Vec<Sample>) {
        let shared = self.buffer.clone();
        let mut buffer = shared.write();
        for (Watch { target, is_absent, owns_slot_since }, sample) in watches.into_iter().zip(samples) {
            // A slot that is already watched by another name has a history, which the new name inherits.
            let alias = self.entries.get(&target.id()).into_iter().flatten().find(|alias| !alias.has_moved);
            let series = match alias {
                Some(alias) if !is_absent => buffer.open_copy(alias.series, owns_slot_since),
                _ => buffer.open(sample),
            };
            let Sample { value, quality, .. } = buffer.series(series).latest().clone();
            self.insert(Entry { target, is_gone: is_absent, has_moved: is_absent, series, readers: 0, value, quality });
        }
    }

    /// Counts one more reader of a target that has been opened, and gives its series.
    pub fn add_reader(&mut self, watch: &Watch) -> SeriesId {
        let entry = self.find(watch).expect("the target has been opened");
        entry.readers += 1;
        entry.series
    }

    /// Counts one reader fewer of each series. Closes those that have none left, and gives their slots.
    pub fn remove_readers(&mut self, series: &[SeriesId]) -> Vec<TagId> {
        let mut unread = Vec::new();
        for &id in series {
            let Some(mut entry) = self.remove(id) else { continue };
            entry.readers -= 1;
            if entry.readers > 0 {
                self.insert(entry);
            } else {
                unread.push(entry);
            }
        }
        let mut buffer = self.buffer.write();
        for entry in &unread {
            buffer.close(entry.series);
        }
        unread.iter().map(|entry| entry.target.id()).collect()
    }

    /// Gives the targets that are not permanent yet, each once, and no more than [`MAX_PERMANENT`] has room for.
    pub fn not_yet_permanent(&mut self, watches: &[Watch]) -> Vec<Watch> {
        let room = MAX_PERMANENT - self.permanent.len();
        let mut seen = FxHashSet::default();
        let is_new = |watch: &&Watch| {
            let series = self.find(watch).map(|entry| entry.series);
            series.is_none_or(|series| !self.permanent.contains(&series)) && seen.insert(watch.target.key())
        };
        watches.iter().filter(is_new).take(room).cloned().collect()
    }

    /// Notes that each of these series has a reader that will never be removed.
    pub fn mark_permanent(&mut self, series: Vec<SeriesId>) {
        self.permanent.extend(series);
    }

    /// Looks the unit's watched names up in `plant`, which an online change has made. Marks those that are gone, and
    /// gives those that need a [`Watchlist::move_series`], each with its new slot.
    pub fn resolve_names_again(&mut self, unit: UnitId, plant: &Plant) -> Vec<(SeriesId, TagId)> {
        let mut moves = Vec::new();
        for entry in self.entries.iter_mut().filter(|(id, _)| id.unit == unit).flat_map(|(_, entries)| entries) {
            let old_slot = entry.target.id().slot;
            match entry.target.tag().map_or(Some(old_slot), |tag| plant.slot_after_online_change(tag)) {
                Some(slot) if slot == old_slot && !entry.is_gone => {}
                Some(slot) => moves.push((entry.series, TagId { unit, slot })),
                None => {
                    entry.is_gone = true;
                    entry.has_moved = true;
                }
            }
        }
        self.recheck_qualities(unit);
        moves
    }

    /// Continues a series from another slot, whose present sample is given. Gives the slot that the series has left.
    pub fn move_series(&mut self, series: SeriesId, to: TagId, sample: Sample) -> Option<TagId> {
        let mut entry = self.remove(series)?;
        let from = entry.target.id();
        if let WatchTarget::Name(tag) = &mut entry.target {
            tag.info.slot = to.slot;
        }
        let value = sample.value.clone();
        self.insert(Entry { is_gone: false, has_moved: true, value, quality: sample.quality, ..entry });
        self.unpublished.push((series, sample));
        Some(from)
    }

    /// Takes the events of the round at `time`.
    pub fn handle_round(&mut self, time: SimTime, events: &[Event]) {
        let changes = events.iter().filter_map(|event| match &event.output {
            Output::Change(slot, value) => Some((TagId { unit: event.unit, slot: *slot }, value)),
            _ => None,
        });
        // Modes and links come first, so that a tag whose value and quality both change gets a single sample.
        let affected_units = changes.clone().filter_map(|(tag, value)| self.qualities.handle_change(tag, value));
        self.units_to_recheck.extend(affected_units);
        for (tag, value) in changes {
            let entries = self.entries.get_mut(&tag).into_iter().flatten();
            for entry in entries.filter(|entry| !entry.is_gone && entry.value != *value) {
                if self.units_to_recheck.contains(&tag.unit) {
                    entry.quality = self.qualities.of(tag);
                }
                entry.value = value.clone();
                self.unpublished.push((entry.series, Sample { time, value: value.clone(), quality: entry.quality }));
            }
        }
        if !self.units_to_recheck.is_empty() {
            self.sample_changed_qualities(time);
        }
    }

    /// Adds a sample for each tag whose quality has changed while its value has not.
    fn sample_changed_qualities(&mut self, time: SimTime) {
        for (&tag, entries) in self.entries.iter_mut().filter(|(tag, _)| self.units_to_recheck.contains(&tag.unit)) {
            for entry in entries {
                let quality = if entry.is_gone { Quality::Bad } else { self.qualities.of(tag) };
                if entry.quality != quality {
                    entry.quality = quality;
                    self.unpublished.push((entry.series, Sample { time, value: entry.value.clone(), quality }));
                }
            }
        }
        self.units_to_recheck.clear();
    }

    /// Brings the buffer up to `time`, and gives the number of new samples.
    pub fn publish(&mut self, time: SimTime) -> usize {
        let count = self.unpublished.len();
        let mut buffer = self.buffer.write();
        for (series, sample) in self.unpublished.drain(..) {
            buffer.push(series, sample);
        }
        buffer.time = time;
        count
    }
}
