//! The master: which request comes next, what its reply means, and when to try again.
//!
//! This file has the state. `request` picks and encodes requests, and `reply` deals with how they end. Requests come
//! from global data, from the `poll` table and from the program's `block`s. `poll_health` keeps track of the polls that
//! fail, `grace` keeps one of them from costing a slave its link, and `misfit` deals with replies that are wrong.

mod block;
mod grace;
mod misfit;
pub(super) mod poll;
mod poll_health;
mod reply;
mod request;

use self::grace::Grace;
use self::poll_health::{PollState, Probing};
use super::config::Step;
use super::{Config, Transport};
use crate::config::status;
use crate::{CycleShift, Line, StationId, Ticks};

pub(super) use request::Next;

/// A master that has power. It knows no transport and has no timer.
///
/// It has one request out on each of its queues. A serial line has a single queue, since only one transaction may be
/// under way there (Serial Line, 2.1). On TCP, each station has its own.
///
/// Whenever a queue is free, the transport calls `poll_request` and sends `pdu`. It ends each attempt with
/// `handle_reply`, `handle_failure` or `handle_broadcast_end`. A retry comes out of a later `poll_request`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Master {
    station: StationId,
    queues: Vec<RequestQueue>,
    /// What the master knows of each station.
    slaves: Vec<SlaveState>,
    /// The bytes of each packet that goes from one slave to another, as they were last read.
    relayed: Vec<Vec<u8>>,
    polls: Vec<PollState>,
    /// For each mailbox, the last ticket taken from it.
    taken: Vec<Option<u64>>,
    /// For each mailbox, whether the log has told of a reply that did not fit its request.
    has_reported_misfit: Vec<bool>,
    /// Until then, a simulated slave that has never answered is taken to be still starting.
    startup_end: Ticks,
    scratch: Vec<u8>,
}

/// Requests that go out one after another, in cycles.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct RequestQueue {
    steps: Vec<Step>,
    /// The position of the next step, which is past the last between cycles.
    position: usize,
    /// The earliest start of the next cycle.
    next_cycle: Ticks,
    /// Whether the queue has begun a cycle within the bus's present one. The bus's cycle ends when all have.
    has_cycled: bool,
    /// Blocks and the cycle take turns, and the blocks among themselves.
    block_went_last: bool,
    next_mailbox: usize,
    /// The request that is out, or waits for its retry.
    current: Option<Transaction>,
    pdu: Vec<u8>,
}

/// A request, from its first attempt to its reply or its last timeout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Transaction {
    pub address: u8,
    /// There is no slave for a broadcast, or for an address that no declared station has.
    pub slave: Option<StationId>,
    origin: Origin,
    retries_used: u8,
}

/// Where a request comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Origin {
    Step(Step),
    Block { mailbox: usize, ticket: u64 },
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct SlaveState {
    /// The slave has used up its retries, and gets one attempt a cycle until it answers.
    is_silent: bool,
    has_ever_answered: bool,
    probing: Probing,
    grace: Grace,
    /// The slave's other steps in this cycle are left out.
    is_skipped: bool,
    /// The slave's program has run in all frames that were read from it in this cycle.
    is_valid: bool,
    /// A flag for each station that has been read since this slave was last written.
    fresh: Vec<u8>,
    /// The flags that go out in this cycle's writes to the slave.
    announced: Vec<u8>,
}

impl Master {
    pub fn new(config: &Config, line: &Line, station: StationId) -> Self {
        let segment = &*line.segment;
        let count = if config.settings.transport == Transport::Rtu { 1 } else { segment.stations().len() };
        let mut queues = vec![RequestQueue::default(); count];
        for step in config.steps(segment) {
            let queue = &mut queues[config.slave(step).map_or(0, StationId::index) % count];
            queue.steps.push(step);
            // Each queue starts between two cycles.
            queue.position = queue.steps.len();
        }
        let flags = vec![0; config.layout.flags_size];
        let slave = SlaveState {
            is_silent: false,
            has_ever_answered: false,
            probing: Probing::default(),
            grace: Grace::None,
            is_skipped: false,
            is_valid: false,
            fresh: flags.clone(),
            announced: flags,
        };
        Self {
            station,
            queues,
            slaves: vec![slave; segment.stations().len()],
            relayed: config.layout.packets.iter().map(|addressed| vec![0; addressed.packet.size]).collect(),
            polls: vec![PollState::default(); config.polls.len()],
            taken: vec![None; config.mailboxes.len()],
            has_reported_misfit: vec![false; config.mailboxes.len()],
            startup_end: line.now() + line.timeout,
            scratch: Vec::new(),
        }
    }

    pub fn visit_instants_and_counters(&mut self, shift: &mut CycleShift) {
        for queue in &mut self.queues {
            shift.instant(&mut queue.next_cycle);
        }
        for poll in &mut self.polls {
            poll.visit_instants(shift);
        }
        shift.instant(&mut self.startup_end);
    }

    /// The program has stopped or started, and its blocks and polls with it.
    pub fn handle_run_switch(&mut self, config: &Config, line: &mut Line) {
        self.taken.fill(None);
        for poll in 0..self.polls.len() {
            self.polls[poll].postponed_retry = None;
            self.polls[poll].is_owed_turn = false;
            if line.is_running(self.station) {
                self.repeat_failed_read(config, line, poll);
            } else {
                self.fail_poll(config, line, poll, status::NOT_SENT);
            }
        }
    }

    /// The PDU of the request that is out on a queue.
    pub fn pdu(&self, queue: usize) -> &[u8] {
        &self.queues[queue].pdu
    }

    /// Tells a block how its request has ended. Nothing happens for a step, or for a ticket that has been withdrawn.
    fn answer_block(&mut self, config: &Config, line: &mut Line, origin: Origin, answer: block::Answer) {
        if let Origin::Block { mailbox, ticket } = origin
            && self.taken[mailbox] == Some(ticket)
        {
            answer.encode(&mut self.scratch);
            config.mailboxes[mailbox].answer(line, ticket, &self.scratch);
        }
    }
}
