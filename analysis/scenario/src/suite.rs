//! One scenario as a test.

use fieldsim_core::SimDuration;
use fieldsim_sim::{Factory, RunOptions};

use crate::explain::explain;
use crate::run::Run;
use crate::{Coverage, Scenario};

pub struct TestResult {
    /// The scenario's path.
    pub name: String,
    pub simulated: SimDuration,
    /// Why it failed. The first line can stand alone.
    pub failure: Option<String>,
    /// Empty unless the options keep the probes.
    pub coverage: Coverage,
}

pub fn test(scenario: &Scenario, options: RunOptions) -> TestResult {
    let factory = Factory::new(scenario.plant.clone(), options);
    let mut run = Run::new(scenario, &factory, &[]);
    let failure = run.play().err();
    TestResult {
        name: scenario.path.display().to_string(),
        simulated: failure.as_ref().map_or(run.clock, |failure| failure.at).since_start(),
        failure: failure.map(|failure| explain(scenario, &factory, &[], &failure, &run.history)),
        coverage: if options.build.probes { Coverage::of(&mut run.simulation) } else { Coverage::default() },
    }
}
