//! Drives a plant by the names of its tags.

use std::path::Path;
use std::sync::Arc;

use fieldsim_core::{Bundle, Diagnostics, Input, SimDuration, SimTime, Sources};
use fieldsim_sim::{Factory, RunOptions, Simulation};
use fieldsim_topology::Tag;

pub struct Rig {
    simulation: Simulation,
    /// What a tag's name leaves out.
    prefix: &'static str,
}

impl Rig {
    /// A topology below `topologies/`.
    pub fn example(path: &str) -> Self {
        Self::load(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../topologies").join(path), Sources::new(), "", 0)
    }

    /// One program of declarations and statements.
    pub fn machine(variables: &str, body: &str) -> Self {
        Self::seeded_machine(variables, body, 0)
    }

    pub fn seeded_machine(variables: &str, body: &str, seed: u64) -> Self {
        let program = format!("PROGRAM model VAR {variables} END_VAR {body} END_PROGRAM");
        Self::load(Path::new("m.st"), Sources::from_bundle(Bundle::from([("m.st".into(), program)])), "plc.", seed)
    }

    /// A topology, which is the first of these files. Each is given by its name and its text.
    pub fn plant(files: &[(&str, &str)]) -> Self {
        let bundle = files.iter().map(|&(name, text)| (name.into(), text.into())).collect();
        Self::load(Path::new(files[0].0), Sources::from_bundle(bundle), "", 0)
    }

    fn load(path: &Path, mut sources: Sources, prefix: &'static str, seed: u64) -> Self {
        let mut diagnostics = Diagnostics::new();
        let plant = fieldsim_topology::load(path, &mut sources, &mut diagnostics);
        assert!(diagnostics.is_empty(), "{}", diagnostics.render(&sources, false));
        let factory = Factory::new(Arc::new(plant.unwrap()), RunOptions::default());
        Self { simulation: Simulation::new(&factory, seed, None), prefix }
    }

    fn tag(&self, name: &str) -> Tag {
        self.simulation.plant().tag(&format!("{}{name}", self.prefix)).unwrap()
    }

    /// Takes `a=1 b=2.5`.
    pub fn set(&mut self, assignments: &str) -> &mut Self {
        for (name, value) in assignments.split(' ').map(|assignment| assignment.split_once('=').unwrap()) {
            let tag = self.tag(name);
            self.simulation.send(SimTime::ZERO, tag.unit, Input::Write(tag.info.slot, tag.parse(value).unwrap()));
        }
        self
    }

    pub fn get(&mut self, name: &str) -> f64 {
        let tag = self.tag(name);
        tag.format_value(&self.simulation.read(&[tag.id()]).unwrap()[0]).parse().unwrap()
    }

    pub fn wait(&mut self, seconds: f64) -> &mut Self {
        self.simulation.run_until(self.after(seconds)).unwrap();
        assert_eq!(self.simulation.faults(), 0);
        self
    }

    /// Runs until the tag has the value, for at most 15 minutes, and gives the seconds that this took.
    #[track_caller]
    pub fn until(&mut self, name: &str, value: f64) -> f64 {
        let (start, limit) = (self.simulation.horizon(), self.after(900.0));
        let tag = self.tag(name);
        while self.simulation.step(limit).unwrap().is_some() {
            if tag.format_value(&self.simulation.read(&[tag.id()]).unwrap()[0]).parse() == Ok(value) {
                let nanos = self.simulation.horizon().nanos() - start.nanos();
                return (nanos as f64 / 1e6).round() / 1e3;
            }
        }
        panic!("{name} stayed at {} and never became {value}", self.get(name));
    }

    /// How many rounds the next seconds take.
    pub fn rounds(&mut self, seconds: f64) -> usize {
        let limit = self.after(seconds);
        std::iter::from_fn(|| self.simulation.step(limit).unwrap()).count()
    }

    /// Takes `a=1 b=2.5`, each to within a millionth.
    #[track_caller]
    pub fn expect(&mut self, values: &str) -> &mut Self {
        for (name, value) in values.split(' ').map(|expected| expected.split_once('=').unwrap()) {
            let found = self.get(name);
            assert!((found - value.parse::<f64>().unwrap()).abs() < 1e-6, "{name} is {found}, not {value}");
        }
        self
    }

    fn after(&self, seconds: f64) -> SimTime {
        self.simulation.horizon() + SimDuration::from_micros((seconds * 1e6).round() as u64)
    }
}

#[track_caller]
pub fn near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}
