//! A plant on its way to a worker. It travels as its files, which the worker compiles for itself.

use std::os::unix::ffi::{OsStrExt, OsStringExt};

use fieldsim_plc::{BuildOptions, Engine};
use fieldsim_proto::cluster::v1::{Assignment, File};
use fieldsim_sim::{Factory, RunOptions};
use fieldsim_topology::Plant;

/// The part of an assignment that is the same for all workers: all but its units.
pub(crate) fn describe(factory: &Factory, seed: u64) -> Assignment {
    // Taken apart in full, so that a new option can't be left behind.
    let RunOptions { build: BuildOptions { engine, probes }, skip_idle } = factory.options();
    let plant = factory.plant();
    let files = plant.sources.bundle().into_iter();
    Assignment {
        path: plant.path.as_os_str().as_bytes().into(),
        files: files.map(|(path, text)| File { path: path.into_os_string().into_vec(), text }).collect(),
        seed,
        skip_idle,
        probes,
        interpret: engine == Engine::Interpreter,
        fingerprint: fingerprint(plant),
        retentive: factory.retentive().iter().map(|(unit, bytes)| (unit.0, bytes.to_vec())).collect(),
        ..Assignment::default()
    }
}

/// Some counts of a compiled plant, by which a worker notices that its build compiles the files differently.
pub(crate) fn fingerprint(plant: &Plant) -> Vec<u64> {
    let programs = || plant.units.iter().filter_map(|unit| Some(&unit.controller()?.program));
    let memory = programs().map(|program| program.memory.len() as u64).sum();
    let code = programs().flat_map(|program| &program.functions).map(|function| function.body.len() as u64).sum();
    vec![plant.units.len() as u64, plant.links.len() as u64, memory, code]
}
