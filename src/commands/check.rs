//! `fieldsim check`.

use std::path::PathBuf;

use fieldsim_core::{Diagnostics, Sources};

use crate::failure::{self, Failure};
use crate::output::say;

#[derive(clap::Args)]
pub struct Args {
    /// Topologies or programs, each checked on its own
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let mut outcome = Ok(());
    for path in &args.files {
        let mut sources = Sources::new();
        let mut diagnostics = Diagnostics::new();
        let plant = fieldsim_topology::check(path, &mut sources, &mut diagnostics);
        outcome = outcome.and(failure::show(&diagnostics, &sources));
        if let Some(plant) = plant {
            say(&format!("{}: ok ({})", path.display(), plant.census()));
            for (_, bus) in plant.buses() {
                say(&format!("  {bus}"));
            }
        }
    }
    outcome
}
