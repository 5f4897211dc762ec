//! A master beyond the bus's port.
//!
//! A real port can't keep the timing of a token ring. So beside simulated masters, the outside one doesn't join it:
//! whoever holds the token leaves the line free for one of its requests, and it sees only the replies to those.

use std::collections::VecDeque;

use crate::profibus::Config;
use crate::profibus::frame::{self, Telegram};
use crate::{Line, Ticks};

/// Telegrams that may wait for the line. Past that the oldest is dropped, since its sender has given up.
const MAX_WAITING: usize = 16;
const LONGEST_TELEGRAM: usize = 255;

/// The telegrams that have come in through the port, on their way to the line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct OutsideMaster {
    /// Bytes that are no telegram yet.
    held: Vec<u8>,
    /// Whole telegrams that wait for the line, oldest first.
    waiting: VecDeque<Vec<u8>>,
    /// When the outside master next tries to send without a token holder's help.
    pub timer: Ticks,
}

impl OutsideMaster {
    pub fn new() -> Self {
        Self { held: Vec::new(), waiting: VecDeque::new(), timer: Ticks::NEVER }
    }

    /// Operating systems don't keep the idle times, so a telegram is known by its length and checksum, and whatever
    /// comes before it is dropped. A token has no checksum, so it counts only where nothing comes before it.
    pub fn handle_bytes(&mut self, config: &Config, line: &mut Line, bytes: &[u8]) {
        self.held.extend_from_slice(bytes);
        // `taken` is the end of the last telegram found, and `start` is where the next is being looked for.
        let mut taken = 0;
        let mut start = 0;
        while start < self.held.len() {
            let rest = &self.held[start..];
            let candidate = frame::length(rest).and_then(|length| rest.get(..length)).unwrap_or_default();
            let is_wanted = match Telegram::decode(candidate) {
                Some(Telegram::Message(message)) => message.control.is_request(),
                Some(Telegram::Token { .. }) if start == taken => config.masters.is_empty() && self.waiting.is_empty(),
                _ => {
                    start += 1;
                    continue;
                }
            };
            if is_wanted {
                if self.waiting.len() == MAX_WAITING {
                    self.waiting.pop_front();
                }
                self.waiting.push_back(candidate.to_vec());
            }
            line.statistics.errors += u64::from(start > taken);
            start += candidate.len();
            taken = start;
        }
        self.held.drain(..taken.max(self.held.len().saturating_sub(LONGEST_TELEGRAM)));
        if !self.waiting.is_empty() && self.timer == Ticks::NEVER {
            self.timer = line.now();
        }
    }

    /// Sends a telegram if the line is silent and no ring is at work. `reply_due` is when a station will start a reply.
    pub fn handle_timer(&mut self, config: &Config, line: &mut Line, reply_due: Option<Ticks>) {
        let Some(port) = line.segment.port_station() else {
            self.timer = Ticks::NEVER;
            return;
        };
        // A ring that works is never silent for longer than the slot time.
        let idle = config.parameters.tid1 + if config.masters.is_empty() { 0 } else { config.parameters.tsl };
        self.timer = line.busy_until(port).max(reply_due.unwrap_or(Ticks::ZERO)) + Ticks::bits(idle);
        if self.timer <= line.now() && self.send(config, line).is_none() {
            self.timer = Ticks::NEVER;
        }
    }

    /// Starts the oldest telegram, if there is one, and says when it will end.
    #[inline]
    pub fn send(&mut self, config: &Config, line: &mut Line) -> Option<Ticks> {
        let telegram = self.waiting.pop_front()?;
        let port = line.segment.port_station()?;
        // Without a ring, a cycle runs from one request for the first slave to the next.
        if config.masters.is_empty()
            && let Some(first) = config.slaves.first()
            && let Some(Telegram::Message(request)) = Telegram::decode(&telegram)
            && request.to == first.address
        {
            line.statistics.start_cycle(line.now());
        }
        let end = line.transmit(port, &telegram, false);
        self.timer = if self.waiting.is_empty() { Ticks::NEVER } else { end + Ticks::bits(config.parameters.tid1) };
        Some(end)
    }
}
