//! How the runner reads tags, watches them and gives their history.

use fieldsim_core::{SimTime, Slot, TagId, UnitId};
use fieldsim_topology::{Plant, Tag};

use super::Runner;
use crate::live::error::LiveError;
use crate::live::history::{History, SeriesId, Watch, WatchTarget};
use crate::live::sample::{Quality, Reading, Sample};

/// Makes the sample that of a tag which the running program doesn't have. Its slot may hold another variable's value.
fn mark_absent(sample: &mut Sample, tag: Option<&Tag>) {
    sample.quality = Quality::Bad;
    if let Some(tag) = tag {
        sample.value = tag.info.data_type.zero();
    }
}

impl Runner {
    /// Reads tags, all from one instant. If the simulation fails at that, the run ends.
    pub fn read(&mut self, tags: &[TagId]) -> Result<Reading, LiveError> {
        let time = self.now();
        let qualities = &self.watchlist.qualities;
        // A worker can be lost between rounds, so the modes are read along with the values.
        let mode_tags = qualities.mode_tags(tags);
        let mut values = self.simulation.read(&[tags, &mode_tags].concat()).map_err(|error| {
            self.outcome = Some(Err(error));
            LiveError::Ended
        })?;
        let modes = values.split_off(tags.len());
        let samples = tags.iter().zip(values).map(|(&tag, value)| {
            let position = mode_tags.binary_search_by_key(&tag.unit, |mode| mode.unit).ok();
            let mode = position.map(|position| modes[position].bits() as i64);
            Sample { time, value, quality: qualities.in_mode(tag, mode) }
        });
        Ok(Reading { time, samples: samples.collect() })
    }

    /// Reads tags of the current plant, each from where the program that runs has its name.
    pub fn read_by_name(&mut self, tags: &[Tag]) -> Result<Reading, LiveError> {
        let slots: Vec<_> = tags.iter().map(|tag| self.running_slot(tag)).collect();
        let id = |(tag, slot): (&Tag, &Option<Slot>)| TagId { unit: tag.unit, slot: slot.unwrap_or(tag.info.slot) };
        let mut reading = self.read(&tags.iter().zip(&slots).map(id).collect::<Vec<_>>())?;
        for ((sample, tag), slot) in reading.samples.iter_mut().zip(tags).zip(slots) {
            if slot.is_none() {
                mark_absent(sample, Some(tag));
            }
        }
        Ok(reading)
    }

    /// Watches tags, and gives the series of each. Each call is undone by one of [`Runner::unwatch`].
    pub fn watch(&mut self, targets: &[WatchTarget]) -> Result<Vec<SeriesId>, LiveError> {
        self.start_watches(&self.watches_for(targets))
    }

    fn watches_for(&self, targets: &[WatchTarget]) -> Vec<Watch> {
        targets.iter().map(|target| self.watch_for(target)).collect()
    }

    fn start_watches(&mut self, watches: &[Watch]) -> Result<Vec<SeriesId>, LiveError> {
        let missing = self.watchlist.missing(watches)?;
        let tags: Vec<TagId> = missing.iter().map(|watch| watch.target.id()).collect();
        let mut reading = self.read(&tags)?;
        for (watch, sample) in missing.iter().zip(&mut reading.samples) {
            self.simulation.watch(watch.target.id());
            if watch.is_absent {
                mark_absent(sample, watch.target.tag());
            }
        }
        self.watchlist.open(missing, reading.samples);
        Ok(watches.iter().map(|watch| self.watchlist.add_reader(watch)).collect())
    }

    pub fn unwatch(&mut self, series: &[SeriesId]) {
        for tag in self.watchlist.remove_readers(series) {
            self.simulation.unwatch(tag);
        }
    }

    /// Watches tags until the run ends, so that they have a history. Those for which there is no room are passed over.
    pub(super) fn watch_permanently(&mut self, targets: &[WatchTarget]) -> Result<(), LiveError> {
        let watches = self.watches_for(targets);
        let new = self.watchlist.not_yet_permanent(&watches);
        let series = self.start_watches(&new)?;
        self.watchlist.mark_permanent(series);
        Ok(())
    }

    /// Gives the latest `most` changes of each tag since a time. A tag that had no history has one from now on.
    pub fn history(&mut self, targets: &[WatchTarget], since: SimTime, most: usize) -> Result<Vec<History>, LiveError> {
        self.watch_permanently(targets)?;
        // A short watch of its own gives at least the present value of a tag that found no room.
        let series = self.watch(targets)?;
        let buffer = self.watchlist.buffer.read();
        let histories = series.iter().map(|&id| buffer.series(id).history(since, most)).collect();
        drop(buffer);
        self.unwatch(&series);
        Ok(histories)
    }

    /// Moves the unit's watches to the slots that their names have in `plant`, whose changed program first ran in the
    /// round at `time`.
    pub(super) fn move_watches(&mut self, time: SimTime, unit: UnitId, plant: &Plant) {
        let moves = self.watchlist.resolve_names_again(unit, plant);
        let tags: Vec<TagId> = moves.iter().map(|&(_, to)| to).collect();
        // A read that fails becomes the outcome of the run.
        let Ok(reading) = self.read(&tags) else { return };
        for ((series, to), sample) in moves.into_iter().zip(reading.samples) {
            if let Some(from) = self.watchlist.move_series(series, to, Sample { time, ..sample }) {
                self.simulation.watch(to);
                self.simulation.unwatch(from);
            }
        }
    }
}
