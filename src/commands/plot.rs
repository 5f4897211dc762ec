//! `fieldsim plot`.

use std::path::PathBuf;

use fieldsim_core::{Diagnostics, SimDuration, Sources};
use fieldsim_plot::PlotOptions;

use crate::failure::{self, Failure};
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// A trace, as --trace writes it
    #[arg(value_name = "TRACE.csv")]
    trace: PathBuf,

    /// The picture to write
    #[arg(long, value_name = "F.svg")]
    out: PathBuf,

    /// A tag to draw, or a pattern with * and ?; may be repeated [default: all]
    #[arg(long, value_name = "TAG")]
    watch: Vec<String>,

    /// Where the time axis starts [default: 0]
    #[arg(long, value_name = "DURATION")]
    from: Option<SimDuration>,

    /// Where it ends [default: just after the last change]
    #[arg(long, value_name = "DURATION")]
    to: Option<SimDuration>,

    /// A heading for the picture
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let mut sources = Sources::new();
    let mut diagnostics = Diagnostics::new();
    let options = PlotOptions { title: args.title.clone(), from: args.from, to: args.to, tags: args.watch.clone() };
    let svg = fieldsim_plot::plot(&args.trace, &options, &mut sources, &mut diagnostics);
    failure::show(&diagnostics, &sources)?;
    output::check_outputs([&args.out], output::files_of(&sources))?;
    output::write_file(&args.out, &svg.ok_or(Failure::BadInput(None))?)
}
