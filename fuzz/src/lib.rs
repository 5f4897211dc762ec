//! What the fuzz targets do with their input. Anything may be refused, but nothing may panic, hang or exhaust the memory,
//! and no program may make the compiler blame itself.

use std::path::Path;
use std::sync::Arc;

use fieldsim_core::{Bundle, Diagnostics, SimTime, Sources, decode_text};
use fieldsim_plc::{BuildOptions, Engine};
use fieldsim_sim::{Factory, RunOptions, Simulation};
use fieldsim_topology::{Plant, UnitKind};

const ROUNDS: usize = 12;
const WATCHDOG: u64 = 20_000;
/// A larger memory is legal, but would only slow the search down.
const MOST_MEMORY: usize = 1 << 18;

/// Splits the input at form feeds into the texts of the named files. Files that get no part are left out.
pub fn files(data: &[u8], names: &[&str]) -> Bundle {
    let text = decode_text(data).unwrap_or_default();
    names.iter().zip(text.split('\u{C}')).map(|(name, part)| (name.into(), part.into())).collect()
}

pub fn show(diagnostics: &Diagnostics, sources: &Sources) {
    let shown = diagnostics.render(sources, false);
    assert!(!diagnostics.iter().any(|diagnostic| diagnostic.message.starts_with("internal")), "{shown}");
}

pub fn load(path: &str, bundle: Bundle) -> Option<Plant> {
    let (mut sources, mut diagnostics) = (Sources::from_bundle(bundle), Diagnostics::new());
    let plant = fieldsim_topology::load(Path::new(path), &mut sources, &mut diagnostics);
    show(&diagnostics, &sources);
    assert_eq!(plant.is_none(), diagnostics.has_errors(), "a refusal has a reason, and only a refusal has an error");
    plant
}

/// A simulation of the plant, unless it is a large one.
pub fn start(mut plant: Plant) -> Option<Simulation> {
    let mut memory = 0;
    for unit in &mut plant.units {
        if let UnitKind::Plc(controller) | UnitKind::Machine(controller) = &mut unit.kind {
            controller.watchdog = WATCHDOG;
            memory += controller.program.memory.len();
        }
    }
    let options =
        RunOptions { build: BuildOptions { engine: Engine::Interpreter, probes: true }, ..RunOptions::default() };
    (memory <= MOST_MEMORY).then(|| Simulation::new(&Factory::new(Arc::new(plant), options), 0, None))
}

/// Loads the first of the files, and runs a few rounds if it is accepted.
pub fn load_and_run(path: &str, bundle: Bundle) {
    if let Some(mut simulation) = load(path, bundle).and_then(start) {
        for _ in 0..ROUNDS {
            simulation.step(SimTime::from_millis(200)).expect("there is no file and no worker that could fail");
        }
    }
}
