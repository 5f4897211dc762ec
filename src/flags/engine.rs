//! The flags that choose how scans are executed. None of them changes a result.

use fieldsim_plc::BuildOptions;
use fieldsim_sim::RunOptions;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// How scans are executed. Both give the same results
    #[arg(long, value_enum, default_value_t = Engine::Native)]
    engine: Engine,

    /// Run every scan and every bus cycle, even those that change nothing. The results are the same, only slower
    #[arg(long)]
    no_skip: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Engine {
    /// Machine code, where this host supports it
    Native,
    Interpreter,
}

impl Args {
    pub fn options(&self) -> RunOptions {
        let engine = match self.engine {
            Engine::Native => fieldsim_plc::Engine::Native,
            Engine::Interpreter => fieldsim_plc::Engine::Interpreter,
        };
        RunOptions { build: BuildOptions { engine, probes: false }, skip_idle: !self.no_skip }
    }
}
