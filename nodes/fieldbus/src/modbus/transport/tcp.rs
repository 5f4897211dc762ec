//! Modbus TCP on a switched network: a connection from the master to each slave, and clients from outside.

use std::sync::Arc;

use fieldsim_core::SimDuration;

use crate::modbus::master::{Master, Transaction};
use crate::modbus::mbap::{self, Header};
use crate::modbus::slave::Slave;
use crate::modbus::{Config, Exception, Transport};
use crate::{CycleShift, Line, Protocol, Segment, StationId, Switch, Ticks, Transmission};

/// The channels from here on are outside clients. Those below are the stations of outside slaves.
pub const FIRST_CLIENT_CHANNEL: u32 = 256;
/// TCP sends a lost packet again after this, and waits twice as long each further time.
const RETRANSMISSION: SimDuration = SimDuration::from_millis(200);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Network {
    plan: Arc<Config>,
    /// None while it has no power, or is outside.
    master: Option<Master>,
    /// For each station, the master's connection to it. Its index is also the master's lane.
    connections: Vec<Connection>,
    slaves: Vec<Slave>,
    scratch: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Connection {
    /// Counts the connections made, so that a packet of an earlier one is known. It stays below the clients' channels.
    number: u8,
    open_at_master: bool,
    open_at_slave: bool,
    /// The header of the request that is out.
    waiting: Option<Header>,
    transaction: u16,
    /// When the master gives up waiting, or else looks for work.
    timer: Ticks,
    /// The packet that was lost, with the time to send it again.
    lost: Option<(Ticks, Transmission)>,
    losses: u32,
}

impl Connection {
    fn close(&mut self) {
        *self = Self { number: self.number.wrapping_add(1), transaction: self.transaction, ..Self::CLOSED };
    }

    const CLOSED: Self = Self {
        number: 0,
        open_at_master: false,
        open_at_slave: false,
        waiting: None,
        transaction: 0,
        timer: Ticks::NEVER,
        lost: None,
        losses: 0,
    };

    #[inline]
    fn poll_at(&self) -> Ticks {
        self.lost.as_ref().map_or(self.timer, |(due, _)| self.timer.min(*due))
    }

    fn drift(&mut self, drift: &mut CycleShift) {
        self.number = drift.count(self.number.into()) as u8;
        for transaction in self.waiting.iter_mut().map(|it| &mut it.transaction).chain([&mut self.transaction]) {
            *transaction = drift.count((*transaction).into()) as u16;
        }
        drift.instant(&mut self.timer);
        if let Some((due, packet)) = &mut self.lost {
            [due, &mut packet.start, &mut packet.end].into_iter().for_each(|instant| drift.instant(instant));
            drift_numbers(packet, drift);
        }
    }
}

/// The numbers of its connection and its transaction count on from cycle to cycle.
fn drift_numbers(packet: &mut Transmission, drift: &mut CycleShift) {
    if packet.connection < FIRST_CLIENT_CHANNEL {
        packet.connection = (drift.count(packet.connection.into()) as u8).into();
        if let Some(transaction) = packet.bytes.first_chunk_mut() {
            *transaction = (drift.count(u16::from_be_bytes(*transaction).into()) as u16).to_be_bytes();
        }
    }
}

fn send(plan: &Config, line: &mut Line, ends: (StationId, StationId), connection: u32, bytes: &[u8], is_reply: bool) {
    let Transport::Tcp { mut latency, jitter } = plan.settings.transport else { return };
    if jitter > SimDuration::ZERO {
        latency = latency + SimDuration::from_nanos(line.random().below(jitter.nanos() + 1));
    }
    if is_reply && !bytes.is_empty() {
        latency = latency + plan.settings.reply_delay;
    }
    line.send(ends, connection, bytes, is_reply, line.segment.baud.ticks(latency));
}

/// Answers an outside client for a station that can't.
fn refuse(line: &mut Line, channel: u32, frame: &[u8], exception: Exception) {
    if let Some((header, pdu)) = mbap::decode(frame) {
        let mut reply = Vec::new();
        mbap::encode(header, &mut reply, |out| exception.encode(pdu[0], out));
        line.statistics.exceptions += 1;
        line.to_port(channel, &reply);
    }
}

impl Network {
    pub fn new(plan: &Arc<Config>, segment: &Segment) -> Self {
        Self {
            plan: plan.clone(),
            master: None,
            connections: vec![Connection::CLOSED; segment.stations().len()],
            slaves: segment.ids().map(Slave::new).collect(),
            scratch: Vec::new(),
        }
    }

    fn act(&mut self, line: &mut Line, slave: StationId) {
        let (plan, lane, now) = (&*self.plan, slave.index(), line.now());
        let (Some(master), connection) = (&mut self.master, &mut self.connections[lane]) else { return };
        if let Some((_, packet)) = connection.lost.take_if(|(due, _)| *due <= now) {
            let ends = (packet.sender, packet.receiver.unwrap_or(slave));
            return send(plan, line, ends, packet.connection, &packet.bytes, packet.is_reply);
        }
        if connection.waiting.is_some() {
            line.statistics.timeouts += 1;
            master.handle_failure(plan, line, lane);
            connection.close();
        }
        match master.poll_request(plan, line, lane) {
            Ok(Transaction { address, .. }) => {
                connection.transaction = connection.transaction.wrapping_add(1);
                connection.waiting = Some(Header { transaction: connection.transaction, unit: address });
                connection.timer = now + plan.patience(&line.segment, Some(slave));
                self.send_request(line, slave);
            }
            Err(later) => connection.timer = later,
        }
    }

    /// Sends the request that waits, or first the packet that opens its connection.
    fn send_request(&mut self, line: &mut Line, slave: StationId) {
        let connection = &self.connections[slave.index()];
        let (Some(master), Some(station), Some(header)) = (&self.master, self.plan.master, connection.waiting) else {
            return;
        };
        self.scratch.clear();
        if connection.open_at_master {
            mbap::encode(header, &mut self.scratch, |pdu| pdu.extend_from_slice(master.pdu(slave.index())));
        }
        send(&self.plan, line, (station, slave), connection.number.into(), &self.scratch, false);
    }

    fn serve(&mut self, line: &mut Line, packet: &Transmission, station: StationId) {
        let Some((header, pdu)) = mbap::decode(&packet.bytes) else { return };
        let (plan, slave) = (&*self.plan, &mut self.slaves[station.index()]);
        self.scratch.clear();
        mbap::encode(header, &mut self.scratch, |reply| slave.serve(plan, line, packet.sender, pdu, reply));
        send(plan, line, (station, packet.sender), packet.connection, &self.scratch, true);
    }

    fn handle_own_packet(&mut self, line: &mut Line, packet: &Transmission, receiver: StationId) {
        let slave = if packet.is_reply { packet.sender } else { receiver };
        let connection = &mut self.connections[slave.index()];
        if packet.connection != u32::from(connection.number) || self.master.is_none() {
            return;
        }
        if !line.reaches(packet, receiver) {
            let wait = line.segment.baud.ticks(RETRANSMISSION) * (1 << connection.losses.min(9));
            connection.losses += 1;
            return connection.lost = Some((packet.start + wait, packet.clone()));
        }
        connection.losses = 0;
        match (packet.is_reply, mbap::decode(&packet.bytes)) {
            (false, None) => {
                connection.open_at_slave = true;
                send(&self.plan, line, (slave, packet.sender), packet.connection, &[], true);
            }
            (true, None) => {
                connection.open_at_master = true;
                self.send_request(line, slave);
            }
            // A slave that has restarted resets a connection that it doesn't know.
            (false, Some(_)) if !connection.open_at_slave => {
                connection.close();
                connection.timer = line.now();
                self.master.iter_mut().for_each(|master| master.handle_failure(&self.plan, line, slave.index()));
            }
            (false, Some(_)) if line.segment.station(slave).outside => line.to_port(slave.0.into(), &packet.bytes),
            (false, Some(_)) => self.serve(line, packet, slave),
            (true, Some((header, pdu))) => {
                if let Some(master) = &mut self.master
                    && connection.waiting.is_some_and(|waiting| waiting.transaction == header.transaction)
                {
                    if !master.handle_reply(&self.plan, line, slave.index(), pdu) {
                        master.handle_failure(&self.plan, line, slave.index());
                    }
                    (connection.waiting, connection.timer) = (None, line.now());
                }
            }
        }
    }

    /// The station that an outside client means. Units 0 and 255 are the device itself: the master, or else the first.
    fn route(&self, segment: &Segment, unit: u8) -> Option<StationId> {
        let station = if matches!(unit, 0 | 255) {
            self.plan.master.or(segment.declared().next())
        } else {
            segment.at_address(unit)
        };
        station.filter(|&station| !segment.station(station).outside)
    }
}

impl Protocol for Network {
    fn poll_at(&self) -> Ticks {
        self.connections.iter().map(Connection::poll_at).min().unwrap_or(Ticks::NEVER)
    }

    fn handle_timer(&mut self, line: &mut Line) {
        for slave in line.segment.ids() {
            if self.connections[slave.index()].poll_at() <= line.now() {
                self.act(line, slave);
            }
        }
    }

    fn handle_frame(&mut self, line: &mut Line, packet: &Transmission) {
        let Some(receiver) = packet.receiver else { return };
        if packet.connection < FIRST_CLIENT_CHANNEL {
            self.handle_own_packet(line, packet, receiver);
        } else if !line.reaches(packet, receiver) {
            refuse(line, packet.connection, &packet.bytes, Exception::TARGET_SILENT);
        } else if packet.is_reply {
            line.to_port(packet.connection, &packet.bytes);
        } else {
            self.serve(line, packet, receiver);
        }
    }

    fn handle_switch(&mut self, line: &mut Line, station: StationId, switch: Switch) {
        let is_master = Some(station) == self.plan.master;
        if switch == Switch::Power {
            self.slaves[station.index()] = Slave::new(station);
            let connection = &mut self.connections[station.index()];
            connection.open_at_slave = false;
            connection.lost.take_if(|(_, packet)| packet.sender == station);
            if is_master {
                line.statistics.abandon_cycle();
                self.master = line.has_power(station).then(|| Master::new(&self.plan, &line.segment, station));
                self.connections.iter_mut().for_each(Connection::close);
            }
        } else if let Some(master) = self.master.as_mut().filter(|_| is_master) {
            master.forget_tickets();
        }
    }

    fn handle_buffers(&mut self, line: &mut Line) {
        if self.master.is_some() {
            for connection in self.connections.iter_mut().filter(|connection| connection.waiting.is_none()) {
                connection.timer = line.now();
            }
        }
    }

    fn drift(&mut self, line: &mut Line, drift: &mut CycleShift) {
        self.scratch.clear();
        line.medium.under_way().iter_mut().for_each(|packet| drift_numbers(packet, drift));
        self.connections.iter_mut().for_each(|connection| connection.drift(drift));
        self.master.iter_mut().for_each(|master| master.drift(drift));
        self.slaves.iter_mut().for_each(|slave| slave.drift(drift));
    }

    /// `bytes` is one whole frame.
    fn handle_port(&mut self, line: &mut Line, channel: u32, bytes: &[u8]) {
        let Some((header, _)) = mbap::decode(bytes) else { return };
        if channel >= FIRST_CLIENT_CHANNEL {
            match line.segment.port_station().zip(self.route(&line.segment, header.unit)) {
                Some(ends) => send(&self.plan, line, ends, channel, bytes, false),
                None => refuse(line, channel, bytes, Exception::NO_PATH),
            }
        } else if let (Some(master), Some(connection)) = (self.plan.master, self.connections.get(channel as usize))
            && connection.waiting.is_some_and(|waiting| waiting.transaction == header.transaction)
        {
            send(&self.plan, line, (StationId(channel as u16), master), connection.number.into(), bytes, true);
        }
    }
}
