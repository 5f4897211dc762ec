//! Builds the units of a plant.

use std::sync::{Arc, OnceLock};

use fieldsim_core::{Random, SimDuration, Unit, UnitId};
use fieldsim_plc::{BuildOptions, Executable, Plc, Settings};
use fieldsim_topology::{Controller, Plant, UnitKind};
use rustc_hash::FxHashMap;

use super::changeable_plc::ChangeablePlc;

/// How units run. None of it changes a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RunOptions {
    /// How programs are turned into executables.
    pub build: BuildOptions,
    /// Whether units may skip the scans and bus cycles that would change nothing.
    pub skip_idle: bool,
}

impl Default for RunOptions {
    fn default() -> Self {
        Self { build: BuildOptions::default(), skip_idle: true }
    }
}

/// Prepares each program once, when the first unit needs it, so any number of runs can share one factory.
pub struct Factory {
    plant: Arc<Plant>,
    options: RunOptions,
    /// The executable of each program, by [`program_key`].
    executables: FxHashMap<usize, OnceLock<Arc<Executable>>>,
    /// The retentive memory that units start with.
    retentive: FxHashMap<UnitId, Arc<[u8]>>,
}

/// Units with the same files share one compiled program, so its address identifies it.
fn program_key(controller: &Controller) -> usize {
    Arc::as_ptr(&controller.program).addr()
}

impl Factory {
    /// A factory whose units start without retentive values. No program is prepared yet.
    pub fn new(plant: Arc<Plant>, options: RunOptions) -> Self {
        let controllers = plant.units.iter().filter_map(|unit| unit.controller());
        let executables = controllers.map(|controller| (program_key(controller), OnceLock::new())).collect();
        Self { plant, options, executables, retentive: FxHashMap::default() }
    }

    /// Has those units built with that retentive memory, so that it is there before anything reads or changes them.
    pub fn with_retentive(self, retentive: impl IntoIterator<Item = (UnitId, Arc<[u8]>)>) -> Self {
        Self { retentive: retentive.into_iter().collect(), ..self }
    }

    /// The memory that was given to [`Factory::with_retentive`].
    pub fn retentive(&self) -> &FxHashMap<UnitId, Arc<[u8]>> {
        &self.retentive
    }

    /// A factory for the same plant with those units' scans shifted. It shares this one's prepared programs.
    pub fn with_phases(&self, phases: &[(UnitId, SimDuration)]) -> Self {
        let mut plant = Plant::clone(&self.plant);
        for &(unit, phase) in phases {
            if let UnitKind::Plc(controller) | UnitKind::Machine(controller) = &mut plant.units[unit.index()].kind {
                controller.phase = phase;
            }
        }

        Self {
            plant: Arc::new(plant),
            options: self.options,
            executables: self.executables.clone(),
            retentive: self.retentive.clone(),
        }
    }

    pub fn plant(&self) -> &Arc<Plant> {
        &self.plant
    }

    pub fn options(&self) -> RunOptions {
        self.options
    }

    /// The controller's program, ready to run. `controller` must be one of this plant's.
    pub fn executable(&self, controller: &Controller) -> &Arc<Executable> {
        self.executables[&program_key(controller)].get_or_init(|| {
            Arc::new(Executable::new(controller.program.clone(), self.plant.sources.clone(), self.options.build))
        })
    }

    /// Builds a unit as it is before its first run. `seed` is the whole run's; each unit derives its own from it.
    pub fn build(&self, unit: UnitId, seed: u64) -> Box<dyn Unit> {
        let config = self.plant.unit(unit);
        match &config.kind {
            UnitKind::Bus(bus) => bus.build(seed, self.options.skip_idle),
            UnitKind::Plc(controller) | UnitKind::Machine(controller) => {
                let seed = Random::new(seed, &config.name).next_u64();
                let settings = Settings {
                    scan: controller.scan,
                    watchdog: controller.watchdog,
                    seed,
                    skip_idle: self.options.skip_idle,
                };
                let mut plc = Plc::new(self.executable(controller).clone(), settings);
                if let Some(bytes) = self.retentive.get(&unit) {
                    plc.restore(bytes);
                }
                Box::new(ChangeablePlc::new(plc, self.plant.clone(), unit, self.options.build))
            }
        }
    }
}
