//! The `status` and `fresh` tags of each poll, and what becomes of its data when it fails.
//!
//! A poll is fresh from its answer until its link is lost, or until the deadline that its master sets when it fails or
//! is left waiting. Any other poll has no deadline, so it stays fresh however seldom it is sent.

use fieldsim_core::Value;

use super::Line;
use super::health::Subject;
use crate::config::status;
use crate::{OnLinkLoss, PollId, Ticks};

impl Line {
    pub(crate) fn poll_status(&self, poll: PollId) -> u16 {
        self.get(self.segment.poll(poll).status).bits() as u16
    }

    #[inline]
    pub(crate) fn set_poll_status(&mut self, poll: PollId, status: u16) {
        self.set(self.segment.poll(poll).status, Value::Uint(status.into()));
    }

    pub(crate) fn is_poll_fresh(&self, poll: PollId) -> bool {
        self.get(self.segment.poll(poll).fresh).is_true()
    }

    /// Notes that a poll has just been carried out.
    #[inline]
    pub(crate) fn refresh_poll(&mut self, poll: PollId) {
        self.deadlines.set(Subject::Poll(poll), Ticks::NEVER);
        self.set_poll_status(poll, status::DONE);
        self.set(self.segment.poll(poll).fresh, Value::Bool(true));
    }

    /// Has a poll go stale at `deadline` at the latest, unless it is refreshed before.
    pub(crate) fn expire_poll_at(&mut self, poll: PollId, deadline: Ticks) {
        if self.is_poll_fresh(poll) && deadline < self.deadlines.get(Subject::Poll(poll)) {
            self.deadlines.set(Subject::Poll(poll), deadline);
        }
    }

    /// Takes away a poll's deadline.
    pub(crate) fn cancel_poll_expiry(&mut self, poll: PollId) {
        self.deadlines.set(Subject::Poll(poll), Ticks::NEVER);
    }

    /// Drops a poll's `fresh` now, and applies `on_loss` to what it reads.
    pub(super) fn lose_poll(&mut self, poll: PollId) {
        let tags = self.segment.poll(poll);
        self.deadlines.set(Subject::Poll(poll), Ticks::NEVER);
        self.set(tags.fresh, Value::Bool(false));
        // A poll that goes stale with its link may not have had a turn in which to fail.
        if self.poll_status(poll) == status::DONE {
            self.set_poll_status(poll, status::NO_REPLY);
        }
        if self.segment.on_loss == OnLinkLoss::Zero {
            for buffer in self.segment.received_buffers(tags.master).filter(|buffer| buffer.poll == Some(poll)) {
                self.slots.set(buffer.slot, buffer.zero.clone());
            }
        }
    }
}
