//! A slave: it answers a request out of its global data, or out of its register `map`.

pub(super) mod map;

use fieldsim_core::{Slot, TagId};

use crate::modbus::global::{Area, has_flag};
use crate::modbus::{Config, Exception, OwnWrites, Request, Table};
use crate::{CycleShift, Line, StationId, Ticks};

/// One simulated slave. It has no timer: the transport hands it a PDU, and sends the reply when that is due.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Slave {
    station: StationId,
    /// Each write is stamped with the time by which the PLC's tags will show it.
    own_writes: OwnWrites<Ticks>,
}

impl Slave {
    pub fn new(station: StationId) -> Self {
        Self { station, own_writes: OwnWrites::default() }
    }

    pub fn visit_instants_and_counters(&mut self, shift: &mut CycleShift) {
        for stamp in self.own_writes.stamps() {
            shift.instant(stamp);
        }
    }

    /// Appends the reply to a PDU that came from `client`.
    pub fn serve(&mut self, config: &Config, line: &mut Line, client: StationId, pdu: &[u8], reply: &mut Vec<u8>) {
        let result = Request::decode(pdu).and_then(|request| self.execute(config, line, client, &request, reply));
        if let Err(exception) = result {
            line.statistics.exceptions += 1;
            exception.encode(pdu.first().copied().unwrap_or(0), reply);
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
    ) -> Result<(), Exception> {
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
    ) -> Result<(), Exception> {
        let server = config.servers[self.station.index()].as_ref().ok_or(Exception::ADDRESS)?;
        self.own_writes.settle(line.now());
        // By then the PLC has started a scan with the write, and ended it.
        let shown_at = line.now() + line.segment.baud.ticks(server.scan) * 2;
        let mut writes = Vec::new();
        let copy = |entry: usize| line.get(server.copies[entry]);
        server.map.serve(request, copy, (&mut self.own_writes, shown_at), &mut writes, reply)?;
        for (place, value) in writes {
            line.write(TagId { unit: server.unit, slot: Slot::Memory(place) }, value);
        }
        Ok(())
    }
}
