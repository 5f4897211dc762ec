//! How the master tells an outside slave that ignores one poll from one that is gone.
//!
//! By default the wait for such a slave's reply is longer than the bus's `timeout`, and only the answer to another poll
//! can show which of the two it is. So a slave that has been heard has a *grace*: one wait that does not count against
//! its `hears`. If that wait is in vain, the polls that the slave has been carrying out go before any retry, and an
//! answer to one of them earns it a new grace. A slave that is gone is thus missed one wait later at most.

use super::{Master, Origin, Transaction};
use crate::config::status;
use crate::modbus::Config;
use crate::modbus::config::Step;
use crate::{Line, StationId, Ticks};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Grace {
    /// The slave is simulated or has never been heard, or the user has set `timeout`.
    None,
    Available,
    /// The loss of the link has been postponed for the request that is out.
    InUse,
    Spent,
}

impl Master {
    /// The slave has been heard.
    #[inline]
    pub(super) fn renew_grace(&mut self, config: &Config, line: &Line, slave: StationId) {
        if line.segment.station(slave).outside && config.settings.allows_for_ignored_polls {
            self.slaves[slave.index()].grace = Grace::Available;
        }
    }

    /// Uses the slave's grace for an attempt that is about to be sent, if its other polls may need that.
    #[inline]
    pub(super) fn use_grace(&mut self, config: &Config, line: &mut Line, transaction: Transaction) {
        let (Origin::Step(Step::Poll(poll)), Some(slave)) = (transaction.origin, transaction.slave) else { return };
        if self.slaves[slave.index()].grace != Grace::Available {
            return;
        }
        let Some(loss) = line.loss_due(self.station, slave) else { return };
        let wait = config.response_timeout(&line.segment, Some(slave));
        // The link must outlast all attempts at this poll, and then one at another.
        let is_link_at_risk = loss <= line.now() + wait * (u64::from(config.settings.retries) + 2);
        if self.is_in_doubt(poll, slave)
            || is_link_at_risk && self.has_other_sound_poll(config, line, poll, line.now() + wait)
        {
            self.slaves[slave.index()].grace = Grace::InUse;
            line.move_loss(self.station, slave, loss + wait);
            // The grace is for the other polls. This one's data goes stale as it would have with the link.
            line.expire_poll_at(config.polls[poll].id, loss);
        }
    }

    /// The slave has replied without carrying out the request. Its grace is only for silence, so it is taken back.
    pub(super) fn take_back_grace(&mut self, config: &Config, line: &mut Line, transaction: Transaction) {
        let (Origin::Step(Step::Poll(poll)), Some(slave)) = (transaction.origin, transaction.slave) else { return };
        if self.slaves[slave.index()].grace != Grace::InUse {
            return;
        }
        self.slaves[slave.index()].grace = Grace::Available;
        if let Some(loss) = line.loss_due(self.station, slave) {
            let wait = config.response_timeout(&line.segment, Some(slave));
            line.move_loss(self.station, slave, (loss - wait).max(line.now()));
        }
        let id = config.polls[poll].id;
        if line.poll_status(id) == status::DONE {
            line.cancel_poll_expiry(id);
        }
    }

    /// An attempt has failed. Says whether it had the slave's grace.
    pub(super) fn spend_grace(&mut self, slave: StationId) -> bool {
        let grace = &mut self.slaves[slave.index()].grace;
        let was_in_use = *grace == Grace::InUse;
        if was_in_use {
            *grace = Grace::Spent;
        }
        was_in_use
    }

    /// Decides whether a poll that is due lets another go first. Polls that are not sound take turns with the grace, so
    /// that the first of them in the table does not keep the later ones off the line.
    #[inline]
    pub(super) fn gives_way(&mut self, config: &Config, line: &Line, poll: usize, slave: StationId) -> bool {
        let grace = self.slaves[slave.index()].grace;
        if grace == Grace::None || self.is_sound(config, line, poll) {
            return false;
        }
        // A sound poll is likelier to show in time that the slave is there.
        if grace == Grace::Spent && self.has_other_sound_poll(config, line, poll, line.now()) {
            self.polls[poll].is_owed_turn = true;
            return true;
        }
        let is_owed_turn = |other: usize| {
            self.polls[other].is_owed_turn && config.polls[other].slave == Some(slave) && !self.must_wait(other, slave)
        };
        let gives_way = !self.polls[poll].is_owed_turn && (0..self.polls.len()).any(is_owed_turn);
        self.polls[poll].is_owed_turn = false;
        gives_way
    }

    /// Whether the same slave has another sound poll that is due by that time.
    fn has_other_sound_poll(&self, config: &Config, line: &Line, poll: usize, by: Ticks) -> bool {
        (0..self.polls.len()).any(|other| {
            other != poll
                && config.polls[other].slave == config.polls[poll].slave
                && self.polls[other].due <= by
                && self.is_sound(config, line, other)
        })
    }

    /// Whether a poll was carried out at its last attempt, and its slave has not fallen silent since.
    fn is_sound(&self, config: &Config, line: &Line, poll: usize) -> bool {
        let row = &config.polls[poll];
        line.poll_status(row.id) == status::DONE
            && self.polls[poll].postponed_retry.is_none()
            && row.slave.is_some_and(|slave| !self.is_in_doubt(poll, slave))
    }
}
