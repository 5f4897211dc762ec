//! The master: which request comes next, what its reply means, and when to try again.
//!
//! It has one request out on each lane. A serial line is one lane, and TCP has one for each station.

mod block;
pub(super) mod poll;

use fieldsim_core::NoticeLevel;

use self::block::status;
use crate::modbus::config::Step;
use crate::modbus::global::{STATUS_SIZE, flag};
use crate::modbus::rtu::BROADCAST;
use crate::modbus::{Config, Exception, Reply, Request, Table, Transport};
use crate::{CycleShift, Line, Segment, StationId, Ticks};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Master {
    station: StationId,
    lanes: Vec<Lane>,
    peers: Vec<Peer>,
    /// The bytes of each packet that goes from one slave to another, as they were last read.
    relayed: Vec<Vec<u8>>,
    /// For each poll, when it is next due and how it was last refused.
    polls: Vec<(Ticks, Option<Exception>)>,
    /// For each mailbox, the last ticket taken from it.
    taken: Vec<Option<u64>>,
    scratch: Vec<u8>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Lane {
    steps: Vec<Step>,
    /// The next step; past the last between cycles.
    position: usize,
    next_cycle: Ticks,
    /// It has begun a cycle since all lanes last had.
    has_cycled: bool,
    /// Blocks and the cycle take turns, and the blocks among themselves.
    block_went_last: bool,
    next_mailbox: usize,
    current: Option<Transaction>,
    pdu: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Transaction {
    pub address: u8,
    /// None for a broadcast, and for an address that no declared station has.
    pub slave: Option<StationId>,
    job: Job,
    attempts: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Job {
    Step(Step),
    Block { mailbox: usize, ticket: u64 },
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Peer {
    /// It used up its retries, and gets one attempt a cycle until it answers.
    silent: bool,
    /// Its other steps in this cycle are left out.
    skipped: bool,
    /// Its program has run in all frames read from it in this cycle.
    valid: bool,
    /// The flags of the stations that were read since it was last written, and those in the writes under way.
    news: Vec<u8>,
    announced: Vec<u8>,
}

impl Master {
    pub fn new(plan: &Config, segment: &Segment, station: StationId) -> Self {
        let count = if plan.settings.transport == Transport::Rtu { 1 } else { segment.stations().len() };
        let mut lanes = vec![Lane::default(); count];
        for step in plan.steps(segment) {
            let lane = &mut lanes[plan.slave(step).map_or(0, StationId::index) % count];
            lane.steps.push(step);
            lane.position += 1;
        }
        let flags = vec![0; plan.exchange.flags_size];
        let peer = Peer { silent: false, skipped: false, valid: false, news: flags.clone(), announced: flags };
        Self {
            station,
            lanes,
            peers: vec![peer; segment.stations().len()],
            relayed: plan.exchange.packets.iter().map(|(_, packet)| vec![0; packet.size]).collect(),
            polls: vec![(Ticks::ZERO, None); plan.polls.len()],
            taken: vec![None; plan.mailboxes.len()],
            scratch: Vec::new(),
        }
    }

    pub fn drift(&mut self, drift: &mut CycleShift) {
        self.lanes.iter_mut().for_each(|lane| drift.instant(&mut lane.next_cycle));
        self.polls.iter_mut().for_each(|(due, _)| drift.instant(due));
    }

    /// The program has stopped or started, and its blocks with it.
    pub fn forget_tickets(&mut self) {
        self.taken.fill(None);
    }

    pub fn pdu(&self, lane: usize) -> &[u8] {
        &self.lanes[lane].pdu
    }

    /// The request to send now, or else when to ask again unless buffers change first.
    pub fn poll_request(&mut self, plan: &Config, line: &mut Line, lane: usize) -> Result<Transaction, Ticks> {
        if let Some(again) = self.lanes[lane].current {
            line.statistics.retries += 1;
            return Ok(again);
        }
        let first = if self.lanes[lane].block_went_last { None } else { self.next_block(plan, line, lane) };
        let next = first.or_else(|| self.next_step(plan, line, lane)).or_else(|| self.next_block(plan, line, lane));
        let state = &mut self.lanes[lane];
        state.current = next;
        state.block_went_last = matches!(next, Some(Transaction { job: Job::Block { .. }, .. }));
        next.ok_or_else(|| self.next_cycle(line, lane))
    }

    /// When a step can next be taken. The poll table is part of the master's program, and rests while that does.
    fn due(&self, line: &Line, step: Step) -> Ticks {
        match step {
            Step::Poll(poll) if line.is_running(self.station) => self.polls[poll].0,
            Step::Poll(_) => Ticks::NEVER,
            Step::Read(..) | Step::Write(..) => Ticks::ZERO,
        }
    }

    fn next_cycle(&self, line: &Line, lane: usize) -> Ticks {
        let lane = &self.lanes[lane];
        lane.steps.iter().map(|&step| self.due(line, step)).min().unwrap_or(Ticks::NEVER).max(lane.next_cycle)
    }

    fn start_cycle(&mut self, plan: &Config, line: &mut Line, lane: usize) {
        let state = &mut self.lanes[lane];
        (state.position, state.has_cycled) = (0, true);
        state.next_cycle = line.now() + line.segment.baud.ticks(plan.settings.interval);
        for slave in state.steps.iter().filter_map(|&step| plan.slave(step)) {
            self.peers[slave.index()].skipped = false;
        }
        if self.lanes.iter().all(|lane| lane.has_cycled || lane.steps.is_empty()) {
            self.lanes.iter_mut().for_each(|lane| lane.has_cycled = false);
            line.statistics.start_cycle(line.now());
        }
    }

    fn next_step(&mut self, plan: &Config, line: &mut Line, lane: usize) -> Option<Transaction> {
        loop {
            let Some(&step) = self.lanes[lane].steps.get(self.lanes[lane].position) else {
                if self.next_cycle(line, lane) > line.now() {
                    return None;
                }
                self.start_cycle(plan, line, lane);
                continue;
            };
            self.lanes[lane].position += 1;
            let slave = plan.slave(step);
            if self.due(line, step) <= line.now() && slave.is_none_or(|slave| !self.peers[slave.index()].skipped) {
                self.encode(plan, line, lane, step);
                let address = slave.map_or(BROADCAST, |slave| line.segment.station(slave).address);
                return Some(Transaction { address, slave, job: Job::Step(step), attempts: 0 });
            }
        }
    }

    fn encode(&mut self, plan: &Config, line: &Line, lane: usize, step: Step) {
        let (exchange, pdu, data) = (&plan.exchange, &mut self.lanes[lane].pdu, &mut self.scratch);
        pdu.clear();
        match step {
            Step::Read(slave, frame) => {
                Request::Read { table: Table::InputRegisters, run: exchange.reads[slave.index()][frame].run }
                    .encode(pdu);
            }
            Step::Write(slave, frame) => {
                let (peer, area) = (&mut self.peers[slave.index()], &exchange.writes[slave.index()][frame]);
                if frame == 0 {
                    peer.announced.copy_from_slice(&peer.news);
                    peer.news.fill(0);
                    set_flag(&mut peer.announced, self.station, true);
                }
                if !line.is_running(self.station) {
                    set_flag(&mut peer.announced, self.station, false);
                }
                peer.announced.clone_into(data);
                for &position in &area.packets {
                    match &exchange.packets[position].1 {
                        own if own.sender == self.station => own.encode(line, data),
                        _ => data.extend_from_slice(&self.relayed[position]),
                    }
                }
                Request::Write { table: Table::Holding, run: area.run, data }.encode(pdu);
            }
            Step::Poll(position) => {
                let (poll, due) = (&plan.polls[position], &mut self.polls[position].0);
                poll.encode(line, data, pdu);
                // It keeps its beat, but doesn't make up for turns that it missed.
                let every = line.segment.baud.ticks(poll.every);
                *due = if *due + every > line.now() { *due + every } else { line.now() + every };
            }
        }
    }

    fn next_block(&mut self, plan: &Config, line: &mut Line, lane: usize) -> Option<Transaction> {
        let (count, first) = (plan.mailboxes.len(), self.lanes[lane].next_mailbox);
        for position in (first..first + count).map(|position| position % count) {
            let mailbox = &plan.mailboxes[position];
            let ticket = mailbox.ticket(line);
            self.taken[position].take_if(|taken| Some(*taken) != ticket);
            let Some(ticket) = ticket.filter(|_| self.taken[position].is_none()) else { continue };
            let address = block::slave(mailbox.request(line));
            let slave = line.segment.at_address(address);
            if slave.unwrap_or(self.station).index() % self.lanes.len() != lane {
                continue;
            }
            self.taken[position] = Some(ticket);
            let (job, state) = (Job::Block { mailbox: position, ticket }, &mut self.lanes[lane]);
            state.pdu.clear();
            if block::encode(mailbox.request(line), &mut self.scratch, &mut state.pdu).is_none() {
                self.tell_block(plan, line, job, status::BAD_REQUEST, None);
            } else if slave == Some(self.station) || slave.is_none() && plan.settings.transport != Transport::Rtu {
                self.tell_block(plan, line, job, status::NO_STATION, None);
            } else {
                state.next_mailbox = (position + 1) % count;
                return Some(Transaction { address, slave, job, attempts: 0 });
            }
        }
        None
    }

    fn tell_block(&mut self, plan: &Config, line: &mut Line, job: Job, status: u16, data: Option<(u8, &[u8])>) {
        if let Job::Block { mailbox, ticket } = job
            && self.taken[mailbox] == Some(ticket)
        {
            let (function, data) = data.unwrap_or_default();
            block::answer(status, function, data, &mut self.scratch);
            plan.mailboxes[mailbox].answer(line, ticket, &self.scratch);
        }
    }

    /// A broadcast has left, and that is all there is to it.
    pub fn handle_broadcast_end(&mut self, plan: &Config, line: &mut Line, lane: usize) {
        if let Some(transaction) = self.lanes[lane].current.take() {
            self.tell_block(plan, line, transaction.job, status::DONE, None);
        }
    }

    /// No usable reply came.
    pub fn handle_failure(&mut self, plan: &Config, line: &mut Line, lane: usize) {
        let Some(transaction) = &mut self.lanes[lane].current else { return };
        let (Transaction { slave, job, attempts, .. }, is_step) =
            (*transaction, matches!(transaction.job, Job::Step(_)));
        let known_silent = is_step && slave.is_some_and(|slave| self.peers[slave.index()].silent);
        if attempts < plan.settings.retries && !known_silent {
            transaction.attempts += 1;
            return;
        }
        self.lanes[lane].current = None;
        self.tell_block(plan, line, job, status::NO_REPLY, None);
        if let Some(slave) = slave.filter(|_| is_step) {
            self.peers[slave.index()].silent = true;
            self.give_up(slave);
        }
    }

    fn give_up(&mut self, slave: StationId) {
        self.peers[slave.index()].skipped = true;
        self.spread(slave, false);
    }

    /// Tells the other slaves, with their next writes, whether that one's data is new.
    fn spread(&mut self, slave: StationId, is_new: bool) {
        self.peers.iter_mut().for_each(|peer| set_flag(&mut peer.news, slave, is_new));
    }

    /// Takes the PDU that the right slave sent. Says whether it fits the request; if not, nothing has happened.
    pub fn handle_reply(&mut self, plan: &Config, line: &mut Line, lane: usize, pdu: &[u8]) -> bool {
        let state = &mut self.lanes[lane];
        let fits = |reply: &Reply| Request::decode(&state.pdu).is_ok_and(|request| request.is_answered_by(reply));
        let Some(reply) = Reply::decode(pdu).filter(fits) else { return false };
        let Some(Transaction { slave, job, .. }) = state.current.take() else { return false };
        let (data, refusal) = match reply {
            Reply::Data { data, .. } => (data, None),
            Reply::Refused { exception, .. } => (&[][..], Some(exception)),
            _ => (&[][..], None),
        };
        self.tell_block(plan, line, job, refusal.map_or(status::DONE, |it| it.0.max(1).into()), Some((pdu[0], data)));
        let Some(slave) = slave else { return true };
        self.peers[slave.index()].silent = false;
        line.statistics.exceptions += u64::from(refusal.is_some() && line.segment.station(slave).outside);
        match (job, refusal) {
            (Job::Step(Step::Poll(poll)), _) => self.take_poll(plan, line, (poll, slave), data, refusal),
            (Job::Step(Step::Read(_, frame)), None) => self.take_global(plan, line, (frame, slave), data),
            (Job::Step(_), Some(_)) => self.give_up(slave),
            _ => {}
        }
        if refusal.is_none() && !plan.exchange.includes(slave) {
            line.hear(self.station, slave);
            self.spread(slave, true);
        }
        true
    }

    fn take_poll(
        &mut self,
        plan: &Config,
        line: &mut Line,
        (position, slave): (usize, StationId),
        data: &[u8],
        refusal: Option<Exception>,
    ) {
        let (poll, before) = (&plan.polls[position], std::mem::replace(&mut self.polls[position].1, refusal));
        match refusal {
            None => {
                poll.deliver(line, &mut self.scratch, data);
                line.hear_part(self.station, slave);
            }
            Some(exception) if before != refusal => {
                let (name, number) = (&line.segment.station(slave).name, position + 1);
                let text = format!("{name} answers poll {number} (function {}) with {exception}", poll.function);
                line.notice(NoticeLevel::Warning, text);
            }
            Some(_) => {}
        }
    }

    fn take_global(&mut self, plan: &Config, line: &mut Line, (frame, slave): (usize, StationId), data: &[u8]) {
        let (exchange, peer) = (&plan.exchange, &mut self.peers[slave.index()]);
        let (areas, (header, data)) = (&exchange.reads[slave.index()], data.split_at(STATUS_SIZE));
        peer.valid = (frame == 0 || peer.valid) && header[1] & 1 != 0;
        if !peer.valid {
            return self.spread(slave, false);
        }
        for (position, bytes) in exchange.split(&areas[frame], data) {
            match &exchange.packets[position] {
                (receiver, packet) if *receiver == self.station => packet.deliver(line, self.station, bytes),
                _ => self.relayed[position].copy_from_slice(bytes),
            }
        }
        if frame + 1 == areas.len() {
            line.hear(self.station, slave);
            self.spread(slave, true);
        }
    }
}

#[inline]
fn set_flag(flags: &mut [u8], station: StationId, on: bool) {
    let (byte, mask) = flag(station);
    flags[byte] = if on { flags[byte] | mask } else { flags[byte] & !mask };
}
