//! Runs both programs on one series of inputs, and shortens a series that makes them differ.

use std::path::Path;
use std::sync::Arc;

use fieldsim_core::{Diagnostics, Input, NoticeLevel, Output, Random, SimDuration, SimTime, Sources, Value};
use fieldsim_formats::read_rows;
use fieldsim_sim::{Factory, RunOptions, SimError, Simulation};
use fieldsim_topology::Plant;
use rustc_hash::FxHashMap;

use crate::values::values_agree;
use crate::{Pairing, random_inputs};

/// The most runs that are spent on shortening the inputs of a difference.
const MAX_SHRINK_RUNS: usize = 2000;

/// An input, by its position among [`Pairing::inputs`], takes a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputChange {
    pub at: SimTime,
    pub input: usize,
    pub value: Value,
}

/// The first moment at which the two programs disagree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    pub at: SimTime,
    pub what: Disagreement,
    /// The inputs up to then.
    pub changes: Vec<InputChange>,
}

/// What the two programs disagree on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Disagreement {
    /// The output at that position among [`Pairing::outputs`] has these values on the two sides.
    Output(usize, [Value; 2]),
    /// The program of that side stopped on a fault, which leaves nothing to compare.
    Fault(usize, String),
}

/// An output that differs between the sides: since when, and with which values that began.
#[derive(Clone)]
struct Mismatch {
    since: SimTime,
    values: [Value; 2],
}

/// Two paired programs. Each run starts both afresh, so one comparison serves any number of runs.
pub struct Comparison {
    factories: [Factory; 2],
    pub pairing: Pairing,
    /// The longer of the two scan times.
    scan: SimDuration,
    /// How long outputs may differ.
    tolerance: SimDuration,
}

impl Comparison {
    /// Each plant is one PLC. Without a `tolerance`, outputs may differ only for as long as unequal scans explain.
    pub fn new(pairing: Pairing, tolerance: Option<SimDuration>) -> Self {
        let factories = pairing.plants.clone().map(|plant| Factory::new(plant, RunOptions::default()));
        let scan_of = |plant: &Arc<Plant>| plant.units.iter().find_map(|unit| Some(unit.controller()?.scan));
        let [a, b] = pairing.plants.each_ref().map(|plant| scan_of(plant).unwrap_or(SimDuration::ZERO));
        let scan = a.max(b);
        Self { factories, pairing, scan, tolerance: tolerance.unwrap_or(if a == b { SimDuration::ZERO } else { scan }) }
    }

    /// Reads an input file whose tags are those of the first program.
    pub fn recorded(&mut self, path: &Path, sources: &mut Sources, diagnostics: &mut Diagnostics) -> Vec<InputChange> {
        let mut inputs = FxHashMap::default();
        let mut changes = Vec::new();
        read_rows(path, sources, diagnostics, |row, diagnostics| {
            let known = inputs.entry(row.tag.text.to_string()).or_insert_with(|| {
                diagnostics.report(self.pairing.add_input(&row.tag.text).map_err(|error| error.at(row.tag.span)))
            });
            if let Some((input, tag)) = known {
                let value = row.value_for(tag);
                changes.extend(diagnostics.report(value).map(|value| InputChange { at: row.at, input: *input, value }));
            }
        });
        changes.sort_by_key(|change| change.at);
        changes
    }

    /// The inputs of one random run, which follow from `seed` and `run` alone.
    pub fn random(&self, seed: u64, run: u32, duration: SimDuration) -> Vec<InputChange> {
        random_inputs::draw(&mut Random::new(seed, &format!("diff {run}")), &self.pairing, self.scan, duration)
    }

    /// Runs both programs for `duration`. `changes` are in the order of time.
    pub fn run(&self, changes: &[InputChange], duration: SimDuration) -> Result<Option<Difference>, SimError> {
        let mut sides = [0, 1].map(|side| self.start(side, changes));
        let outputs = &self.pairing.outputs;
        let mut values: Vec<[Value; 2]> =
            outputs.iter().map(|tags| tags.each_ref().map(|tag| tag.info.data_type.zero())).collect();
        let mut mismatches: Vec<Option<Mismatch>> = vec![None; outputs.len()];
        let end = SimTime::ZERO + duration;
        let found = |at: SimTime, what| {
            let changes = changes.iter().take_while(|change| change.at <= at + self.tolerance).cloned().collect();
            Ok(Some(Difference { at, what, changes }))
        };
        loop {
            let now = sides.iter_mut().map(Simulation::next_round).fold(end, SimTime::min);
            let open =
                mismatches.iter().enumerate().filter_map(|(output, mismatch)| Some((output, mismatch.as_ref()?)));
            if let Some((output, oldest)) = open.min_by_key(|(_, mismatch)| mismatch.since)
                && oldest.since + self.tolerance < now
            {
                return found(oldest.since, Disagreement::Output(output, oldest.values.clone()));
            }
            if now == end {
                return Ok(None);
            }
            for (side, simulation) in sides.iter_mut().enumerate() {
                simulation.step(now + SimDuration::TICK)?;
                for event in simulation.events() {
                    match &event.output {
                        Output::Change(slot, value) => {
                            for (tags, values) in outputs.iter().zip(&mut values) {
                                if tags[side].info.slot == *slot {
                                    values[side] = value.clone();
                                }
                            }
                        }
                        Output::Notice(notice) if notice.level == NoticeLevel::Fault => {
                            return found(now, Disagreement::Fault(side, notice.text.clone()));
                        }
                        _ => {}
                    }
                }
            }
            if sides.iter().any(|simulation| !simulation.events().is_empty()) {
                for ((mismatch, values), tags) in mismatches.iter_mut().zip(&values).zip(outputs) {
                    if values_agree(tags, values) {
                        *mismatch = None;
                    } else if mismatch.is_none() {
                        *mismatch = Some(Mismatch { since: now, values: values.clone() });
                    }
                }
            }
        }
    }

    /// A simulation of one side, which watches its outputs and has all the changes on their way.
    fn start(&self, side: usize, changes: &[InputChange]) -> Simulation {
        let mut simulation = Simulation::new(&self.factories[side], 0, None);
        for tags in &self.pairing.outputs {
            simulation.watch(tags[side].id());
        }
        for InputChange { at, input, value } in changes {
            if let Some(tag) = &self.pairing.inputs[*input][side] {
                simulation.send(*at, tag.unit, Input::Write(tag.info.slot, value.clone()));
            }
        }
        simulation
    }

    /// Leaves out changes for as long as some difference remains: first all those of an input, then ever shorter
    /// stretches.
    pub fn shrink(&self, mut best: Difference) -> Result<Difference, SimError> {
        let mut runs = 0;
        let mut attempt = |best: &mut Difference, keep: &dyn Fn(usize, &InputChange) -> bool| {
            let kept: Vec<InputChange> = best
                .changes
                .iter()
                .enumerate()
                .filter(|&(at, change)| keep(at, change))
                .map(|(_, change)| change.clone())
                .collect();
            if kept.len() == best.changes.len() || runs == MAX_SHRINK_RUNS {
                return Ok::<bool, SimError>(false);
            }
            runs += 1;
            let found = self.run(&kept, (best.at + self.tolerance + self.scan).since_start())?;
            Ok(found.map(|shorter| *best = shorter).is_some())
        };
        for input in 0..self.pairing.inputs.len() {
            attempt(&mut best, &|_, change| change.input != input)?;
        }
        let mut length = best.changes.len().div_ceil(2);
        while length > 0 {
            let before = best.changes.len();
            let mut start = 0;
            while start < best.changes.len() {
                let removed = attempt(&mut best, &|at, _| !(start..start + length).contains(&at))?;
                start += if removed { 0 } else { length };
            }
            // Single changes are tried again for as long as one of them can go.
            length = if length == 1 && best.changes.len() < before { 1 } else { length / 2 };
        }
        Ok(best)
    }
}
