//! A slave: it answers a request out of its global data or its register map.

pub(super) mod map;

use fieldsim_core::{Slot, TagId};

use crate::modbus::global::{Area, flag};
use crate::modbus::{Config, Exception, OwnWrites, Request, Table};
use crate::{CycleShift, Line, StationId, Ticks};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Slave {
    station: StationId,
    own_writes: OwnWrites<Ticks>,
}

impl Slave {
    pub fn new(station: StationId) -> Self {
        Self { station, own_writes: OwnWrites::default() }
    }

    pub fn drift(&mut self, drift: &mut CycleShift) {
        self.own_writes.stamps().for_each(|stamp| drift.instant(stamp));
    }

    /// Appends the reply to a PDU that came from `client`.
    pub fn serve(&mut self, plan: &Config, line: &mut Line, client: StationId, pdu: &[u8], reply: &mut Vec<u8>) {
        if let Err(exception) =
            Request::decode(pdu).and_then(|request| self.execute(plan, line, client, &request, reply))
        {
            line.statistics.exceptions += 1;
            exception.encode(pdu.first().copied().unwrap_or(0), reply);
        }
    }

    /// Only writes may be broadcast, and nothing is said even if they fail.
    pub fn take_broadcast(&mut self, plan: &Config, line: &mut Line, client: StationId, pdu: &[u8]) {
        if let Ok(request) = Request::decode(pdu)
            && request.reads().is_none()
        {
            _ = self.execute(plan, line, client, &request, &mut Vec::new());
        }
    }

    fn execute(
        &mut self,
        plan: &Config,
        line: &mut Line,
        client: StationId,
        request: &Request,
        reply: &mut Vec<u8>,
    ) -> Result<(), Exception> {
        let (exchange, index) = (&plan.exchange, self.station.index());
        match *request {
            Request::Read { table: Table::InputRegisters, run }
                if let Some(area) = exchange.reads[index].iter().find(|area| area.run == run) =>
            {
                reply.extend([request.function(), 2 * run.count as u8, 0, u8::from(line.is_running(self.station))]);
                area.packets.iter().for_each(|&packet| exchange.packets[packet].1.encode(line, reply));
            }
            Request::Write { table: Table::Holding, run, data }
                if let Some(area) = exchange.writes[index].iter().find(|area| area.run == run) =>
            {
                self.receive(plan, line, area, data);
                request.confirmation().iter().for_each(|confirmation| confirmation.encode(reply));
            }
            _ => {
                self.serve_map(plan, line, request, reply)?;
                if !exchange.includes(self.station) || Some(client) != plan.master {
                    line.hear(self.station, client);
                }
            }
        }
        Ok(())
    }

    /// The master gives up a slave's other frames when one fails, so the last says that all have arrived.
    fn receive(&self, plan: &Config, line: &mut Line, area: &Area, data: &[u8]) {
        let exchange = &plan.exchange;
        let (flags, data) = data.split_at(exchange.flags_size);
        let is_new = |station| flags[flag(station).0] & flag(station).1 != 0;
        for (position, bytes) in exchange.split(area, data) {
            let packet = &exchange.packets[position].1;
            if is_new(packet.sender) {
                packet.deliver(line, self.station, bytes);
            }
        }
        if exchange.writes[self.station.index()].last().is_some_and(|last| last.run == area.run) {
            for other in line.segment.declared().filter(|&other| other != self.station && is_new(other)) {
                line.hear(self.station, other);
            }
        }
    }

    fn serve_map(
        &mut self,
        plan: &Config,
        line: &mut Line,
        request: &Request,
        reply: &mut Vec<u8>,
    ) -> Result<(), Exception> {
        let server = plan.servers[self.station.index()].as_ref().ok_or(Exception::ADDRESS)?;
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
