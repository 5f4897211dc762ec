//! What the master makes of a reply, and of the lack of one.

use fieldsim_core::NoticeLevel;

use super::block::{Answer, status};
use super::{Master, Origin, Transaction};
use crate::modbus::config::Step;
use crate::modbus::global::{STATUS_SIZE, set_flag};
use crate::modbus::{Config, Exception, Reply, Request};
use crate::{Line, StationId};

impl Master {
    /// A broadcast has left. It gets no reply (Serial Line, 2.1), so it is done.
    pub fn handle_broadcast_end(&mut self, config: &Config, line: &mut Line, queue: usize) {
        if let Some(transaction) = self.queues[queue].current.take() {
            self.answer_block(config, line, transaction.origin, Answer::without_data(status::DONE));
        }
    }

    /// No usable reply came. The request stays on its queue for a retry, if it has one left.
    pub fn handle_failure(&mut self, config: &Config, line: &mut Line, queue: usize) {
        let Some(transaction) = &mut self.queues[queue].current else { return };
        let origin = transaction.origin;
        // Only the steps of the cycle mark a slave as silent, and only they spare it their retries.
        let polled_slave = transaction.slave.filter(|_| matches!(origin, Origin::Step(_)));
        let is_known_silent = polled_slave.is_some_and(|slave| self.slaves[slave.index()].is_silent);
        if transaction.retries_used < config.settings.retries && !is_known_silent {
            transaction.retries_used += 1;
            return;
        }
        self.queues[queue].current = None;
        self.answer_block(config, line, origin, Answer::without_data(status::NO_REPLY));
        if let Some(slave) = polled_slave {
            self.slaves[slave.index()].is_silent = true;
            self.skip_rest_of_cycle(slave);
        }
    }

    /// Takes the PDU that the right slave sent. Says whether it fits the request; if not, nothing has happened.
    pub fn handle_reply(&mut self, config: &Config, line: &mut Line, queue: usize, pdu: &[u8]) -> bool {
        let state = &mut self.queues[queue];
        let fits = |reply: &Reply| Request::decode(&state.pdu).is_ok_and(|request| request.is_answered_by(reply));
        let Some(reply) = Reply::decode(pdu).filter(fits) else { return false };
        let Some(Transaction { slave, origin, .. }) = state.current.take() else { return false };
        let (data, refusal) = match reply {
            Reply::Data { data, .. } => (data, None),
            Reply::Refused { exception, .. } => (&[][..], Some(exception)),
            Reply::Written { .. } | Reply::Masked { .. } => (&[][..], None),
        };
        // An exception with the code 0 must not look like success to a block.
        let status = refusal.map_or(status::DONE, |Exception(code)| code.max(1).into());
        self.answer_block(config, line, origin, Answer { status, function: pdu[0], data });

        let Some(slave) = slave else { return true };
        self.slaves[slave.index()].is_silent = false;
        // A simulated slave has counted its exception itself.
        line.statistics.exceptions += u64::from(refusal.is_some() && line.segment.station(slave).outside);
        match (origin, refusal) {
            (Origin::Step(Step::Poll(poll)), None) => {
                self.polls[poll].last_refusal = None;
                config.polls[poll].deliver(line, &mut self.scratch, data);
                line.hear_part(self.station, slave);
            }
            (Origin::Step(Step::Poll(poll)), Some(exception)) => {
                self.report_refused_poll(config, line, slave, poll, exception)
            }
            (Origin::Step(Step::Read { area, .. }), None) => self.receive_global_data(config, line, slave, area, data),
            (Origin::Step(_), Some(_)) => self.skip_rest_of_cycle(slave),
            (Origin::Step(Step::Write { .. }), None) | (Origin::Block { .. }, _) => {}
        }
        // A slave without global data is heard through any request that it carries out.
        if refusal.is_none() && !config.layout.includes(slave) {
            line.hear(self.station, slave);
            self.mark_freshness(slave, true);
        }
        true
    }

    fn report_refused_poll(
        &mut self,
        config: &Config,
        line: &mut Line,
        slave: StationId,
        poll: usize,
        exception: Exception,
    ) {
        if self.polls[poll].last_refusal.replace(exception) != Some(exception) {
            let name = &line.segment.station(slave).name;
            let function = config.polls[poll].function;
            let text = format!("{name} answers poll {} (function {function}) with {exception}", poll + 1);
            line.notice(NoticeLevel::Warning, text);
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
