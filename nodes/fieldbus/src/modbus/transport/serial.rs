//! Modbus RTU on a shared line: who may send when, and who makes what of each frame.

use std::collections::VecDeque;
use std::sync::Arc;

use fieldsim_core::SimDuration;

use crate::modbus::Config;
use crate::modbus::master::Master;
use crate::modbus::rtu::{self, BROADCAST, Delimiter};
use crate::modbus::slave::Slave;
use crate::{CycleShift, Line, Protocol, SERIAL_CHANNEL, Segment, StationId, Switch, Ticks, Transmission};

/// Frames from the port that may wait for the line. Past that the oldest is dropped, since its sender has given up.
const MAX_WAITING: usize = 16;
/// Adapters hand over the bytes of one frame at most this far apart, or on a slow line in pieces of this many.
const LONGEST_GAP: SimDuration = SimDuration::from_millis(50);
const LONGEST_PIECE: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Serial {
    plan: Arc<Config>,
    silence: Ticks,
    /// None while it has no power, or is outside.
    master: Option<Master>,
    phase: Phase,
    /// When the master next acts.
    timer: Ticks,
    slaves: Vec<Slave>,
    /// The reply that a slave is about to send, with its time.
    reply_due: Option<(Ticks, StationId)>,
    reply: Vec<u8>,
    delimiter: Delimiter,
    from_port: VecDeque<Vec<u8>>,
    port_timer: Ticks,
    /// When the port counts as having paused.
    pause_timer: Ticks,
    has_outside_slaves: bool,
    scratch: Vec<u8>,
}

/// The master's states in the serial line specification.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Idle,
    WaitingForReply { address: u8, is_extended: bool },
    Broadcasting,
    WaitingTurnaround,
}

impl Serial {
    pub fn new(plan: &Arc<Config>, segment: &Segment) -> Self {
        Self {
            plan: plan.clone(),
            silence: rtu::silence(segment),
            master: None,
            phase: Phase::Idle,
            timer: Ticks::NEVER,
            slaves: segment.ids().map(Slave::new).collect(),
            reply_due: None,
            reply: Vec::new(),
            delimiter: Delimiter::default(),
            from_port: VecDeque::new(),
            port_timer: Ticks::NEVER,
            pause_timer: Ticks::NEVER,
            has_outside_slaves: segment.declared().any(|station| segment.station(station).outside),
            scratch: Vec::new(),
        }
    }

    fn act_as_master(&mut self, line: &mut Line) {
        let (Some(master), Some(station), plan) = (&mut self.master, self.plan.master, &*self.plan) else { return };
        let (now, busy_until) = (line.now(), line.busy_until(station));
        match self.phase {
            // A reply that has begun in time is heard out.
            Phase::WaitingForReply { .. } if busy_until > now => return self.timer = busy_until,
            // One from the port reaches the line only when it is whole.
            Phase::WaitingForReply { address, is_extended: false } if self.delimiter.is_receiving() => {
                self.phase = Phase::WaitingForReply { address, is_extended: true };
                return self.timer = self.pause_timer + line.segment.character.time(rtu::MAX_FRAME);
            }
            Phase::WaitingForReply { .. } => {
                line.statistics.timeouts += 1;
                master.handle_failure(plan, line, 0);
            }
            Phase::Broadcasting => {
                master.handle_broadcast_end(plan, line, 0);
                self.phase = Phase::WaitingTurnaround;
                return self.timer = now + line.segment.baud.ticks(plan.settings.turnaround);
            }
            Phase::Idle | Phase::WaitingTurnaround => {}
        }
        self.phase = Phase::Idle;
        if busy_until + self.silence > now {
            return self.timer = busy_until + self.silence;
        }
        match master.poll_request(plan, line, 0) {
            Ok(transaction) => {
                rtu::encode(transaction.address, master.pdu(0), &mut self.scratch);
                let end = line.transmit(station, &self.scratch, false);
                (self.phase, self.timer) = match transaction.address {
                    BROADCAST => (Phase::Broadcasting, end),
                    address => (
                        Phase::WaitingForReply { address, is_extended: false },
                        end + plan.patience(&line.segment, transaction.slave),
                    ),
                };
            }
            Err(later) => self.timer = later,
        }
    }

    fn master_receives(&mut self, line: &mut Line, content: Option<(u8, &[u8])>) {
        let (Some(master), Phase::WaitingForReply { address, .. }) = (&mut self.master, self.phase) else { return };
        match content {
            Some((other, _)) if other != address => return,
            Some((_, pdu)) if master.handle_reply(&self.plan, line, 0, pdu) => {}
            _ => master.handle_failure(&self.plan, line, 0),
        }
        (self.phase, self.timer) = (Phase::Idle, line.now() + self.silence);
    }

    fn slaves_receive(&mut self, line: &mut Line, frame: &Transmission, address: u8, pdu: &[u8]) {
        let plan = &*self.plan;
        let listens = |line: &Line, station| {
            Some(station) != plan.master && !line.segment.station(station).outside && line.reaches(frame, station)
        };
        if address == BROADCAST {
            for station in line.segment.declared() {
                if listens(line, station) {
                    self.slaves[station.index()].take_broadcast(plan, line, frame.sender, pdu);
                }
            }
        } else if let Some(station) = line.segment.at_address(address).filter(|&station| listens(line, station)) {
            self.scratch.clear();
            self.slaves[station.index()].serve(plan, line, frame.sender, pdu, &mut self.scratch);
            rtu::encode(address, &self.scratch, &mut self.reply);
            let delay = self.silence + line.segment.baud.ticks(plan.settings.reply_delay);
            self.reply_due = Some((line.now() + delay, station));
        }
    }

    /// Real slaves lose their place among others' frames when a port doesn't keep the silences, so they get only their
    /// own. Any other port gets all that it didn't send.
    fn pass_to_port(&mut self, line: &mut Line, frame: &Transmission) {
        let Some(port) = line.segment.port_station().filter(|&port| line.reaches(frame, port)) else { return };
        let is_wanted = match line.segment.at_address(frame.bytes[0]) {
            _ if !self.has_outside_slaves => true,
            Some(station) => line.segment.station(station).outside && line.reaches(frame, station),
            None => !frame.is_reply,
        };
        if is_wanted && frame.sender != port && !line.segment.station(frame.sender).outside {
            // A line has no queue: what came before a request can't answer it.
            if self.has_outside_slaves {
                line.statistics.errors += self.from_port.drain(..).count() as u64;
                self.delimiter = Delimiter::default();
            }
            line.to_port(SERIAL_CHANNEL, &frame.bytes);
        }
    }

    /// Takes bytes from the port, or else notes that it has paused.
    fn listen_to_port(&mut self, line: &mut Line, bytes: Option<&[u8]>) {
        let waiting = &mut self.from_port;
        let keep = |frame: &[u8]| {
            if waiting.len() == MAX_WAITING {
                waiting.pop_front();
            }
            waiting.push_back(frame.to_vec());
        };
        line.statistics.errors += match bytes {
            Some(bytes) => self.delimiter.push(bytes, self.has_outside_slaves, keep),
            None => self.delimiter.pause(self.has_outside_slaves, keep),
        };
        let gap = line.segment.baud.ticks(LONGEST_GAP).max(line.segment.character.time(LONGEST_PIECE));
        self.pause_timer = if self.delimiter.is_receiving() { line.now() + gap } else { Ticks::NEVER };
        if !waiting.is_empty() && self.port_timer == Ticks::NEVER {
            self.port_timer = line.now();
        }
    }

    fn act_for_port(&mut self, line: &mut Line) {
        let (Some(port), Some(frame)) = (line.segment.port_station(), self.from_port.front()) else {
            return self.port_timer = Ticks::NEVER;
        };
        let slave = line.segment.at_address(frame[0]).filter(|&station| line.segment.station(station).outside);
        let sender = slave.unwrap_or(port);
        let reply_start = self.reply_due.map_or(Ticks::ZERO, |(due, _)| due);
        let free = line.busy_until(sender).max(reply_start) + self.silence;
        if free > line.now() {
            return self.port_timer = free;
        }
        self.port_timer = line.transmit(sender, frame, self.has_outside_slaves) + self.silence + Ticks::bits(1);
        self.from_port.pop_front();
    }
}

impl Protocol for Serial {
    #[inline]
    fn poll_at(&self) -> Ticks {
        self.timer.min(self.port_timer).min(self.pause_timer).min(self.reply_due.map_or(Ticks::NEVER, |(due, _)| due))
    }

    fn handle_timer(&mut self, line: &mut Line) {
        let now = line.now();
        if self.pause_timer <= now {
            self.listen_to_port(line, None);
        } else if self.port_timer <= now {
            self.act_for_port(line);
        } else if let Some((_, station)) = self.reply_due.take_if(|(due, _)| *due <= now) {
            line.transmit(station, &self.reply, true);
        } else {
            self.act_as_master(line);
        }
    }

    fn handle_frame(&mut self, line: &mut Line, frame: &Transmission) {
        let content = if frame.garbled { None } else { rtu::decode(&frame.bytes) };
        if self.plan.master.is_some_and(|master| line.reaches(frame, master)) {
            self.master_receives(line, content);
        }
        // A reply bears its sender's address, so no other slave would take it for its own.
        if let Some((address, pdu)) = content.filter(|_| !frame.is_reply) {
            self.slaves_receive(line, frame, address, pdu);
        }
        self.pass_to_port(line, frame);
    }

    fn handle_switch(&mut self, line: &mut Line, station: StationId, switch: Switch) {
        if switch == Switch::Power {
            self.slaves[station.index()] = Slave::new(station);
            self.reply_due.take_if(|(_, sender)| *sender == station);
        }
        if Some(station) != self.plan.master {
            return;
        }
        if switch == Switch::Power {
            line.statistics.abandon_cycle();
            self.master = line.has_power(station).then(|| Master::new(&self.plan, &line.segment, station));
            // A station that starts must first see the line silent.
            self.phase = Phase::WaitingTurnaround;
            self.timer = if self.master.is_some() { line.now() + self.silence } else { Ticks::NEVER };
        } else if let Some(master) = &mut self.master {
            master.forget_tickets();
        }
    }

    fn handle_buffers(&mut self, line: &mut Line) {
        if self.master.is_some() && self.phase == Phase::Idle {
            self.timer = self.timer.min(line.now());
        }
    }

    fn drift(&mut self, _line: &mut Line, drift: &mut CycleShift) {
        let reply = self.reply_due.iter_mut().map(|(due, _)| due);
        reply
            .chain([&mut self.timer, &mut self.port_timer, &mut self.pause_timer])
            .for_each(|instant| drift.instant(instant));
        self.master.iter_mut().for_each(|master| master.drift(drift));
        self.slaves.iter_mut().for_each(|slave| slave.drift(drift));
    }

    fn handle_port(&mut self, line: &mut Line, _channel: u32, bytes: &[u8]) {
        self.listen_to_port(line, Some(bytes));
    }
}
