//! Waits for the changes of watched tags. It reads them from the history buffer, without involving the runner.

use tokio::time::{Instant, sleep_until, timeout_at};

use super::connection::Connection;
use crate::live::history::{Cursors, Filter, SeriesId, Update};

/// The changes of some tags, which are watched until this is dropped.
pub struct Subscription {
    connection: Connection,
    cursors: Cursors,
    filter: Filter,
    last_sent: Instant,
    /// How many changes were passed over in updates that the deadband left empty, and that were therefore not sent.
    skipped: u64,
}

impl Subscription {
    pub(super) fn new(connection: Connection, series: Vec<SeriesId>, filter: Filter) -> Self {
        Self { connection, cursors: Cursors::new(series, &filter), filter, last_sent: Instant::now(), skipped: 0 }
    }

    /// Gives what has changed by now, which may be nothing, without waiting.
    pub fn take(&mut self) -> Update {
        self.cursors.read(&self.connection.buffer.read())
    }

    /// Waits for the next update, whose samples are in the order of their times. The first has every tag's value.
    ///
    /// Gives `None` once the run has ended and its last changes have been given. Dropping the future loses nothing.
    pub async fn next(&mut self) -> Option<Update> {
        let heartbeat = self.filter.heartbeat.map(|period| self.last_sent + period);
        if let Some(interval) = self.filter.min_interval
            && self.cursors.has_started()
        {
            tokio::select! {
                () = sleep_until(self.last_sent + interval) => {}
                () = self.connection.ended() => {}
            }
        }
        loop {
            // The channel is looked at before the buffer, so that samples which come in between are not missed.
            let has_ended = self.connection.published.has_changed().is_err();
            self.connection.published.mark_unchanged();
            let mut update = self.take();
            self.skipped += update.skipped;
            if update.snapshot || !update.samples.is_empty() || heartbeat.is_some_and(|due| due <= Instant::now()) {
                update.samples.sort_by_key(|(_, sample)| sample.time);
                update.skipped = std::mem::take(&mut self.skipped);
                self.last_sent = Instant::now();
                return Some(update);
            }
            if has_ended {
                return None;
            }
            let new_samples = self.connection.published.changed();
            match heartbeat {
                Some(due) => _ = timeout_at(due, new_samples).await,
                None => _ = new_samples.await,
            }
        }
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let series = self.cursors.series();
        self.connection.tell(move |runner| runner.unwatch(&series));
    }
}
