//! How the runner reads tags, watches them and gives their history.

use fieldsim_core::{SimTime, TagId, UnitId};
use fieldsim_topology::Plant;

use super::Runner;
use crate::live::error::LiveError;
use crate::live::history::{History, SeriesId, WatchTarget};
use crate::live::sample::{Reading, Sample};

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

    /// Watches tags, and gives the series of each. Each call is undone by one of [`Runner::unwatch`].
    pub fn watch(&mut self, targets: &[WatchTarget]) -> Result<Vec<SeriesId>, LiveError> {
        let missing = self.watchlist.missing(targets)?;
        let tags: Vec<TagId> = missing.iter().map(WatchTarget::id).collect();
        let reading = self.read(&tags)?;
        for tag in tags {
            self.simulation.watch(tag);
        }
        self.watchlist.open(missing, reading.samples);
        Ok(targets.iter().map(|target| self.watchlist.add_reader(target)).collect())
    }

    pub fn unwatch(&mut self, series: &[SeriesId]) {
        for tag in self.watchlist.remove_readers(series) {
            self.simulation.unwatch(tag);
        }
    }

    /// Watches tags until the run ends, so that they have a history. Those for which there is no room are passed over.
    pub(super) fn watch_permanently(&mut self, targets: &[WatchTarget]) -> Result<(), LiveError> {
        let new = self.watchlist.not_yet_permanent(targets);
        let series = self.watch(&new)?;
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
