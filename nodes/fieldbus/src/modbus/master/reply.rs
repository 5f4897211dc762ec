//! What the master makes of a reply, and of the lack of one.

use super::block::Answer;
use super::{Master, Origin, Transaction};
use crate::config::status;
use crate::modbus::config::Step;
use crate::modbus::global::{STATUS_SIZE, set_flag};
use crate::modbus::{Config, Exception, Reply, Request};
use crate::{Line, StationId};

/// Why an attempt has failed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Failure {
    /// Nothing came, or only a damaged frame.
    NoReply,
    /// The reply did not fit the request.
    Misfit,
}

impl Master {
    /// A broadcast has left. It gets no reply (Serial Line, 2.1), so it is done.
    pub fn handle_broadcast_end(&mut self, config: &Config, line: &mut Line, queue: usize) {
        if let Some(transaction) = self.queues[queue].current.take() {
            self.answer_block(config, line, transaction.origin, Answer::without_data(status::DONE));
            if let Origin::Step(Step::Poll(poll)) = transaction.origin {
                self.complete_poll(config, line, poll);
            }
        }
    }

    /// No reply came, or a damaged one.
    pub fn handle_failure(&mut self, config: &Config, line: &mut Line, queue: usize) {
        self.fail_attempt(config, line, queue, Failure::NoReply);
    }

    /// Has the request that is out sent again if it has a retry left, and otherwise gives it up.
    pub(super) fn fail_attempt(&mut self, config: &Config, line: &mut Line, queue: usize, failure: Failure) {
        let Some(transaction) = self.queues[queue].current.take() else { return };
        let had_grace = transaction.slave.is_some_and(|slave| self.spend_grace(slave));
        // Only the steps of the cycle mark a slave as silent, and only they spare it their retries.
        let is_probe = match (transaction.origin, transaction.slave) {
            (Origin::Step(Step::Poll(poll)), Some(slave)) => self.is_in_doubt(poll, slave),
            (Origin::Step(_), Some(slave)) => self.slaves[slave.index()].is_silent,
            _ => false,
        };
        if transaction.retries_used < config.settings.retries && !is_probe {
            let retries_used = transaction.retries_used + 1;
            match transaction.origin {
                Origin::Step(Step::Poll(poll)) if had_grace => self.polls[poll].postponed_retry = Some(retries_used),
                _ => self.queues[queue].current = Some(Transaction { retries_used, ..transaction }),
            }
            return;
        }
        self.answer_block(config, line, transaction.origin, Answer::without_data(status::NO_REPLY));
        let (Origin::Step(step), Some(slave)) = (transaction.origin, transaction.slave) else { return };
        if let Step::Poll(poll) = step {
            self.handle_unanswered_poll(config, line, poll, slave, failure);
        }
        let was_silent = self.slaves[slave.index()].is_silent;
        if was_silent && failure == Failure::NoReply {
            self.forget_poll_replies(config, line, slave);
        }
        // That a slave ignores one poll says nothing about its others, if it has been answering those meanwhile.
        if was_silent || !is_probe && !had_grace {
            self.slaves[slave.index()].is_silent = true;
            self.skip_rest_of_cycle(slave);
        }
    }

    /// Takes the PDU that the right slave sent, which ends the attempt.
    pub fn handle_reply(&mut self, config: &Config, line: &mut Line, queue: usize, pdu: &[u8]) {
        let state = &mut self.queues[queue];
        let fits = |reply: &Reply| Request::decode(&state.pdu).is_ok_and(|request| request.is_answered_by(reply));
        let Some(reply) = Reply::decode(pdu).filter(fits) else { return self.handle_misfit(config, line, queue, pdu) };
        let Some(transaction @ Transaction { slave, origin, .. }) = state.current.take() else { return };
        let (data, refusal) = match reply {
            Reply::Data { data, .. } => (data, None),
            Reply::Refused { exception, .. } => (&[][..], Some(exception)),
            Reply::Written { .. } | Reply::Masked { .. } => (&[][..], None),
        };
        // An exception with the code 0 must not look like success to a block.
        let status = refusal.map_or(status::DONE, |Exception(code)| code.max(1).into());
        self.answer_block(config, line, origin, Answer { status, function: pdu[0], data });

        let Some(slave) = slave else { return };
        let was_starting = self.is_starting(line, slave);
        let was_available = self.is_available(config, slave);
        let state = &mut self.slaves[slave.index()];
        state.is_silent = false;
        state.has_ever_answered = true;
        if refusal.is_some() {
            self.take_back_grace(config, line, transaction);
        }
        // A simulated slave has counted its exception itself.
        line.statistics.exceptions += u64::from(refusal.is_some() && line.segment.station(slave).outside);
        match (origin, refusal) {
            (Origin::Step(Step::Poll(poll)), _) => {
                self.note_poll_reply(config, line, poll, slave, refusal);
                match refusal {
                    None => self.receive_poll(config, line, slave, poll, data),
                    Some(_) => self.fail_poll(config, line, poll, status),
                }
            }
            (Origin::Step(Step::Read { area, .. }), None) => self.receive_global_data(config, line, slave, area, data),
            (Origin::Step(_), Some(_)) => self.skip_rest_of_cycle(slave),
            (Origin::Step(Step::Write { .. }), None) | (Origin::Block { .. }, _) => {}
        }
        // A slave without global data is heard through any request that it carries out.
        if refusal.is_none() && !config.layout.includes(slave) {
            line.hear(self.station, slave);
            self.renew_grace(config, line, slave);
            self.mark_freshness(slave, true);
        }
        if !was_available && !was_starting && self.is_available(config, slave) {
            for poll in (0..config.polls.len()).filter(|&poll| config.polls[poll].slave == Some(slave)) {
                // The poll that has brought the slave back may have been refused, and has had its turn.
                if origin != Origin::Step(Step::Poll(poll)) {
                    self.repeat_failed_read(config, line, poll);
                }
            }
        }
    }

    /// Whether a slave answers and, as far as global data can tell, runs its program.
    #[inline]
    fn is_available(&self, config: &Config, slave: StationId) -> bool {
        let state = &self.slaves[slave.index()];
        !state.is_silent && (state.is_valid || !config.layout.includes(slave))
    }

    /// Delivers what a poll has read, unless the slave is known to be in STOP: its registers are then not valid.
    fn receive_poll(&mut self, config: &Config, line: &mut Line, slave: StationId, poll: usize, data: &[u8]) {
        if self.is_available(config, slave) {
            config.polls[poll].deliver(line, &mut self.scratch, data);
            line.hear_part(self.station, slave);
            self.complete_poll(config, line, poll);
        } else {
            self.fail_poll(config, line, poll, status::SLAVE_STOPPED);
        }
    }

    /// Delivers the master's own packets out of an area that it has read, and stores the others to relay them.
    fn receive_global_data(&mut self, config: &Config, line: &mut Line, slave: StationId, area: usize, data: &[u8]) {
        let layout = &config.layout;
        let areas = &layout.reads[slave.index()];
        let (status_register, data) = data.split_at(STATUS_SIZE);
        let is_running = status_register[1] & 1 != 0;
        let state = &mut self.slaves[slave.index()];
        state.is_valid = (area == 0 || state.is_valid) && is_running;
        if !state.is_valid {
            self.mark_freshness(slave, false);
            return;
        }
        for (position, bytes) in layout.split(&areas[area], data) {
            let addressed = &layout.packets[position];
            if addressed.receiver == self.station {
                addressed.packet.deliver(line, self.station, bytes);
            } else {
                self.relayed[position].copy_from_slice(bytes);
            }
        }
        if area + 1 == areas.len() {
            line.hear(self.station, slave);
            self.mark_freshness(slave, true);
        }
    }

    fn skip_rest_of_cycle(&mut self, slave: StationId) {
        self.slaves[slave.index()].is_skipped = true;
        self.mark_freshness(slave, false);
    }

    /// Tells the other slaves, with their next writes, whether that slave's data is new.
    fn mark_freshness(&mut self, slave: StationId, is_new: bool) {
        for state in &mut self.slaves {
            set_flag(&mut state.fresh, slave, is_new);
        }
    }
}
