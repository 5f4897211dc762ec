//! All that is fixed about a Modbus bus.

use fieldsim_core::{SimDuration, UnitId};

use super::{GlobalLayout, Poll, RegisterMap, rtu};
use crate::{BusKind, Mailbox, Segment, SlotId, StationId, Ticks};

/// What carries the PDUs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transport {
    Rtu,
    /// A packet takes `latency`, and up to `jitter` more.
    Tcp {
        latency: SimDuration,
        jitter: SimDuration,
    },
}

/// The timing of a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    pub transport: Transport,
    /// The least time from the start of one cycle to that of the next.
    pub interval: SimDuration,
    /// What a slave takes to answer, beyond the silence between frames.
    pub reply_delay: SimDuration,
    /// How long the master waits for a simulated slave.
    pub response_timeout: SimDuration,
    /// How long the master waits for an outside slave.
    pub outside_timeout: SimDuration,
    /// How often a request is sent again after its first attempt.
    pub retries: u8,
    /// The pause after a broadcast, if it is longer than the silence between frames (Serial Line, 2.4.1).
    pub turnaround: SimDuration,
    /// Whether a serial port gives back what is sent to it. If the user has not said, the bus looks for signs of it.
    pub local_echo: Option<bool>,
    /// Whether the wait for a poll that an outside slave ignores is added to that slave's `timeout`. The default
    /// timeout is shorter than that wait, so the slave's other polls would go stale with each one.
    pub allows_for_ignored_polls: bool,
}

impl Settings {
    /// The defaults for that line.
    pub fn new(segment: &Segment, transport: Transport, reply_delay: SimDuration) -> Self {
        let millis = SimDuration::from_millis;
        let has_outside_slave = segment.declared().any(|station| segment.station(station).outside);
        let (interval, base_timeout) = match transport {
            // The timeout is twice the silence between frames, and no less than 10 ms.
            Transport::Rtu => (SimDuration::ZERO, segment.baud.duration(segment.character.time(7)).max(millis(10))),
            // The timeout is long enough for TCP to send one lost packet again.
            Transport::Tcp { latency, jitter } => (millis(10), millis(250) + (latency + jitter) * 4),
        };
        Self {
            transport,
            interval,
            reply_delay,
            response_timeout: base_timeout + reply_delay,
            outside_timeout: millis(1000),
            retries: 2,
            turnaround: if has_outside_slave { millis(100) } else { SimDuration::ZERO },
            local_echo: None,
            allows_for_ignored_polls: true,
        }
    }

    /// The longest that a sound simulated slave keeps the master waiting.
    pub fn slowest_reply(&self, segment: &Segment) -> SimDuration {
        self.reply_delay
            + match self.transport {
                Transport::Rtu => segment.baud.duration(rtu::silence(segment)),
                // Four packets cross the network: two open the connection, then come the request and the reply.
                Transport::Tcp { latency, jitter } => (latency + jitter) * 4,
            }
    }
}

/// How a station answers for addresses other than those of global data.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Server {
    /// The PLC to which writes go.
    pub unit: UnitId,
    /// When that PLC scans.
    pub scan: super::ScanTimes,
    pub map: RegisterMap,
    /// For each entry of the map, the buffer that holds its copy.
    pub copies: Vec<SlotId>,
}

/// The config of a Modbus RTU or Modbus TCP bus.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Config {
    pub settings: Settings,
    /// The simulated master. There is none if the master is outside.
    pub master: Option<StationId>,
    /// Where global data lies in the slaves' registers.
    pub layout: GlobalLayout,
    /// The master's poll table.
    pub polls: Vec<Poll>,
    /// The Modbus blocks of the master's program.
    pub mailboxes: Vec<Mailbox>,
    /// The server of each station. A station that nothing can ask has none.
    pub servers: Vec<Option<Server>>,
    pub remotes: Vec<Remote>,
}

/// An outside slave of a TCP bus. Its channel is its station's index.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remote {
    pub station: StationId,
    /// The `host:port` of the slave.
    pub connect: String,
    /// The unit that the slave answers to, which need not be its address on the bus.
    pub unit: u8,
}

/// One request of a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// Reads one of the areas in which a slave sends global data.
    Read { slave: StationId, area: usize },
    /// Writes one of the areas in which a slave receives global data.
    Write { slave: StationId, area: usize },
    /// Sends the request at that position in the poll table.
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
        let mut steps = Vec::new();
        for slave in segment.ids() {
            steps.extend((0..self.layout.reads[slave.index()].len()).map(|area| Step::Read { slave, area }));
        }
        for slave in segment.ids() {
            steps.extend((0..self.layout.writes[slave.index()].len()).map(|area| Step::Write { slave, area }));
        }
        steps.extend((0..self.polls.len()).map(Step::Poll));
        steps
    }

    /// The slave that a step addresses. A broadcast has none.
    #[inline]
    pub(crate) fn slave(&self, step: Step) -> Option<StationId> {
        match step {
            Step::Read { slave, .. } | Step::Write { slave, .. } => Some(slave),
            Step::Poll(poll) => self.polls[poll].slave,
        }
    }

    /// How long the master waits for that station, or for an address that none has.
    pub(crate) fn response_timeout(&self, segment: &Segment, slave: Option<StationId>) -> Ticks {
        let outside = slave.map_or(segment.port().is_some(), |slave| segment.station(slave).outside);
        segment.baud.ticks(if outside { self.settings.outside_timeout } else { self.settings.response_timeout })
    }
}
