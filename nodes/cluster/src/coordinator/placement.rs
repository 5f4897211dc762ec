//! Which units run in which process.

use fieldsim_core::{UnitId, name};
use fieldsim_topology::{Plant, UnitKind};

/// The most worker processes that a coordinator starts. Each takes two of its file descriptors.
pub const MAX_WORKERS: usize = 256;

/// Where PLCs run that name no host. Machines and buses that name none stay in the coordinator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProcessLayout {
    /// Everything in the coordinator, even the units that name a host.
    Single,
    /// In that many workers, or one each if there are fewer PLCs.
    Workers(usize),
}

/// The units that run together in one worker.
#[derive(Clone)]
pub(crate) struct Placement {
    /// The host of the node that runs them. Without one, they run in a child of the coordinator.
    pub host: Option<String>,
    pub units: Vec<UnitId>,
    /// What messages call the worker, such as `worker 2` or `host cell-b`.
    pub title: String,
    /// A short list of the units' names, for messages.
    pub unit_names: String,
}

/// Divides a plant among workers: first the children, then one node for each host that the topology names.
pub(crate) fn placements(plant: &Plant, layout: ProcessLayout) -> Vec<Placement> {
    let ProcessLayout::Workers(most) = layout else { return Vec::new() };
    let mut local = Vec::new();
    let mut hosts: Vec<(&String, Vec<UnitId>)> = Vec::new();
    for (unit, config) in plant.iter() {
        match &config.host {
            Some(host) => match hosts.iter_mut().find(|(known, _)| name::same(known, host)) {
                Some((_, units)) => units.push(unit),
                None => hosts.push((host, vec![unit])),
            },
            None if matches!(config.kind, UnitKind::Plc(_)) => local.push(unit),
            None => {}
        }
    }
    let placement = |host: Option<&String>, units: Vec<UnitId>, title| {
        let unit_names = name::list_briefly(units.iter().map(|&unit| plant.unit(unit).name.as_str()));
        Placement { host: host.cloned(), units, title, unit_names }
    };
    // Neighbours in the file stay together: they tend to be busy at the same times, which spares other workers a round.
    let count = most.clamp(1, MAX_WORKERS).min(local.len());
    let share = |index: usize| local[index * local.len() / count..(index + 1) * local.len() / count].to_vec();
    let children = (0..count).map(|index| placement(None, share(index), format!("worker {}", index + 1)));
    children
        .chain(hosts.into_iter().map(|(host, units)| placement(Some(host), units, format!("host {host}"))))
        .collect()
}
