//! The arithmetic of a Modbus cycle.

use super::config::Step;
use super::{Config, Transport, rtu};
use crate::{Estimate, Segment, StationId, Ticks};

/// The function, the address and the quantity: a request to read, or the confirmation of a write.
const RANGE_PDU: usize = 5;
/// What comes before the data in the reply to a read, and in a request to write.
const READ_REPLY_HEADER: usize = 2;
const WRITE_REQUEST_HEADER: usize = 6;

/// The time that a step takes.
#[derive(Clone, Copy, Default)]
struct Cost {
    answered: Ticks,
    /// The time of one attempt that gets no reply.
    unanswered: Ticks,
}

impl Config {
    /// The timing of a cycle that has every poll in it, and no request of a block. A bus without steps has no estimate.
    pub fn estimate(&self, segment: &Segment) -> Option<Estimate> {
        let steps = self.steps(segment);
        if steps.is_empty() {
            return None;
        }
        // For each slave, the sum of its answered steps and the longest of its unanswered ones.
        let mut slaves = vec![Cost::default(); segment.stations().len()];
        let mut total = Ticks::ZERO;
        for step in steps {
            let cost = self.cost(segment, step);
            total += cost.answered;
            if let Some(slave) = self.slave(step) {
                let slave = &mut slaves[slave.index()];
                slave.answered += cost.answered;
                slave.unanswered = slave.unanswered.max(cost.unanswered);
            }
        }
        let interval = segment.baud.ticks(self.settings.interval);
        let (cycle, worst) = if self.settings.transport == Transport::Rtu {
            // A slave that fails at its last request costs all its time and all its retries.
            let failure = slaves.iter().map(|slave| slave.unanswered).max()? * (u64::from(self.settings.retries) + 1);
            let has_third_station = slaves.iter().filter(|slave| slave.answered > Ticks::ZERO).count() > 1;
            let cycle = total.max(interval);
            (cycle, if has_third_station { cycle + failure } else { cycle })
        } else {
            // Connections keep their own pace, so relayed data may just miss a write.
            let cycle = slaves.iter().map(|slave| slave.answered).max()?.max(interval);
            (cycle, cycle * 2)
        };
        // A slave that takes no part in global data is heard only as often as it is polled.
        let shortest_poll_interval =
            |slave: StationId| self.polls.iter().filter(|poll| poll.slave == Some(slave)).map(|poll| poll.every).min();
        let only_polled = segment.ids().filter(|&slave| !self.layout.includes(slave));
        let longest_wait = only_polled.filter_map(shortest_poll_interval).max().unwrap_or_default();
        Some(Estimate { cycle: segment.baud.duration(cycle), worst: segment.baud.duration(worst) + longest_wait })
    }

    /// The sizes of a step's request and of its reply, as PDUs.
    fn pdu_sizes(&self, step: Step) -> (usize, usize) {
        match step {
            Step::Read { slave, area } => {
                (RANGE_PDU, READ_REPLY_HEADER + self.layout.reads[slave.index()][area].size())
            }
            Step::Write { slave, area } => {
                (WRITE_REQUEST_HEADER + self.layout.writes[slave.index()][area].size(), RANGE_PDU)
            }
            Step::Poll(poll) => self.polls[poll].sizes().unwrap_or_default(),
        }
    }

    fn cost(&self, segment: &Segment, step: Step) -> Cost {
        let ticks = |duration| segment.baud.ticks(duration);
        let slave = self.slave(step);
        let delay = ticks(self.settings.reply_delay);
        let timeout = self.response_timeout(segment, slave);
        if let Transport::Tcp { latency, jitter } = self.settings.transport {
            return Cost { answered: ticks(latency) * 2 + ticks(jitter) + delay, unanswered: timeout };
        }
        let (request, reply) = self.pdu_sizes(step);
        let frame = |pdu| segment.character.time(pdu + rtu::OVERHEAD);
        let silence = rtu::silence(segment);
        match slave {
            Some(_) => Cost {
                answered: frame(request) + silence + delay + frame(reply) + silence,
                unanswered: frame(request) + timeout,
            },
            None => Cost {
                answered: frame(request) + silence.max(ticks(self.settings.turnaround)),
                unanswered: Ticks::ZERO,
            },
        }
    }
}
