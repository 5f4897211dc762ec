//! All that is fixed about a Modbus bus, and the arithmetic of its cycle.

use fieldsim_core::{SimDuration, UnitId};

use super::{Exchange, Poll, RegisterMap, rtu};
use crate::{BusKind, Estimate, Mailbox, Segment, SlotId, StationId, Ticks};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transport {
    Rtu,
    /// A packet takes `latency`, and up to `jitter` more.
    Tcp {
        latency: SimDuration,
        jitter: SimDuration,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    pub transport: Transport,
    /// The least time from the start of one cycle to that of the next.
    pub interval: SimDuration,
    /// What a slave takes to answer, beyond the silence between frames.
    pub reply_delay: SimDuration,
    /// How long the master waits for a simulated slave, and for an outside one.
    pub response_timeout: SimDuration,
    pub outside_timeout: SimDuration,
    pub retries: u8,
    /// The pause after a broadcast, if it is longer than the silence between frames.
    pub turnaround: SimDuration,
}

impl Settings {
    /// The defaults for that line.
    pub fn new(segment: &Segment, transport: Transport, reply_delay: SimDuration) -> Self {
        let millis = SimDuration::from_millis;
        let has_outside_slave = segment.declared().any(|station| segment.station(station).outside);
        let (interval, patience) = match transport {
            Transport::Rtu => (SimDuration::ZERO, segment.baud.duration(segment.character.time(7)).max(millis(10))),
            // Long enough for TCP to send one lost packet again.
            Transport::Tcp { latency, jitter } => (millis(10), millis(250) + (latency + jitter) * 4),
        };
        Self {
            transport,
            interval,
            reply_delay,
            response_timeout: patience + reply_delay,
            outside_timeout: millis(1000),
            retries: 2,
            turnaround: if has_outside_slave { millis(100) } else { SimDuration::ZERO },
        }
    }

    /// The longest that a sound simulated slave keeps the master waiting.
    pub fn slowest_reply(&self, segment: &Segment) -> SimDuration {
        self.reply_delay
            + match self.transport {
                Transport::Rtu => segment.baud.duration(rtu::silence(segment)),
                Transport::Tcp { latency, jitter } => (latency + jitter) * 4,
            }
    }
}

/// How a station answers for addresses other than those of global data.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Server {
    pub unit: UnitId,
    pub scan: SimDuration,
    pub map: RegisterMap,
    /// For each entry of the map, the buffer that holds its copy.
    pub copies: Vec<SlotId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Config {
    pub settings: Settings,
    /// None if it is outside.
    pub master: Option<StationId>,
    pub exchange: Exchange,
    pub polls: Vec<Poll>,
    pub mailboxes: Vec<Mailbox>,
    /// For each station; none if nothing can ask it.
    pub servers: Vec<Option<Server>>,
    pub remotes: Vec<Remote>,
}

/// An outside slave of a TCP bus. Its channel is its station's index.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remote {
    pub station: StationId,
    /// Its `host:port`.
    pub connect: String,
    /// The unit that it answers to, which need not be its address on the bus.
    pub unit: u8,
}

/// One request of a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// One of a slave's frames of global data.
    Read(StationId, usize),
    Write(StationId, usize),
    Poll(usize),
}

impl Config {
    pub fn kind(&self) -> BusKind {
        match self.settings.transport {
            Transport::Rtu => BusKind::ModbusRtu,
            Transport::Tcp { .. } => BusKind::ModbusTcp,
        }
    }

    /// A whole cycle. Reading all slaves before writing to any lets the master relay within one cycle.
    pub(crate) fn steps(&self, segment: &Segment) -> Vec<Step> {
        let Exchange { reads, writes, .. } = &self.exchange;
        let reads = segment.ids().flat_map(|slave| (0..reads[slave.index()].len()).map(move |n| Step::Read(slave, n)));
        let writes =
            segment.ids().flat_map(|slave| (0..writes[slave.index()].len()).map(move |n| Step::Write(slave, n)));
        reads.chain(writes).chain((0..self.polls.len()).map(Step::Poll)).collect()
    }

    /// None for a broadcast.
    #[inline]
    pub(crate) fn slave(&self, step: Step) -> Option<StationId> {
        match step {
            Step::Read(slave, _) | Step::Write(slave, _) => Some(slave),
            Step::Poll(poll) => self.polls[poll].slave,
        }
    }

    /// How long the master waits for that station, or for an address that none has.
    pub(crate) fn patience(&self, segment: &Segment, slave: Option<StationId>) -> Ticks {
        let outside = slave.map_or(segment.port().is_some(), |slave| segment.station(slave).outside);
        segment.baud.ticks(if outside { self.settings.outside_timeout } else { self.settings.response_timeout })
    }

    /// The time that a step takes when it is answered, and when it is not.
    fn cost(&self, segment: &Segment, step: Step) -> (Ticks, Ticks) {
        let (request, reply) = match step {
            Step::Read(slave, n) => (5, 2 + 2 * usize::from(self.exchange.reads[slave.index()][n].run.count)),
            Step::Write(slave, n) => (6 + 2 * usize::from(self.exchange.writes[slave.index()][n].run.count), 5),
            Step::Poll(poll) => self.polls[poll].sizes().unwrap_or_default(),
        };
        let (ticks, slave) = (|duration| segment.baud.ticks(duration), self.slave(step));
        let (delay, patience) = (ticks(self.settings.reply_delay), self.patience(segment, slave));
        match self.settings.transport {
            Transport::Tcp { latency, jitter } => (ticks(latency) * 2 + ticks(jitter) + delay, patience),
            Transport::Rtu => {
                let (frame, silence) = (|pdu| segment.character.time(pdu + rtu::OVERHEAD), rtu::silence(segment));
                match slave {
                    Some(_) => (frame(request) + silence + delay + frame(reply) + silence, frame(request) + patience),
                    None => (frame(request) + silence.max(ticks(self.settings.turnaround)), Ticks::ZERO),
                }
            }
        }
    }

    /// Counts every poll in every cycle, and no request of a block.
    pub fn estimate(&self, segment: &Segment) -> Option<Estimate> {
        let steps = self.steps(segment);
        let mut slaves = vec![(Ticks::ZERO, Ticks::ZERO); segment.stations().len()];
        let mut total = Ticks::ZERO;
        for &step in &steps {
            let (answered, unanswered) = self.cost(segment, step);
            total += answered;
            if let Some(slave) = self.slave(step) {
                let (sum, failure) = &mut slaves[slave.index()];
                (*sum, *failure) = (*sum + answered, unanswered.max(*failure));
            }
        }
        let interval = segment.baud.ticks(self.settings.interval);
        let (cycle, worst) = if self.settings.transport == Transport::Rtu {
            // A slave that fails at its last request costs all its time and all its retries.
            let failure = slaves.iter().map(|slave| slave.1).max()? * (u64::from(self.settings.retries) + 1);
            let has_third = slaves.iter().filter(|slave| slave.0 > Ticks::ZERO).count() > 1;
            (total.max(interval), total.max(interval) + if has_third { failure } else { Ticks::ZERO })
        } else {
            // Connections keep their own pace, so relayed data may just miss a write.
            let cycle = slaves.iter().map(|slave| slave.0).max()?.max(interval);
            (cycle, cycle * 2)
        };
        // A slave that takes no part in global data is heard only as often as it is polled.
        let rest = |slave| self.polls.iter().filter(|poll| poll.slave == Some(slave)).map(|poll| poll.every).min();
        let rest = segment.ids().filter(|&slave| !self.exchange.includes(slave)).filter_map(rest).max();
        let duration = |ticks| segment.baud.duration(ticks);
        (!steps.is_empty())
            .then(|| Estimate { cycle: duration(cycle), worst: duration(worst) + rest.unwrap_or_default() })
    }
}
