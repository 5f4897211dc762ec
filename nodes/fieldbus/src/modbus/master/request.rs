//! Picks the master's next request, and encodes it.

use super::block::{self, Answer};
use super::{Master, Origin, Transaction};
use crate::config::status;
use crate::modbus::config::Step;
use crate::modbus::global::set_flag;
use crate::modbus::rtu::BROADCAST;
use crate::modbus::{Config, Request, Table, Transport};
use crate::{Line, StationId, Ticks};

/// What a free queue is to do.
pub(crate) enum Next {
    Send(Transaction),
    /// Ask again at that time, or as soon as buffers change.
    WaitUntil(Ticks),
}

impl Master {
    /// A retry comes first. Otherwise a block and a step of the cycle take turns.
    pub fn poll_request(&mut self, config: &Config, line: &mut Line, queue: usize) -> Next {
        if let Some(retry) = self.queues[queue].current {
            line.statistics.retries += 1;
            self.use_grace(config, line, retry);
            return Next::Send(retry);
        }
        let block = if self.queues[queue].block_went_last { None } else { self.next_block(config, line, queue) };
        let next =
            block.or_else(|| self.next_step(config, line, queue)).or_else(|| self.next_block(config, line, queue));
        let state = &mut self.queues[queue];
        state.current = next;
        state.block_went_last = matches!(next, Some(Transaction { origin: Origin::Block { .. }, .. }));
        match next {
            Some(transaction) => {
                self.use_grace(config, line, transaction);
                Next::Send(transaction)
            }
            None => Next::WaitUntil(self.next_cycle(line, queue)),
        }
    }

    /// When a step can next be taken. The poll table is part of the master's program, and stops while that does.
    pub(super) fn due(&self, line: &Line, step: Step) -> Ticks {
        match step {
            Step::Poll(_) if !line.is_running(self.station) => Ticks::NEVER,
            Step::Poll(poll) if self.polls[poll].postponed_retry.is_some() => Ticks::ZERO,
            Step::Poll(poll) => self.polls[poll].due,
            Step::Read { .. } | Step::Write { .. } => Ticks::ZERO,
        }
    }

    /// A queue's next cycle starts when its interval is over and one of its steps is due.
    fn next_cycle(&self, line: &Line, queue: usize) -> Ticks {
        let queue = &self.queues[queue];
        let first_due = queue.steps.iter().map(|&step| self.due(line, step)).min().unwrap_or(Ticks::NEVER);
        first_due.max(queue.next_cycle)
    }

    fn start_cycle(&mut self, config: &Config, line: &mut Line, queue: usize) {
        let state = &mut self.queues[queue];
        state.position = 0;
        state.has_cycled = true;
        state.next_cycle = line.now() + line.segment.baud.ticks(config.settings.interval);
        for position in 0..state.steps.len() {
            if let Some(slave) = config.slave(self.queues[queue].steps[position]) {
                self.slaves[slave.index()].is_skipped = false;
                self.restart_probing(config, line, slave);
            }
        }
        // The cycle of the bus as a whole is that of its slowest queue.
        if self.queues.iter().all(|queue| queue.has_cycled || queue.steps.is_empty()) {
            for queue in &mut self.queues {
                queue.has_cycled = false;
            }
            line.statistics.start_cycle(line.now());
        }
    }

    /// Takes the next step that is due, in this cycle or in a new one, and encodes its request.
    fn next_step(&mut self, config: &Config, line: &mut Line, queue: usize) -> Option<Transaction> {
        loop {
            let Some(&step) = self.queues[queue].steps.get(self.queues[queue].position) else {
                if self.next_cycle(line, queue) > line.now() {
                    return None;
                }
                self.start_cycle(config, line, queue);
                continue;
            };
            self.queues[queue].position += 1;
            let slave = config.slave(step);
            if self.due(line, step) > line.now() || slave.is_some_and(|slave| self.slaves[slave.index()].is_skipped) {
                continue;
            }
            let mut retries_used = 0;
            if let (Step::Poll(poll), Some(slave)) = (step, slave) {
                if self.must_wait(poll, slave) || self.gives_way(config, line, poll, slave) {
                    continue;
                }
                if let Some(retry) = self.polls[poll].postponed_retry.take() {
                    retries_used = retry;
                    line.statistics.retries += 1;
                }
            }
            self.encode(config, line, queue, step);
            let address = slave.map_or(BROADCAST, |slave| line.segment.station(slave).address);
            return Some(Transaction { address, slave, origin: Origin::Step(step), retries_used });
        }
    }

    fn encode(&mut self, config: &Config, line: &Line, queue: usize, step: Step) {
        self.queues[queue].pdu.clear();
        match step {
            Step::Read { slave, area } => {
                let range = config.layout.reads[slave.index()][area].range;
                Request::Read { table: Table::InputRegisters, range }.encode(&mut self.queues[queue].pdu);
            }
            Step::Write { slave, area } => {
                self.collect_global_data(config, line, slave, area);
                let range = config.layout.writes[slave.index()][area].range;
                Request::Write { table: Table::Holding, range, data: &self.scratch }
                    .encode(&mut self.queues[queue].pdu);
            }
            Step::Poll(position) => {
                let poll = &config.polls[position];
                poll.encode(line, &mut self.scratch, &mut self.queues[queue].pdu);
                // A poll keeps to its interval, but doesn't make up for turns that it has missed.
                let every = line.segment.baud.ticks(poll.every);
                let due = &mut self.polls[position].due;
                // A postponed retry may come before the next turn, and then leaves that as it is.
                if *due <= line.now() {
                    *due = if *due + every > line.now() { *due + every } else { line.now() + every };
                }
            }
        }
    }

    /// Fills `scratch` with what is written to one area of a slave: the flags, then the master's own packets and those
    /// that it relays.
    #[inline]
    fn collect_global_data(&mut self, config: &Config, line: &Line, slave: StationId, area: usize) {
        let layout = &config.layout;
        let state = &mut self.slaves[slave.index()];
        if area == 0 {
            state.announced.copy_from_slice(&state.fresh);
            state.fresh.fill(0);
            set_flag(&mut state.announced, self.station, true);
        }
        if !line.is_running(self.station) {
            set_flag(&mut state.announced, self.station, false);
        }
        state.announced.clone_into(&mut self.scratch);
        for &position in &layout.writes[slave.index()][area].packets {
            let packet = &layout.packets[position].packet;
            if packet.sender == self.station {
                packet.encode(line, &mut self.scratch);
            } else {
                self.scratch.extend_from_slice(&self.relayed[position]);
            }
        }
    }

    /// Takes the next request of a block that belongs on this queue. One that cannot be sent is answered at once.
    fn next_block(&mut self, config: &Config, line: &mut Line, queue: usize) -> Option<Transaction> {
        let count = config.mailboxes.len();
        let first = self.queues[queue].next_mailbox;
        for position in (first..first + count).map(|position| position % count) {
            let mailbox = &config.mailboxes[position];
            let ticket = mailbox.ticket(line);
            // A ticket that the block no longer shows is forgotten, so that its number counts as new if it comes again.
            self.taken[position].take_if(|taken| Some(*taken) != ticket);
            let Some(ticket) = ticket.filter(|_| self.taken[position].is_none()) else { continue };
            let address = block::slave(mailbox.request(line));
            let slave = line.segment.at_address(address);
            // An address that no station has is dealt with on the queue with the master's own number.
            if slave.unwrap_or(self.station).index() % self.queues.len() != queue {
                continue;
            }
            self.taken[position] = Some(ticket);
            let origin = Origin::Block { mailbox: position, ticket };
            let state = &mut self.queues[queue];
            state.pdu.clear();
            let Some(request) = block::decode(mailbox.request(line), &mut self.scratch) else {
                self.answer_block(config, line, origin, Answer::without_data(status::BAD_REQUEST));
                continue;
            };
            request.encode(&mut state.pdu);
            // A serial master can call any address, but TCP needs a station to connect to.
            if slave == Some(self.station) || slave.is_none() && config.settings.transport != Transport::Rtu {
                self.answer_block(config, line, origin, Answer::without_data(status::NO_STATION));
                continue;
            }
            state.next_mailbox = (position + 1) % count;
            return Some(Transaction { address, slave, origin, retries_used: 0 });
        }
        None
    }
}
