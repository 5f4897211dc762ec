//! The frame count bit, by which a responder tells a retry from a new request.

use crate::profibus::fdl::ring::Addresses;
use crate::profibus::frame::{Control, Message};

/// What a master keeps about each responder.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Initiator {
    /// They have answered since they were last lost, so FCV is set for them.
    counted: Addresses,
    fcb: Addresses,
    /// They used up their retries, and get none until they answer.
    dead: Addresses,
}

impl Initiator {
    #[inline]
    pub fn control(&self, service: u8, to: u8) -> Control {
        let fcv = self.counted.has(to);
        Control::request(service).counted(!fcv || self.fcb.has(to), fcv)
    }

    pub fn is_dead(&self, address: u8) -> bool {
        self.dead.has(address)
    }

    #[inline]
    pub fn answered(&mut self, by: u8) {
        self.fcb.set(by, self.counted.has(by) && !self.fcb.has(by));
        self.counted.set(by, true);
        self.dead.set(by, false);
    }

    /// The next request is a first one again.
    pub fn start_over(&mut self, address: u8, is_dead: bool) {
        self.counted.set(address, false);
        self.fcb.set(address, false);
        self.dead.set(address, is_dead);
    }
}

/// What a station keeps of the last request that it answered.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Responder {
    last: Option<(u8, bool)>,
    pub reply: Vec<u8>,
}

impl Responder {
    /// Says whether the request is to be carried out. If not, it is a retry, and `reply` goes out again.
    #[inline]
    pub fn is_new(&mut self, request: &Message) -> bool {
        let (control, this) = (request.control, Some((request.from, request.control.fcb())));
        let is_retry = control.fcv() && self.last == this;
        self.last = this.filter(|_| control.fcv() || control.fcb());
        !is_retry
    }
}

/// A request as the FDL user hands it over. Its data is in a buffer beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Request {
    pub to: u8,
    pub service: u8,
    /// The destination's and the source's.
    pub saps: Option<(u8, u8)>,
}

/// How a request ended.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Answer<'a> {
    /// The short acknowledge; or the end of a request that asks for no answer.
    Ack,
    Reply(Message<'a>),
    Silence,
}
