//! How the outside slaves behind one address share a connection: whose request goes next, and whose a reply is.
//!
//! Small gateways take one request at a time, so a request waits until the one before is answered. It does not wait for
//! long, though, since that one's unit may be silent. Each master numbers its transactions for each slave, so the
//! connection numbers them anew. This file has no socket and reads no clock.

use std::collections::VecDeque;
use std::time::Duration;

use fieldsim_fieldbus::modbus::mbap::{self, Header};
use tokio::time::Instant;

/// A slave that answers has the connection to itself for this part of its response timeout, or longer if it is slow.
const SHARE_OF_ANSWERING: u32 = 4;
/// A slave whose last request went unanswered has it for this part.
const SHARE_OF_SILENT: u32 = 20;
/// A connection on which requests have brought nothing for this long is dead, even if some slaves were not asked.
const LONGEST_SILENCE: Duration = Duration::from_secs(10);
/// The units that mean the device itself, and that a reply therefore need not repeat (TCP/IP Guide, 4.4.1.3).
const OWN_UNITS: [u8; 2] = [0, 255];

/// The requests for one address. Slaves are known by their positions in the list that it was made with.
///
/// `push` takes a master's request. From `ready_at` on, `pop` gives the next frame to write, and `handle_reply` takes
/// each frame that is read. `reset` says that the connection has ended.
pub(super) struct RequestQueue {
    slaves: Vec<Slave>,
    /// The slaves whose requests have yet to be sent, oldest first.
    waiting: VecDeque<usize>,
    /// The slave that was asked last and has not answered, with the time until which the others wait for it.
    turn: Option<(usize, Instant)>,
    transaction: u16,
    /// When the first request since the last reply was sent.
    silent_since: Option<Instant>,
    /// Whether any reply has come on this connection.
    has_worked: bool,
}

struct Slave {
    unit: u8,
    response_timeout: Duration,
    /// Its master's latest request, until that is answered. The master has given up all before it.
    request: Option<Request>,
    /// What its last answer took, or `None` if its last request went unanswered.
    reply_time: Option<Duration>,
    was_asked: bool,
    /// Its master has given up a request since the connection last brought a reply.
    has_timed_out: bool,
}

struct Request {
    /// The header as the master wrote it, and as it expects it back.
    header: Header,
    pdu: Vec<u8>,
    /// The transaction under which the request went out, and when.
    sent: Option<(u16, Instant)>,
}

/// What a frame from the connection turns out to be.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Received {
    /// The reply of that slave, with its master's own header.
    Reply { slave: usize, frame: Vec<u8> },
    /// It has the transaction of a request to one unit, but comes from another.
    WrongUnit { asked: u8, answered: u8 },
    /// Nobody waits for it any more.
    Late,
}

impl RequestQueue {
    /// Each slave is given by its unit and its response timeout.
    pub fn new(slaves: impl Iterator<Item = (u8, Duration)>) -> Self {
        let slave = |(unit, response_timeout)| Slave {
            unit,
            response_timeout,
            request: None,
            reply_time: Some(Duration::ZERO),
            was_asked: false,
            has_timed_out: false,
        };
        let slaves = slaves.map(slave).collect();
        Self { slaves, waiting: VecDeque::new(), turn: None, transaction: 0, silent_since: None, has_worked: false }
    }

    /// Takes a master's request, in place of any earlier one for that slave.
    pub fn push(&mut self, position: usize, frame: &[u8]) {
        let Some((header, pdu)) = mbap::decode(frame) else { return };
        let slave = &mut self.slaves[position];
        let earlier = slave.request.replace(Request { header, pdu: pdu.into(), sent: None });
        if earlier.is_some_and(|request| request.sent.is_some()) {
            slave.reply_time = None;
            slave.has_timed_out = true;
        }
        self.turn.take_if(|(holder, _)| *holder == position);
        if !self.waiting.contains(&position) {
            self.waiting.push_back(position);
        }
    }

    /// When the next request may be sent, if there is one.
    pub fn ready_at(&self, now: Instant) -> Option<Instant> {
        self.waiting.front().map(|_| self.turn.map_or(now, |(_, end)| end))
    }

    /// Gives the frame of the next request, which counts as sent `now`.
    pub fn pop(&mut self, now: Instant) -> Option<Vec<u8>> {
        let position = self.waiting.pop_front()?;
        let slave = &mut self.slaves[position];
        let request = slave.request.as_mut()?;
        self.transaction = self.transaction.wrapping_add(1);
        request.sent = Some((self.transaction, now));
        slave.was_asked = true;
        let patience = match slave.reply_time {
            Some(time) => (time * 2).max(slave.response_timeout / SHARE_OF_ANSWERING),
            None => slave.response_timeout / SHARE_OF_SILENT,
        };
        self.turn = Some((position, now + patience));
        self.silent_since.get_or_insert(now);
        Some(encode(Header { transaction: self.transaction, unit: slave.unit }, &request.pdu))
    }

    pub fn handle_reply(&mut self, frame: &[u8], now: Instant) -> Received {
        let Some((header, pdu)) = mbap::decode(frame) else { return Received::Late };
        self.has_worked = true;
        self.silent_since = None;
        for slave in &mut self.slaves {
            slave.has_timed_out = false;
        }
        let is_shared = self.slaves.len() > 1;
        for (position, slave) in self.slaves.iter_mut().enumerate() {
            let Some(Request { header: own_header, sent: Some((transaction, sent_at)), .. }) = slave.request else {
                continue;
            };
            if transaction != header.transaction {
                continue;
            }
            let is_direct = OWN_UNITS.contains(&slave.unit) || !is_shared && OWN_UNITS.contains(&header.unit);
            if header.unit != slave.unit && !is_direct {
                return Received::WrongUnit { asked: slave.unit, answered: header.unit };
            }
            slave.request = None;
            slave.reply_time = Some(now - sent_at);
            self.turn.take_if(|(holder, _)| *holder == position);
            return Received::Reply { slave: position, frame: encode(own_header, pdu) };
        }
        Received::Late
    }

    /// Whether the connection should be made anew. One silent slave is no reason while another may still answer.
    pub fn seems_dead(&self, now: Instant) -> bool {
        let all_have_timed_out = self.slaves.iter().all(|slave| slave.has_timed_out || !slave.was_asked);
        let is_long_silent = self.silent_since.is_some_and(|since| now - since > LONGEST_SILENCE);
        self.slaves.iter().any(|slave| slave.has_timed_out) && (all_have_timed_out || is_long_silent)
    }

    pub fn has_worked(&self) -> bool {
        self.has_worked
    }

    /// Queues the last request again if it still has its turn, since the other side may have closed before it came.
    pub fn take_back_last(&mut self, now: Instant) {
        if let Some((position, _)) = self.turn.take_if(|(_, end)| *end > now)
            && let Some(request) = &mut self.slaves[position].request
        {
            request.sent = None;
            self.waiting.push_front(position);
        }
    }

    /// Forgets the connection and the requests that were sent on it. Their masters will time out.
    pub fn reset(&mut self) {
        for slave in &mut self.slaves {
            slave.request.take_if(|request| request.sent.is_some());
            slave.was_asked = false;
            slave.has_timed_out = false;
        }
        self.turn = None;
        self.silent_since = None;
        self.has_worked = false;
    }

    /// Forgets the requests that have yet to be sent, so that none is carried out long after its master gave it up.
    pub fn drop_waiting(&mut self) {
        for position in self.waiting.drain(..) {
            self.slaves[position].request = None;
        }
    }
}

fn encode(header: Header, pdu: &[u8]) -> Vec<u8> {
    let mut frame = Vec::new();
    mbap::encode(header, &mut frame, |out| out.extend_from_slice(pdu));
    frame
}

#[cfg(test)]
mod tests {
    use super::*;

    const READ: [u8; 5] = [3, 0, 0, 0, 1];
    const ANSWER: [u8; 4] = [3, 2, 0, 77];

    fn frame(transaction: u16, unit: u8, pdu: &[u8]) -> Vec<u8> {
        encode(Header { transaction, unit }, pdu)
    }

    /// The units 11 and 12, for which the master has the addresses 1 and 2, and a request each. The first is sent.
    fn two_units(now: Instant) -> RequestQueue {
        let mut queue = RequestQueue::new([11, 12].map(|unit| (unit, Duration::from_secs(1))).into_iter());
        queue.push(0, &frame(5, 1, &READ));
        queue.push(1, &frame(5, 2, &READ));
        assert_eq!(queue.pop(now), Some(frame(1, 11, &READ)));
        queue
    }

    #[test]
    fn a_request_waits_for_the_reply_before_it_and_its_own_reply_gets_the_masters_header() {
        let now = Instant::now();
        let mut queue = two_units(now);
        assert_eq!(queue.ready_at(now), Some(now + Duration::from_millis(250)));
        let received = queue.handle_reply(&frame(1, 11, &ANSWER), now);
        assert_eq!(received, Received::Reply { slave: 0, frame: frame(5, 1, &ANSWER) });
        assert_eq!((queue.ready_at(now), queue.pop(now)), (Some(now), Some(frame(2, 12, &READ))));
    }

    #[test]
    fn a_reply_that_is_late_or_from_another_unit_answers_nothing() {
        let now = Instant::now();
        let mut queue = two_units(now);
        assert_eq!(queue.handle_reply(&frame(1, 12, &ANSWER), now), Received::WrongUnit { asked: 11, answered: 12 });
        queue.pop(now);
        queue.push(0, &frame(6, 1, &READ));
        queue.pop(now);
        assert_eq!(queue.handle_reply(&frame(1, 11, &ANSWER), now), Received::Late);
        assert!(matches!(queue.handle_reply(&frame(2, 12, &ANSWER), now), Received::Reply { slave: 1, .. }));
    }

    #[test]
    fn the_connection_is_given_up_when_all_units_are_silent_and_not_when_one_is() {
        let now = Instant::now();
        let mut queue = two_units(now);
        queue.pop(now);
        queue.push(0, &frame(6, 1, &READ));
        assert!(!queue.seems_dead(now) && queue.seems_dead(now + Duration::from_secs(11)));
        queue.push(1, &frame(6, 2, &READ));
        assert!(queue.seems_dead(now));
    }
}
