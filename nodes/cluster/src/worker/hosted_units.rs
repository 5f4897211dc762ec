//! A plant on its way to a worker, and the units that the worker makes of it.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;
use std::sync::Arc;

use fieldsim_core::{Diagnostics, SimTime, Sources, TagId, Unit, UnitId, name};
use fieldsim_plc::{BuildOptions, Engine};
use fieldsim_proto::cluster::v1::{Assignment, File, Read, Report, Round, Value};
use fieldsim_sim::{Factory, RunOptions};
use fieldsim_topology::Plant;
use rustc_hash::FxHashMap;

use crate::codec::{Coded, from_messages, to_messages};
use crate::outage;

/// All of an assignment but its units and its pace of hellos.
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

fn fingerprint(plant: &Plant) -> Vec<u64> {
    let programs = || plant.units.iter().filter_map(|unit| Some(&unit.controller()?.program));
    let memory = programs().map(|program| program.memory.len() as u64).sum();
    let code = programs().flat_map(|program| &program.functions).map(|function| function.body.len() as u64).sum();
    vec![plant.units.len() as u64, plant.links.len() as u64, memory, code]
}

/// The units that one worker runs.
pub(crate) struct Hosted {
    units: FxHashMap<u32, Box<dyn Unit>>,
    /// Their names.
    pub contents: String,
}

impl Hosted {
    /// Reads nothing from the disk.
    pub fn load(assignment: Assignment) -> Result<Self, String> {
        let Assignment {
            path, files, units, seed, skip_idle, probes, interpret, fingerprint: expected, retentive, ..
        } = assignment;
        let to_path = |bytes| PathBuf::from(OsString::from_vec(bytes));
        let mut sources = Sources::from_bundle(files.into_iter().map(|file| (to_path(file.path), file.text)).collect());
        let mut diagnostics = Diagnostics::new();
        let plant = fieldsim_topology::load(&to_path(path), &mut sources, &mut diagnostics)
            .ok_or_else(|| format!("it cannot load the plant:\n{}", diagnostics.render(&sources, false).trim_end()))?;
        if fingerprint(&plant) != expected || units.iter().any(|&unit| unit as usize >= plant.units.len()) {
            return Err("it compiles the plant differently; install the same build of fieldsim on every host".into());
        }
        let contents = name::list_briefly(units.iter().map(|&unit| plant.unit(UnitId(unit)).name.as_str()));
        let engine = if interpret { Engine::Interpreter } else { Engine::Native };
        let factory = Factory::new(Arc::new(plant), RunOptions { build: BuildOptions { engine, probes }, skip_idle })
            .with_retentive(retentive.into_iter().map(|(unit, bytes)| (UnitId(unit), bytes.into())));
        let units = units.into_iter().map(|unit| (unit, outage::build(&factory, UnitId(unit), seed)));
        Ok(Self { units: units.collect(), contents })
    }

    /// None if the order is malformed.
    pub fn run(&mut self, round: Round) -> Option<Vec<Report>> {
        let (now, mut outbox) = (SimTime::from_nanos(round.now), Vec::new());
        let reports = round.jobs.into_iter().map(|job| {
            outbox.clear();
            let wake = self.units.get_mut(&job.unit)?.run(now, &from_messages(job.inbox)?, &mut outbox);
            Some(Report { wake: wake.nanos(), outbox: to_messages(&outbox) })
        });
        reports.collect()
    }

    /// None if the order is malformed.
    pub fn read(&mut self, read: Read) -> Option<Vec<Value>> {
        let now = SimTime::from_nanos(read.now);
        let tags: Vec<TagId> = from_messages(read.tags)?;
        tags.iter().map(|tag| Some(self.units.get_mut(&tag.unit.0)?.read(now, tag.slot).to_message())).collect()
    }
}
