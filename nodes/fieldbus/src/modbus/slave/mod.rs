//! A slave: it answers a request out of its global data, or out of its register map.
//!
//! `map` says which tags lie at which addresses, and `serve` carries out a request against it, or gives a `refusal`.
//! `partial` narrows a write to the bits that it names, and `own_writes` shows those until the PLC has taken them. A
//! PLC's own socket uses all of these too, without a [`Slave`].

mod map;
mod own_writes;
mod partial;
mod refusal;
mod serve;

use fieldsim_core::{NoticeLevel, SimDuration, TagId};
pub use map::{Entry, Gaps, MappedValue, RegisterMap};
pub use own_writes::OwnWrites;
pub use refusal::Refusal;

use crate::modbus::global::{Area, has_flag};
use crate::modbus::{Config, Request, Table, Transport};
use crate::{Baud, CycleShift, Line, StationId, Ticks};

/// The most refusals that a slave logs, since a master that sweeps the addresses has a new cause each time.
const MAX_LOGGED_REFUSALS: usize = 32;

/// When a PLC's scans start: at `phase`, and every `period` from then on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScanTimes {
    pub period: SimDuration,
    pub phase: SimDuration,
}

impl ScanTimes {
    /// The end of the scan that takes a write made at `now`, which is when the bus gets that scan's values.
    ///
    /// This depends on the time as such, which cycle skipping forbids a protocol in general. It is safe because every
    /// write is an output, and no cycle with an output is skipped.
    fn shown_at(self, baud: Baud, now: Ticks) -> Ticks {
        let start = baud.time(now).round_up(self.period, self.phase);
        baud.ticks((start + self.period).since_start())
    }
}

/// One simulated slave. It has no timer: the transport hands it a PDU, and sends the reply when that is due.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Slave {
    station: StationId,
    /// Each write is stamped with the time by which the PLC's tags will show it.
    own_writes: OwnWrites<Ticks>,
    /// The refusals of an outside master's requests that have been logged.
    logged_refusals: Vec<Refusal>,
    has_logged_write: bool,
}

impl Slave {
    pub fn new(station: StationId) -> Self {
        Self { station, own_writes: OwnWrites::default(), logged_refusals: Vec::new(), has_logged_write: false }
    }

    pub fn visit_instants_and_counters(&mut self, shift: &mut CycleShift) {
        for stamp in self.own_writes.stamps() {
            shift.instant(stamp);
        }
    }

    /// Appends the reply to a PDU that came from `client`.
    pub fn serve(&mut self, config: &Config, line: &mut Line, client: StationId, pdu: &[u8], reply: &mut Vec<u8>) {
        let function = pdu.first().copied().unwrap_or(0);
        let request = Request::decode(pdu).map_err(|exception| Refusal::Malformed { function, exception });
        if let Err(refusal) = request.and_then(|request| self.execute(config, line, client, &request, reply)) {
            line.statistics.exceptions += 1;
            refusal.exception().encode(function, reply);
            // A simulated master reports its exceptions itself.
            if line.segment.station(client).outside {
                self.log_refusal(line, refusal);
            }
        }
    }

    fn log_refusal(&mut self, line: &mut Line, refusal: Refusal) {
        if self.logged_refusals.len() < MAX_LOGGED_REFUSALS && !self.logged_refusals.contains(&refusal) {
            self.logged_refusals.push(refusal);
            let name = &line.segment.station(self.station).name;
            let text = format!("{name} answers an outside master with {}: {refusal}", refusal.exception());
            line.notice(NoticeLevel::Warning, text);
        }
    }

    /// Logs the first write that comes through a serial port. A socket logs those of its clients, which it can name.
    fn log_write(&mut self, config: &Config, line: &mut Line, client: StationId, request: &Request) {
        if !self.has_logged_write
            && config.settings.transport == Transport::Rtu
            && line.segment.station(client).outside
            && let Some((table, range)) = request.writes()
        {
            self.has_logged_write = true;
            let name = &line.segment.station(self.station).name;
            let (first, last) = (range.address, range.end() - 1);
            let text = format!("an outside master makes its first write, to {table} {first} to {last} of {name}");
            line.notice(NoticeLevel::Info, text);
        }
    }

    /// Carries out a broadcast. Only writes may be broadcast, and there is no reply even if one fails (Serial Line,
    /// 2.1).
    pub fn handle_broadcast(&mut self, config: &Config, line: &mut Line, client: StationId, pdu: &[u8]) {
        if let Ok(request) = Request::decode(pdu)
            && request.reads().is_none()
        {
            _ = self.execute(config, line, client, &request, &mut Vec::new());
        }
    }

    /// A request for exactly one area of global data is served from that, and any other from the register map.
    fn execute(
        &mut self,
        config: &Config,
        line: &mut Line,
        client: StationId,
        request: &Request,
        reply: &mut Vec<u8>,
    ) -> Result<(), Refusal> {
        let layout = &config.layout;
        let index = self.station.index();
        match *request {
            Request::Read { table: Table::InputRegisters, range }
                if let Some(area) = layout.reads[index].iter().find(|area| area.range == range) =>
            {
                reply.extend([request.function(), area.size() as u8]);
                let status_register = u16::from(line.is_running(self.station));
                reply.extend(status_register.to_be_bytes());
                for &position in &area.packets {
                    layout.packets[position].packet.encode(line, reply);
                }
            }
            Request::Write { table: Table::Holding, range, data }
                if let Some(area) = layout.writes[index].iter().find(|area| area.range == range) =>
            {
                self.receive(config, line, area, data);
                if let Some(confirmation) = request.confirmation() {
                    confirmation.encode(reply);
                }
            }
            _ => {
                self.serve_map(config, line, request, reply)?;
                self.log_write(config, line, client, request);
                // Where there is global data, that alone decides whether the master is heard.
                if !layout.includes(self.station) || Some(client) != config.master {
                    line.hear(self.station, client);
                }
            }
        }
        Ok(())
    }

    /// Takes one area of global data. The master leaves out a slave's other areas when one fails, so the last one says
    /// that all have arrived.
    fn receive(&self, config: &Config, line: &mut Line, area: &Area, data: &[u8]) {
        let layout = &config.layout;
        let (flags, data) = data.split_at(layout.flags_size);
        let is_new = |station| has_flag(flags, station);
        for (position, bytes) in layout.split(area, data) {
            let packet = &layout.packets[position].packet;
            if is_new(packet.sender) {
                packet.deliver(line, self.station, bytes);
            }
        }
        if layout.writes[self.station.index()].last().is_some_and(|last| last.range == area.range) {
            for other in line.segment.declared().filter(|&other| other != self.station && is_new(other)) {
                line.hear(self.station, other);
            }
        }
    }

    fn serve_map(
        &mut self,
        config: &Config,
        line: &mut Line,
        request: &Request,
        reply: &mut Vec<u8>,
    ) -> Result<(), Refusal> {
        let Some(server) = &config.servers[self.station.index()] else {
            let (table, range) = request.reads().or(request.writes()).expect("a request reads or writes");
            return Err(Refusal::Unmapped { table, address: range.address.into() });
        };
        self.own_writes.settle(line.now());
        let shown_at = server.scan.shown_at(line.segment.baud, line.now());
        let mut writes = Vec::new();
        let copy = |entry: usize| line.get(server.copies[entry]);
        server.map.serve(request, copy, (&mut self.own_writes, shown_at), &mut writes, reply)?;
        for (slot, value) in writes {
            line.write(TagId { unit: server.unit, slot }, value);
        }
        Ok(())
    }
}
