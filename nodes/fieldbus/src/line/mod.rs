//! A running bus as its protocol sees it: the time, the medium, the stations' buffers and their link health.

pub(crate) mod clock;
mod health;
pub(crate) mod medium;
mod slots;
pub(crate) mod statistics;

use std::sync::Arc;

use fieldsim_core::{Frame, FrameFate, Notice, NoticeLevel, Output, Random, TagId, Value};

use crate::line::health::Deadlines;
use crate::line::medium::{Faults, Medium};
use crate::line::slots::Slots;
use crate::{CycleShift, OnLinkLoss, Segment, SlotId, StationId, Statistics, Switch, Ticks, Transmission};

/// The preamble, the Ethernet, IP and TCP headers, the checksum and the gap that go with each packet.
const PACKET_OVERHEAD: usize = 78;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    pub segment: Arc<Segment>,
    pub statistics: Statistics,
    pub(crate) now: Ticks,
    pub(crate) medium: Medium,
    pub(crate) slots: Slots,
    pub(crate) deadlines: Deadlines,
    pub(crate) timeout: Ticks,
    pub(crate) monitored: bool,
    pub(crate) outbox: Vec<Output>,
}

impl Line {
    pub(crate) fn new(segment: Arc<Segment>, seed: u64) -> Self {
        let attached = segment.stations().iter().map(|station| station.outside);
        Self {
            statistics: Statistics::default(),
            now: Ticks::ZERO,
            medium: Medium::new(attached, Random::new(seed, &segment.name)),
            slots: Slots::new(segment.initial_values().collect()),
            deadlines: Deadlines::new(segment.stations().len()),
            timeout: segment.baud.ticks(segment.timeout),
            monitored: false,
            outbox: Vec::new(),
            segment,
        }
    }

    #[inline]
    pub fn now(&self) -> Ticks {
        self.now
    }

    pub fn random(&mut self) -> &mut Random {
        &mut self.medium.random
    }

    #[inline]
    pub fn get(&self, slot: SlotId) -> &Value {
        self.slots.get(slot)
    }

    #[inline]
    pub fn set(&mut self, slot: SlotId, value: Value) {
        self.slots.set(slot, value);
    }

    #[inline]
    pub fn has_power(&self, station: StationId) -> bool {
        self.get(self.segment.switch(station, Switch::Power)).is_true()
    }

    /// Whether its program runs, so that what it sends is valid.
    #[inline]
    pub fn is_running(&self, station: StationId) -> bool {
        self.has_power(station) && self.get(self.segment.switch(station, Switch::Running)).is_true()
    }

    fn faults(&self) -> Faults {
        let chance = |slot| self.get(slot).as_f64().unwrap_or(0.0);
        Faults { loss: chance(SlotId::LOSS), noise: chance(SlotId::NOISE) }
    }

    fn frame(&mut self, sender: StationId, bytes: &[u8], is_reply: bool, time: Ticks) -> Transmission {
        let (bytes, start, end, fate) = (self.medium.buffer(bytes), self.now, self.now + time, FrameFate::Intact);
        Transmission { sender, receiver: None, connection: 0, is_reply, start, end, bytes, fate, garbled: false }
    }

    /// Starts a frame on the shared line now, whatever else is on it, and says when its last bit will end.
    pub fn transmit(&mut self, sender: StationId, bytes: &[u8], is_reply: bool) -> Ticks {
        let character = self.segment.character;
        let frame = self.frame(sender, bytes, is_reply, character.time(bytes.len()));
        let end = frame.end;
        self.medium.transmit(frame, character, self.faults());
        end
    }

    /// Sends a packet across a switched network, to arrive after `latency`. An empty one is a handshake: it can be
    /// lost like any other, but is neither counted nor shown.
    pub fn send(
        &mut self,
        ends: (StationId, StationId),
        connection: u32,
        bytes: &[u8],
        is_reply: bool,
        latency: Ticks,
    ) {
        let packet =
            Transmission { receiver: Some(ends.1), connection, ..self.frame(ends.0, bytes, is_reply, latency) };
        self.medium.send(packet, packet_bits(bytes), self.faults());
    }

    /// Whether a station got the frame, damaged or not. Its sender doesn't.
    #[inline]
    pub fn reaches(&self, frame: &Transmission, station: StationId) -> bool {
        self.medium.reaches(frame, station)
    }

    /// The end of the last activity that a station has sensed, its own included; after now while a frame is under way.
    pub fn busy_until(&self, station: StationId) -> Ticks {
        self.medium.busy_until(station, self.now)
    }

    /// Counts and shows a frame that has just ended.
    pub(crate) fn record(&mut self, frame: &Transmission) {
        if frame.bytes.is_empty() {
            return;
        }
        self.statistics.frames += 1;
        self.statistics.errors += u64::from(frame.fate != FrameFate::Intact);
        if frame.fate != FrameFate::Lost {
            let time = frame.receiver.map_or(frame.end - frame.start, |_| Ticks::bits(packet_bits(&frame.bytes)));
            self.statistics.add_busy(frame.start, time);
        }
        if self.monitored {
            let (baud, sender) = (self.segment.baud, self.segment.station(frame.sender));
            self.outbox.push(Output::Frame(Frame {
                start: baud.time(frame.start),
                end: baud.time(frame.end),
                sender: (Some(frame.sender) != self.segment.port_station()).then_some(sender.address),
                receiver: frame.receiver.map(|receiver| self.segment.station(receiver).address),
                is_reply: frame.is_reply,
                bytes: frame.bytes.as_slice().into(),
                fate: frame.fate,
            }));
        }
    }

    /// Notes that all of `sender`'s own data has just reached `receiver`, or a sign of life if it has none for it.
    #[inline]
    pub fn hear(&mut self, receiver: StationId, sender: StationId) {
        self.deadlines.set(receiver, sender, self.now + self.timeout);
        self.slots.set(self.segment.hears(receiver, sender), Value::Bool(true));
    }

    /// Notes that some of that data has arrived. That is not hearing it, but it must not outlive the timeout either.
    #[inline]
    pub fn hear_part(&mut self, receiver: StationId, sender: StationId) {
        if !self.deadlines.is_set(receiver, sender) {
            self.deadlines.set(receiver, sender, self.now + self.timeout);
        }
    }

    /// Drops `hears` now, and applies `on_loss`.
    pub fn lose(&mut self, receiver: StationId, sender: StationId) {
        self.deadlines.set(receiver, sender, Ticks::NEVER);
        self.slots.set(self.segment.hears(receiver, sender), Value::Bool(false));
        if self.segment.on_loss == OnLinkLoss::Zero {
            self.clear(receiver, sender);
        }
    }

    /// Clears what `receiver` has got from `sender`.
    pub fn clear(&mut self, receiver: StationId, sender: StationId) {
        for (_, slot, zero) in self.segment.received(receiver).filter(|&(from, ..)| from == sender) {
            self.slots.set(slot, zero.clone());
        }
    }

    /// A station without power keeps nothing.
    pub(crate) fn forget(&mut self, station: StationId) {
        for other in self.segment.ids() {
            self.deadlines.set(station, other, Ticks::NEVER);
            self.slots.set(self.segment.hears(station, other), Value::Bool(false));
        }
        for (_, slot, zero) in self.segment.received(station) {
            self.slots.set(slot, zero.clone());
        }
    }

    /// Grows with all that the present run has to report.
    #[inline]
    pub(crate) fn news(&self) -> usize {
        self.outbox.len() + self.slots.touched.len()
    }

    pub(crate) fn drift(&mut self, drift: &mut CycleShift) {
        drift.instant(&mut self.now);
        self.statistics.drift(drift);
        self.medium.drift(drift);
        self.deadlines.drift(drift);
    }

    /// Sets a PLC's tag once.
    pub fn write(&mut self, tag: TagId, value: Value) {
        self.outbox.push(Output::Write(tag, value));
    }

    pub fn to_port(&mut self, channel: u32, bytes: &[u8]) {
        self.outbox.push(Output::Port { channel, bytes: bytes.into() });
    }

    pub fn notice(&mut self, level: NoticeLevel, text: String) {
        self.outbox.push(Output::Notice(Notice { level, text }));
    }
}

fn packet_bits(payload: &[u8]) -> u64 {
    8 * (payload.len() + PACKET_OVERHEAD) as u64
}
