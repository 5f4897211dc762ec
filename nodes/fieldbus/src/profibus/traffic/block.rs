//! Serves the FDL blocks of a master's program.
//!
//! A request holds the operation, the station, the SAP, the length and the data. An answer holds the status, low byte
//! first, then the station, the length and the data.

use std::collections::VecDeque;

use crate::Line;
use crate::profibus::fdl::link::{Answer, Request};
use crate::profibus::frame::{BROADCAST, MAX_ADDRESS, MAX_DATA, Message, outcome, service};
use crate::profibus::{GLOBAL_SAP, MasterConfig};

// The operations.
const SEND: u8 = 0;
const RECEIVE: u8 = 1;
/// Messages that wait at one SAP for a block to fetch them. More are refused.
const MAX_WAITING: usize = 8;
// A block's STATUS, where it isn't the outcome that the other station sent.
const DONE: u16 = 0;
const NO_REPLY: u16 = 0x100;
const BAD_REQUEST: u16 = 0x101;

/// The state of all FDL blocks of one master. Blocks may use the SAPs below [`GLOBAL_SAP`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Blocks {
    /// For each mailbox, the last ticket taken from it.
    taken: Vec<Option<u64>>,
    /// The mailboxes and the tickets of the requests that were not over when the program stopped.
    interrupted: Vec<(usize, u64)>,
    /// The mailbox and the ticket of the message that is out.
    sending: Option<(usize, u64)>,
    /// The mailbox that is looked at first, so that the blocks take turns.
    next: usize,
    /// A bit for each SAP at which the program has asked to receive.
    open: u64,
    /// The messages that have arrived and wait for a block, oldest first.
    waiting: VecDeque<WaitingMessage>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct WaitingMessage {
    sap: u8,
    /// The message, already in the form of an answer.
    answer: Vec<u8>,
}

impl Blocks {
    pub fn new(own: &MasterConfig) -> Self {
        Self {
            taken: vec![None; own.mailboxes.len()],
            interrupted: Vec::new(),
            sending: None,
            next: 0,
            open: 0,
            waiting: VecDeque::new(),
        }
    }

    /// A stop closes the SAPs and drops the messages that wait there.
    pub fn handle_mode_change(&mut self, own: &MasterConfig, line: &Line) {
        if line.is_running(own.station) {
            return;
        }
        let tickets = own.mailboxes.iter().map(|mailbox| line.get(mailbox.ticket).bits());
        let interrupted = tickets.enumerate().filter(|&(_, ticket)| ticket != 0).collect();
        *self = Self { interrupted, ..Self::new(own) };
    }

    /// Once the program runs again, ends each send that it still waits for. Its message is old by now, and may have
    /// arrived already, so it is not sent.
    pub fn fail_interrupted(&mut self, own: &MasterConfig, line: &mut Line) {
        if self.interrupted.is_empty() || !line.is_running(own.station) {
            return;
        }
        for (position, ticket) in std::mem::take(&mut self.interrupted) {
            if self.new_ticket(own, line, position, SEND) == Some(ticket) {
                self.taken[position] = Some(ticket);
                own.mailboxes[position].answer(line, ticket, &NO_REPLY.to_le_bytes());
            }
        }
    }

    /// The ticket of a request of that operation that is not yet taken.
    fn new_ticket(&self, own: &MasterConfig, line: &Line, mailbox: usize, operation: u8) -> Option<u64> {
        let ticket = own.mailboxes[mailbox].ticket(line).filter(|&ticket| self.taken[mailbox] != Some(ticket))?;
        (own.mailboxes[mailbox].request(line).first() == Some(&operation)).then_some(ticket)
    }

    /// The next message that a block wants sent: an SDA, or an SDN if it is for all. A bad request is answered at once.
    #[inline]
    pub fn poll_request(&mut self, own: &MasterConfig, line: &mut Line, data: &mut Vec<u8>) -> Option<Request> {
        let count = own.mailboxes.len();
        for position in (self.next..self.next + count).map(|position| position % count) {
            let Some(ticket) = self.new_ticket(own, line, position, SEND) else { continue };
            self.taken[position] = Some(ticket);
            if let [_, to @ (..=MAX_ADDRESS | BROADCAST), sap @ ..GLOBAL_SAP, length, ref rest @ ..] =
                *own.mailboxes[position].request(line)
                && let Some(bytes) = rest.get(..length.into()).filter(|bytes| bytes.len() <= MAX_DATA)
                && to != own.address
            {
                data.extend_from_slice(bytes);
                self.sending = Some((position, ticket));
                self.next = (position + 1) % count;
                let service = if to == BROADCAST { service::SDN_LOW } else { service::SDA_LOW };
                return Some(Request { to, service, saps: Some((sap, sap)) });
            }
            own.mailboxes[position].answer(line, ticket, &BAD_REQUEST.to_le_bytes());
        }
        None
    }

    /// Tells the block whose message is out how that has ended.
    pub fn handle_answer(&mut self, own: &MasterConfig, line: &mut Line, answer: Answer) {
        let status = match answer {
            Answer::Reply(reply) if reply.control.is_refusal() => reply.control.function().into(),
            Answer::Ack | Answer::Reply(_) => DONE,
            Answer::Silence => NO_REPLY,
        };
        if let Some((mailbox, ticket)) = self.sending.take() {
            own.mailboxes[mailbox].answer(line, ticket, &status.to_le_bytes());
        }
    }

    /// Takes a message for the program, and gives the [`outcome`] for its sender.
    pub fn handle_message(&mut self, own: &MasterConfig, line: &mut Line, message: &Message) -> u8 {
        let Some(sap) = message.dsap.filter(|&sap| self.open >> sap & 1 != 0 && message.data.len() <= MAX_DATA) else {
            return outcome::SAP_INACTIVE;
        };
        if self.waiting.iter().filter(|waiting| waiting.sap == sap).count() == MAX_WAITING {
            return outcome::NO_RESOURCES;
        }
        let [low, high] = DONE.to_le_bytes();
        let header = [low, high, message.from, message.data.len() as u8];
        self.waiting.push_back(WaitingMessage { sap, answer: [&header, message.data].concat() });
        self.deliver_waiting(own, line);
        outcome::OK
    }

    /// Gives each block that waits to receive the oldest message at its SAP.
    pub fn deliver_waiting(&mut self, own: &MasterConfig, line: &mut Line) {
        for (position, mailbox) in own.mailboxes.iter().enumerate() {
            let Some(ticket) = self.new_ticket(own, line, position, RECEIVE) else { continue };
            let answer = match *mailbox.request(line) {
                [_operation, _station, sap @ ..GLOBAL_SAP, ..] => {
                    self.open |= 1 << sap;
                    let oldest = self.waiting.iter().position(|waiting| waiting.sap == sap);
                    let Some(message) = oldest.and_then(|oldest| self.waiting.remove(oldest)) else { continue };
                    message.answer
                }
                _ => BAD_REQUEST.to_le_bytes().into(),
            };
            self.taken[position] = Some(ticket);
            mailbox.answer(line, ticket, &answer);
        }
    }
}
