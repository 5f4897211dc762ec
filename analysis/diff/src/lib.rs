//! Runs two programs side by side on the same inputs, and finds the first output that differs.

mod pairing;
mod stimuli;

use std::path::Path;
use std::sync::Arc;

use fieldsim_core::{Diagnostics, Input, NoticeLevel, Output, Random, SimDuration, SimTime, Sources, Value};
use fieldsim_topology::Plant;
use rustc_hash::FxHashMap;

use fieldsim_formats::read_rows;
use fieldsim_sim::{Factory, RunOptions, SimError, Simulation};
pub use pairing::{Pair, Pairing};

/// The most runs that are spent on shortening the inputs of a difference.
const MAX_SHRINK_RUNS: usize = 2000;

/// An input, by its position among [`Pairing::inputs`], takes a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setting {
    pub at: SimTime,
    pub input: usize,
    pub value: Value,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    pub at: SimTime,
    pub what: Disagreement,
    /// The inputs up to then.
    pub settings: Vec<Setting>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Disagreement {
    /// By its position among [`Pairing::outputs`], with its value in each program.
    Output(usize, [Value; 2]),
    /// That program stopped on a fault, which leaves nothing to compare.
    Fault(usize, String),
}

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
    pub fn recorded(&mut self, path: &Path, sources: &mut Sources, diagnostics: &mut Diagnostics) -> Vec<Setting> {
        let (mut inputs, mut settings) = (FxHashMap::default(), Vec::new());
        read_rows(path, sources, diagnostics, |row, diagnostics| {
            let known = inputs.entry(row.tag.text.to_string()).or_insert_with(|| {
                diagnostics.report(self.pairing.add_input(&row.tag.text).map_err(|error| error.at(row.tag.span)))
            });
            if let Some((input, tag)) = known {
                let value = row.number().and_then(|text| tag.parse(&text).map_err(|error| error.at(row.value.span)));
                settings.extend(diagnostics.report(value).map(|value| Setting { at: row.at, input: *input, value }));
            }
        });
        settings.sort_by_key(|setting| setting.at);
        settings
    }

    /// The inputs of one random run, which follow from `seed` and `run` alone.
    pub fn random(&self, seed: u64, run: u32, duration: SimDuration) -> Vec<Setting> {
        stimuli::draw(&mut Random::new(seed, &format!("diff {run}")), &self.pairing, self.scan, duration)
    }

    /// Runs both programs for `duration`. `settings` are in the order of time.
    pub fn run(&self, settings: &[Setting], duration: SimDuration) -> Result<Option<Difference>, SimError> {
        let mut sides = [0, 1].map(|side| self.start(side, settings));
        let outputs = &self.pairing.outputs;
        let mut values: Vec<[Value; 2]> =
            outputs.iter().map(|tags| tags.each_ref().map(|tag| tag.info.data_type.zero())).collect();
        // For each output that differs now: since when, and with which values it began.
        let mut differing: Vec<Option<(SimTime, [Value; 2])>> = vec![None; outputs.len()];
        let end = SimTime::ZERO + duration;
        let found = |at: SimTime, what| {
            let settings = settings.iter().take_while(|setting| setting.at <= at + self.tolerance).cloned().collect();
            Ok(Some(Difference { at, what, settings }))
        };
        loop {
            let now = sides.iter_mut().map(Simulation::next_round).fold(end, SimTime::min);
            let oldest = differing
                .iter()
                .zip(0..)
                .filter_map(|(state, output)| Some((state.as_ref()?, output)))
                .min_by_key(|(state, _)| state.0);
            if let Some(((since, values), output)) = oldest.filter(|((since, _), _)| *since + self.tolerance < now) {
                return found(*since, Disagreement::Output(output, values.clone()));
            }
            if now == end {
                return Ok(None);
            }
            for (side, simulation) in sides.iter_mut().enumerate() {
                simulation.step(now + SimDuration::TICK)?;
                for event in simulation.events() {
                    match &event.output {
                        Output::Change(slot, value) => {
                            let watching =
                                outputs.iter().zip(&mut values).filter(|(tags, _)| tags[side].info.slot == *slot);
                            watching.for_each(|(_, values)| values[side] = value.clone());
                        }
                        Output::Notice(notice) if notice.level == NoticeLevel::Fault => {
                            return found(now, Disagreement::Fault(side, notice.text.clone()));
                        }
                        _ => {}
                    }
                }
            }
            if sides.iter().any(|simulation| !simulation.events().is_empty()) {
                for ((state, values), tags) in differing.iter_mut().zip(&values).zip(outputs) {
                    *state = (!pairing::agree(tags, values)).then(|| state.take().unwrap_or((now, values.clone())));
                }
            }
        }
    }

    fn start(&self, side: usize, settings: &[Setting]) -> Simulation {
        let mut simulation = Simulation::new(&self.factories[side], 0, None);
        self.pairing.outputs.iter().for_each(|tags| simulation.watch(tags[side].id()));
        for Setting { at, input, value } in settings {
            if let Some(tag) = &self.pairing.inputs[*input][side] {
                simulation.send(*at, tag.unit, Input::Write(tag.info.slot, value.clone()));
            }
        }
        simulation
    }

    /// Leaves out settings for as long as some difference remains: first all those of an input, then ever shorter runs.
    pub fn shrink(&self, mut best: Difference) -> Result<Difference, SimError> {
        let mut runs = 0;
        let mut attempt = |best: &mut Difference, keep: &dyn Fn(usize, &Setting) -> bool| {
            let kept: Vec<Setting> = best
                .settings
                .iter()
                .enumerate()
                .filter(|&(at, setting)| keep(at, setting))
                .map(|(_, setting)| setting.clone())
                .collect();
            if kept.len() == best.settings.len() || runs == MAX_SHRINK_RUNS {
                return Ok::<bool, SimError>(false);
            }
            runs += 1;
            let found = self.run(&kept, (best.at + self.tolerance + self.scan).since_start())?;
            Ok(found.map(|shorter| *best = shorter).is_some())
        };
        for input in 0..self.pairing.inputs.len() {
            attempt(&mut best, &|_, setting| setting.input != input)?;
        }
        let mut length = best.settings.len().div_ceil(2);
        while length > 0 {
            let (mut start, before) = (0, best.settings.len());
            while start < best.settings.len() {
                let removed = attempt(&mut best, &|at, _| !(start..start + length).contains(&at))?;
                start += if removed { 0 } else { length };
            }
            length = if length == 1 && best.settings.len() < before { 1 } else { length / 2 };
        }
        Ok(best)
    }
}
