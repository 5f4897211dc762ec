//! Gives each station of a Modbus bus copies of those parts of its register map that anybody can ask it for.

mod poll_check;

use fieldsim_core::{DataType, Diagnostic};
use fieldsim_fieldbus::StationId;
use fieldsim_fieldbus::modbus::{AddressRange, Config, Entry, Poll, RegisterMap, ScanTimes, Server, Table, Transport};

use self::poll_check::PollCheck;
use super::function::MASK_WRITE_REGISTER;
use crate::document::TomlNode;
use crate::read::bus::builder::BusBuilder;
use crate::read::loader::Loader;

/// Makes the server of each station, and warns of polls that disagree with it. An outside station has none. `bus` is
/// the bus's table in the topology.
pub(super) fn link(
    loader: &mut Loader,
    builder: &mut BusBuilder,
    config: &Config,
    bus: &TomlNode,
) -> Option<Vec<Option<Server>>> {
    let poll_nodes = value_of(bus, "poll").map(TomlNode::items).unwrap_or_default();
    let mut servers = Vec::new();
    for station in builder.segment.ids() {
        let unit = builder.units[station.index()];
        let Some((unit, controller)) = unit.and_then(|unit| Some((unit, loader.plant.unit(unit).controller()?))) else {
            servers.push(None);
            continue;
        };
        let whole = controller.modbus.map(&controller.program);
        let scan = ScanTimes { period: controller.scan, phase: controller.phase };
        loader.diagnostics.report(check_room(builder, config, station, &whole))?;
        let is_addressed = |poll: &Poll| poll.slave.is_none_or(|slave| slave == station);
        let polls = || config.polls.iter().filter(|poll| is_addressed(poll));
        if let Some(master) = config.master.filter(|&master| master != station) {
            let [master_name, slave_name] = [master, station].map(|id| builder.segment.station(id).name.as_str());
            for (poll, node) in config.polls.iter().zip(poll_nodes).filter(|(poll, _)| is_addressed(poll)) {
                let plant = &loader.plant;
                let check = PollCheck { plant, master_name, slave_name, slave: controller, map: &whole, poll, node };
                if let Some(warning) = check.warning() {
                    loader.diagnostics.push(warning);
                }
            }
        }
        // Each copy costs its PLC a comparison in every scan, so only what can be asked for is copied. An outside
        // master or a communication block can ask for anything, and a poll table only for its rows.
        let has_port = builder.segment.port().is_some();
        let map = match (Some(station) == config.master, config.settings.transport) {
            (true, Transport::Tcp { .. }) if has_port => (*whole).clone(),
            (true, _) => RegisterMap::default(),
            (false, _) if has_port || !config.mailboxes.is_empty() => (*whole).clone(),
            (false, _) => whole.part(polls().flat_map(|poll| ranges(poll).map(|(range, _)| (poll.table(), range)))),
        };
        let copy = |entry: &Entry| builder.source(loader, unit, entry.mirrored(), DataType::Bytes.zero());
        let copies = map.entries().iter().map(copy).collect();
        servers.push(Some(Server { unit, scan, map, copies }));
    }
    Some(servers)
}

/// What a poll asks of its slave, and whether it writes that.
fn ranges(poll: &Poll) -> impl Iterator<Item = (AddressRange, bool)> {
    // The two words of a mask write both apply to one register.
    let write = if poll.function == MASK_WRITE_REGISTER {
        AddressRange::one(poll.write.address)
    } else {
        poll.write.range(poll.table())
    };
    [(poll.read.range(poll.table()), false), (write, true)].into_iter().filter(|(range, _)| range.count > 0)
}

/// Refuses a register map that overlaps the registers in which the station's global data travels.
fn check_room(builder: &BusBuilder, config: &Config, station: StationId, map: &RegisterMap) -> Result<(), Diagnostic> {
    for (table, range) in [Table::InputRegisters, Table::Holding].into_iter().zip(config.layout.registers(station)) {
        if range.count > 0 && !map.touching(table, range).is_empty() {
            let name = &builder.segment.station(station).name;
            let (first, last) = (range.address, range.end() - 1);
            let message =
                format!("the register map of `{name}` uses {table} {first} to {last}, where global data lies");
            return Err(Diagnostic::error(message).at(builder.span).hint("move those tags to other addresses"));
        }
    }
    Ok(())
}

/// The value of a key in a table that has already been read.
fn value_of<'a>(table: &'a TomlNode, key: &str) -> Option<&'a TomlNode> {
    table.entries().ok()?.iter().find(|entry| entry.key == key).map(|entry| &entry.node)
}
