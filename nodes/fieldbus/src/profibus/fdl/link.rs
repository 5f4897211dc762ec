//! One request and its answer, and the frame count bit (FCB) by which a responder tells a retry from a new request.
//!
//! The rule is that of IEC 61158 type 3 and EN 50170. The first request to a station has FCB set and FCV (FCB valid)
//! clear. Each later one has FCV set and the opposite FCB of the one before. A retry repeats the FCB, and the responder
//! then sends its stored reply again without carrying the request out twice.

use crate::profibus::fdl::ring::AddressSet;
use crate::profibus::frame::{Control, Message};

/// What a master keeps about each responder.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Initiator {
    /// The responders that have answered since they were last lost. Requests to them have FCV set.
    counted: AddressSet,
    /// The responders whose next request has FCB set.
    fcb: AddressSet,
    /// The responders that have used up their retries, and get none until they answer.
    dead: AddressSet,
}

impl Initiator {
    /// The FC of a new request to that address.
    #[inline]
    pub fn control(&self, service: u8, to: u8) -> Control {
        let fcv = self.counted.has(to);
        Control::request(service).counted(!fcv || self.fcb.has(to), fcv)
    }

    pub fn is_dead(&self, address: u8) -> bool {
        self.dead.has(address)
    }

    /// Notes a reply, which toggles the FCB for that responder.
    #[inline]
    pub fn answered(&mut self, by: u8) {
        self.fcb.set(by, self.counted.has(by) && !self.fcb.has(by));
        self.counted.set(by, true);
        self.dead.set(by, false);
    }

    /// Makes the next request to that address a first one again.
    pub fn start_over(&mut self, address: u8) {
        self.counted.set(address, false);
        self.fcb.set(address, false);
        self.dead.set(address, false);
    }

    pub fn mark_dead(&mut self, address: u8) {
        self.start_over(address);
        self.dead.set(address, true);
    }
}

/// What a station keeps of the last request that it answered.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Responder {
    /// The initiator and the FCB of that request, if it was a counted one.
    last: Option<(u8, bool)>,
    pub reply: Vec<u8>,
}

impl Responder {
    /// Says whether the request is to be carried out. If not, it is a retry, and `reply` goes out again.
    #[inline]
    pub fn is_new(&mut self, request: &Message) -> bool {
        let control = request.control;
        let this = Some((request.from, control.fcb()));
        let is_retry = control.fcv() && self.last == this;
        self.last = this.filter(|_| control.fcv() || control.fcb());
        !is_retry
    }

    /// Makes the next request count as a new one, because the stored reply is no longer true.
    pub fn forget_request(&mut self) {
        self.last = None;
    }
}

/// A request as the FDL user hands it over. Its data is in a buffer beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Request {
    pub to: u8,
    pub service: u8,
    /// The destination's SAP and the source's.
    pub saps: Option<(u8, u8)>,
}

/// How a request ended.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Answer<'a> {
    /// The short acknowledge; or the end of a request that asks for no answer.
    Ack,
    Reply(Message<'a>),
    /// No attempt got a usable reply.
    Silence,
}
