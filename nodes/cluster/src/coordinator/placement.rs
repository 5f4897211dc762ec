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

/// The work of one worker.
#[derive(Clone)]
pub(crate) struct Seat {
    /// None for a process that the coordinator starts.
    pub host: Option<String>,
    pub units: Vec<UnitId>,
    /// Such as `worker 2` or `host cell-b`.
    pub title: String,
    /// The names of its units.
    pub contents: String,
}

pub(crate) fn seats(plant: &Plant, layout: ProcessLayout) -> Vec<Seat> {
    let ProcessLayout::Workers(most) = layout else { return Vec::new() };
    let (mut local, mut hosts) = (Vec::new(), Vec::<(&String, Vec<UnitId>)>::new());
    for (unit, spec) in plant.iter() {
        match &spec.host {
            Some(host) => match hosts.iter_mut().find(|(known, _)| name::same(known, host)) {
                Some((_, units)) => units.push(unit),
                None => hosts.push((host, vec![unit])),
            },
            None if matches!(spec.kind, UnitKind::Plc(_)) => local.push(unit),
            None => {}
        }
    }
    let seat = |host: Option<&String>, units: Vec<UnitId>, title| {
        let contents = name::list_briefly(units.iter().map(|&unit| plant.unit(unit).name.as_str()));
        Seat { host: host.cloned(), units, title, contents }
    };
    // Neighbours in the file stay together: they tend to be busy at the same times, which spares other workers a round.
    let count = most.clamp(1, MAX_WORKERS).min(local.len());
    let share = |index: usize| local[index * local.len() / count..(index + 1) * local.len() / count].to_vec();
    let children = (0..count).map(|index| seat(None, share(index), format!("worker {}", index + 1)));
    children.chain(hosts.into_iter().map(|(host, units)| seat(Some(host), units, format!("host {host}")))).collect()
}
