//! Gives each station of a Modbus bus copies of those parts of its register map that anybody can ask it for.

use fieldsim_core::{DataType, Diagnostic, Slot};
use fieldsim_fieldbus::StationId;
use fieldsim_fieldbus::modbus::{Config, Entry, Poll, RegisterMap, Run, Server, Table, Transport};

use crate::bus::builder::BusBuilder;
use crate::load::Loader;

pub(super) fn link(loader: &mut Loader, builder: &mut BusBuilder, plan: &Config) -> Option<Vec<Option<Server>>> {
    let mut servers = Vec::new();
    for station in builder.segment.ids() {
        let unit = builder.units[station.index()];
        let Some((unit, controller)) = unit.and_then(|unit| Some((unit, loader.plant.unit(unit).controller()?))) else {
            servers.push(None);
            continue;
        };
        let (whole, scan) = (controller.modbus.map(&controller.program), controller.scan);
        loader.diagnostics.report(check_room(builder, plan, station, &whole))?;
        let polls = || plan.polls.iter().filter(|poll| poll.slave.is_none_or(|slave| slave == station));
        for poll in polls().filter(|poll| poll.slave.is_some()) {
            check_poll(builder, station, poll, &whole).unwrap_or_else(|warning| loader.diagnostics.push(warning));
        }
        // Each copy costs its PLC a comparison in every scan.
        let has_port = builder.segment.port().is_some();
        let map = match (Some(station) == plan.master, plan.settings.transport) {
            (true, Transport::Tcp { .. }) if has_port => (*whole).clone(),
            (true, _) => RegisterMap::default(),
            (false, _) if has_port || !plan.mailboxes.is_empty() => (*whole).clone(),
            (false, _) => whole.part(polls().flat_map(|poll| runs(poll).map(|(run, _)| (poll.table(), run)))),
        };
        let copy = |entry: &Entry| builder.source(loader, unit, Slot::Memory(entry.mirrored()), DataType::Bytes.zero());
        let copies = map.entries().iter().map(copy).collect();
        servers.push(Some(Server { unit, scan, map, copies }));
    }
    Some(servers)
}

/// What a poll asks of its slave, and whether it writes that.
fn runs(poll: &Poll) -> impl Iterator<Item = (Run, bool)> {
    let write = if poll.function == 22 { Run::one(poll.write.address) } else { poll.write.run(poll.table()) };
    [(poll.read.run(poll.table()), false), (write, true)].into_iter().filter(|(run, _)| run.count > 0)
}

fn check_room(builder: &BusBuilder, plan: &Config, station: StationId, map: &RegisterMap) -> Result<(), Diagnostic> {
    for (table, run) in [Table::InputRegisters, Table::Holding].into_iter().zip(plan.exchange.registers(station)) {
        if run.count > 0 && !map.touching(table, run).is_empty() {
            let (name, first, last) = (&builder.segment.station(station).name, run.address, run.end() - 1);
            let message =
                format!("the register map of `{name}` uses {table} {first} to {last}, where global data lies");
            return Err(Diagnostic::error(message).at(builder.span).hint("move those tags to other addresses"));
        }
    }
    Ok(())
}

/// It is only a warning, since users may want to see the exception.
fn check_poll(builder: &BusBuilder, station: StationId, poll: &Poll, map: &RegisterMap) -> Result<(), Diagnostic> {
    let (table, name) = (poll.table(), &builder.segment.station(station).name);
    let Some((run, writing)) = runs(poll).find(|&(run, writing)| !map.covers(table, run, writing)) else {
        return Ok(());
    };
    let (verb, first, last) = (if writing { "writes" } else { "reads" }, run.address, run.end() - 1);
    Err(Diagnostic::warning(format!("a poll {verb} {table} {first} to {last} of `{name}`, which will refuse it"))
        .at(builder.span)
        .hint("addresses count from 0, and all of them must be in the slave's register map"))
}
