//! Modbus RTU on a shared line: who may send when, and who makes what of each frame.
//!
//! A serial device has a real wire, which takes as long over a frame as the simulated line. The two carry it side by
//! side: a frame goes to the device as it starts, and one from the device counts as having been on the line already. A
//! pseudo-terminal has no wire, so its frames cross the simulated line before or after they cross the port.

use std::collections::VecDeque;
use std::sync::Arc;

use fieldsim_core::SimDuration;

use super::echo::EchoFilter;
use crate::modbus::Config;
use crate::modbus::master::{Master, Next};
use crate::modbus::rtu::{self, BROADCAST, Delimiter};
use crate::modbus::slave::Slave;
use crate::{CycleShift, Line, Port, Protocol, SERIAL_CHANNEL, Segment, StationId, Switch, Ticks, Transmission};

/// Frames from the port that may wait for the line. Past that the oldest is dropped, since its sender has given up.
const MAX_WAITING: usize = 16;
/// Serial adapters hand over the bytes of one frame at most this far apart.
const LONGEST_GAP: SimDuration = SimDuration::from_millis(50);
/// On a slow line the gap can be longer, since adapters hand over pieces of up to this many bytes.
const LONGEST_PIECE: usize = 32;
/// A serial master has a single request queue.
const QUEUE: usize = 0;

/// All stations of a Modbus RTU line: the master, the slaves, and whatever is beyond the port.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModbusRtu {
    config: Arc<Config>,
    /// The least silence between frames, t3.5.
    silence: Ticks,
    /// There is no master here while it has no power, or if it is outside.
    master: Option<Master>,
    master_state: MasterState,
    /// When the master next acts.
    master_timer: Ticks,
    slaves: Vec<Slave>,
    /// When a slave will send `reply`, and which slave.
    reply_due: Option<(Ticks, StationId)>,
    reply: Vec<u8>,
    echo: EchoFilter,
    delimiter: Delimiter,
    /// Whole frames from the port that wait for the line.
    from_port: VecDeque<Vec<u8>>,
    /// When the first of those frames next tries to get onto the line.
    port_timer: Ticks,
    /// When the port counts as having paused.
    pause_timer: Ticks,
    /// Whether the port leads to slaves, and so sends replies. Otherwise it sends requests.
    has_outside_slaves: bool,
    /// Whether the port is a serial device.
    has_real_wire: bool,
    scratch: Vec<u8>,
}

/// The states of the master's state diagram (Serial Line, 2.4.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum MasterState {
    /// The master sends its next request as soon as it has one and the line has been silent for t3.5.
    Idle,
    /// The response timeout runs. It is extended once, for a reply that is still coming in through the port.
    WaitingForReply { address: u8, is_extended: bool },
    /// A broadcast is on the line.
    Broadcasting,
    /// The slaves are given time to carry out a broadcast.
    WaitingTurnaround,
}

impl ModbusRtu {
    pub fn new(config: &Arc<Config>, segment: &Segment) -> Self {
        Self {
            config: config.clone(),
            silence: rtu::silence(segment),
            master: None,
            master_state: MasterState::Idle,
            master_timer: Ticks::NEVER,
            slaves: segment.ids().map(Slave::new).collect(),
            reply_due: None,
            reply: Vec::new(),
            echo: EchoFilter::new(config.settings.local_echo),
            delimiter: Delimiter::default(),
            from_port: VecDeque::new(),
            port_timer: Ticks::NEVER,
            pause_timer: Ticks::NEVER,
            has_outside_slaves: segment.declared().any(|station| segment.station(station).outside),
            has_real_wire: matches!(segment.port(), Some(Port::Device(_))),
            scratch: Vec::new(),
        }
    }

    fn handle_master_timer(&mut self, line: &mut Line) {
        let config = &*self.config;
        let (Some(master), Some(station)) = (&mut self.master, config.master) else { return };
        let now = line.now();
        let busy_until = line.busy_until(station);
        match self.master_state {
            // A reply that has begun in time is heard out.
            MasterState::WaitingForReply { .. } if busy_until > now => {
                self.master_timer = busy_until;
                return;
            }
            // A reply from the port reaches the line only when it is whole.
            MasterState::WaitingForReply { address, is_extended: false }
                if self.delimiter.is_receiving() || self.echo.is_holding() =>
            {
                self.master_state = MasterState::WaitingForReply { address, is_extended: true };
                self.master_timer = self.pause_timer + line.segment.character.time(rtu::MAX_FRAME);
                return;
            }
            MasterState::WaitingForReply { .. } => {
                line.statistics.timeouts += 1;
                master.handle_failure(config, line, QUEUE);
            }
            MasterState::Broadcasting => {
                master.handle_broadcast_end(config, line, QUEUE);
                self.master_state = MasterState::WaitingTurnaround;
                self.master_timer = now + line.segment.baud.ticks(config.settings.turnaround);
                return;
            }
            MasterState::Idle | MasterState::WaitingTurnaround => {}
        }
        self.master_state = MasterState::Idle;
        if busy_until + self.silence > now {
            self.master_timer = busy_until + self.silence;
            return;
        }
        match master.poll_request(config, line, QUEUE) {
            Next::Send(transaction) => {
                let address = transaction.address;
                rtu::encode(address, master.pdu(QUEUE), &mut self.scratch);
                let end = line.transmit(station, &self.scratch, false);
                if address == BROADCAST {
                    self.master_state = MasterState::Broadcasting;
                    self.master_timer = end;
                } else {
                    self.master_state = MasterState::WaitingForReply { address, is_extended: false };
                    self.master_timer = end + config.response_timeout(&line.segment, transaction.slave);
                }
                self.start_on_real_wire(line);
            }
            Next::WaitUntil(later) => self.master_timer = later,
        }
    }

    /// `content` is the frame's address and PDU, unless it is damaged. A reply from the wrong slave leaves the timeout
    /// running, and a damaged one fails the attempt (Serial Line, 2.4.1).
    fn master_receives(&mut self, line: &mut Line, content: Option<(u8, &[u8])>) {
        let Some(master) = &mut self.master else { return };
        let MasterState::WaitingForReply { address, .. } = self.master_state else { return };
        match content {
            Some((other, _)) if other != address => return,
            Some((_, pdu)) => master.handle_reply(&self.config, line, QUEUE, pdu),
            None => master.handle_failure(&self.config, line, QUEUE),
        }
        self.master_state = MasterState::Idle;
        self.master_timer = line.now() + self.silence;
    }

    /// Hands a sound request to the slave that it addresses, or to all. A damaged one gets no reply (Serial Line,
    /// 2.4.2).
    fn slaves_receive(&mut self, line: &mut Line, frame: &Transmission, address: u8, pdu: &[u8]) {
        let config = &*self.config;
        let listens = |line: &Line, station| {
            Some(station) != config.master && !line.segment.station(station).outside && line.reaches(frame, station)
        };
        if address == BROADCAST {
            for station in line.segment.declared() {
                if listens(line, station) {
                    self.slaves[station.index()].handle_broadcast(config, line, frame.sender, pdu);
                }
            }
        } else if let Some(station) = line.segment.at_address(address).filter(|&station| listens(line, station)) {
            self.scratch.clear();
            self.slaves[station.index()].serve(config, line, frame.sender, pdu, &mut self.scratch);
            rtu::encode(address, &self.scratch, &mut self.reply);
            let delay = self.silence + line.segment.baud.ticks(config.settings.reply_delay);
            self.reply_due = Some((line.now() + delay, station));
        }
    }

    /// Passes the frame that has just started to a serial device.
    #[inline]
    fn start_on_real_wire(&mut self, line: &mut Line) {
        if self.has_real_wire
            && let Some(frame) = line.medium.under_way().last().cloned()
        {
            self.pass_to_port(line, &frame);
        }
    }

    /// Real slaves lose their place among others' frames when a port doesn't keep the silences, so they get only their
    /// own. Any other port gets all that it didn't send.
    fn pass_to_port(&mut self, line: &mut Line, frame: &Transmission) {
        let Some(port) = line.segment.port_station().filter(|&port| line.reaches(frame, port)) else { return };
        let is_wanted = !self.has_outside_slaves
            || match line.segment.at_address(frame.bytes[0]) {
                Some(station) => line.segment.station(station).outside && line.reaches(frame, station),
                None => !frame.is_reply,
            };
        if is_wanted && frame.sender != port && !line.segment.station(frame.sender).outside {
            // A line has no queue: what came before a request can't answer it.
            if self.has_outside_slaves {
                line.statistics.errors += self.from_port.drain(..).count() as u64;
                self.delimiter = Delimiter::default();
                self.echo.clear();
            }
            self.echo.sent(line, &frame.bytes);
            line.to_port(SERIAL_CHANNEL, &frame.bytes);
        }
    }

    /// Takes bytes from the port, or else notes that it has paused.
    fn listen_to_port(&mut self, line: &mut Line, bytes: Option<&[u8]>) {
        let waiting = &mut self.from_port;
        let mut keep = |frame: &[u8]| {
            if waiting.len() == MAX_WAITING {
                waiting.pop_front();
            }
            waiting.push_back(frame.to_vec());
        };
        let without_echo = match bytes {
            Some(bytes) => self.echo.receive(line, bytes),
            None => self.echo.pause(line),
        };
        if !without_echo.is_empty() {
            line.statistics.errors += self.delimiter.push(&without_echo, self.has_outside_slaves, &mut keep);
        }
        if bytes.is_none() {
            line.statistics.errors += self.delimiter.pause(self.has_outside_slaves, keep);
        }
        let gap = line.segment.baud.ticks(LONGEST_GAP).max(line.segment.character.time(LONGEST_PIECE));
        let is_receiving = self.delimiter.is_receiving() || self.echo.is_holding();
        self.pause_timer = if is_receiving { line.now() + gap } else { Ticks::NEVER };
        if !waiting.is_empty() && self.port_timer == Ticks::NEVER {
            self.port_timer = line.now();
        }
    }

    /// Puts the oldest frame from the port onto the line, once that is free and no simulated slave is about to reply.
    fn handle_port_timer(&mut self, line: &mut Line) {
        let (Some(port), Some(frame)) = (line.segment.port_station(), self.from_port.front()) else {
            self.port_timer = Ticks::NEVER;
            return;
        };
        let slave = line.segment.at_address(frame[0]).filter(|&station| line.segment.station(station).outside);
        let sender = slave.unwrap_or(port);
        let reply_start = self.reply_due.map_or(Ticks::ZERO, |(due, _)| due);
        let free = line.busy_until(sender).max(reply_start) + self.silence;
        if free > line.now() {
            self.port_timer = free;
            return;
        }
        let wire_time = if self.has_real_wire { line.segment.character.time(frame.len()) } else { Ticks::ZERO };
        let start = free.max(line.now() - wire_time);
        let end = line.transmit_since(start, sender, frame, self.has_outside_slaves);
        self.port_timer = end + self.silence + Ticks::bits(1);
        self.from_port.pop_front();
    }
}

impl Protocol for ModbusRtu {
    #[inline]
    fn poll_at(&self) -> Ticks {
        let reply_timer = self.reply_due.map_or(Ticks::NEVER, |(due, _)| due);
        self.master_timer.min(self.port_timer).min(self.pause_timer).min(reply_timer)
    }

    fn handle_timer(&mut self, line: &mut Line) {
        let now = line.now();
        if self.pause_timer <= now {
            self.listen_to_port(line, None);
        } else if self.port_timer <= now {
            self.handle_port_timer(line);
        } else if let Some((_, station)) = self.reply_due.take_if(|(due, _)| *due <= now) {
            line.transmit(station, &self.reply, true);
            self.start_on_real_wire(line);
        } else {
            self.handle_master_timer(line);
        }
    }

    fn handle_frame(&mut self, line: &mut Line, frame: &Transmission) {
        let content = if frame.garbled { None } else { rtu::decode(&frame.bytes) };
        if self.config.master.is_some_and(|master| line.reaches(frame, master)) {
            self.master_receives(line, content);
        }
        // A reply bears its sender's address, so no other slave would take it for its own.
        if let Some((address, pdu)) = content.filter(|_| !frame.is_reply) {
            self.slaves_receive(line, frame, address, pdu);
        }
        if !self.has_real_wire {
            self.pass_to_port(line, frame);
        }
    }

    fn handle_switch(&mut self, line: &mut Line, station: StationId, switch: Switch) {
        if switch == Switch::Power {
            self.slaves[station.index()] = Slave::new(station);
            self.reply_due.take_if(|(_, sender)| *sender == station);
        }
        if Some(station) != self.config.master {
            return;
        }
        if switch == Switch::Power {
            line.statistics.abandon_cycle();
            self.master = line.has_power(station).then(|| Master::new(&self.config, line, station));
            // A station that starts must first see the line silent.
            self.master_state = MasterState::WaitingTurnaround;
            self.master_timer = if self.master.is_some() { line.now() + self.silence } else { Ticks::NEVER };
        } else if let Some(master) = &mut self.master {
            master.handle_run_switch(&self.config, line);
        }
    }

    fn handle_buffers(&mut self, line: &mut Line) {
        if self.master.is_some() && self.master_state == MasterState::Idle {
            self.master_timer = self.master_timer.min(line.now());
        }
    }

    fn visit_instants_and_counters(&mut self, _line: &mut Line, shift: &mut CycleShift) {
        if let Some((due, _)) = &mut self.reply_due {
            shift.instant(due);
        }
        for timer in [&mut self.master_timer, &mut self.port_timer, &mut self.pause_timer] {
            shift.instant(timer);
        }
        self.echo.visit_instants(shift);
        if let Some(master) = &mut self.master {
            master.visit_instants_and_counters(shift);
        }
        for slave in &mut self.slaves {
            slave.visit_instants_and_counters(shift);
        }
    }

    fn handle_port(&mut self, line: &mut Line, _channel: u32, bytes: &[u8]) {
        self.listen_to_port(line, Some(bytes));
    }
}
