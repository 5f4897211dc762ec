//! `fieldsim translate`.

use std::path::{Path, PathBuf};

use fieldsim_core::{Diagnostic, Diagnostics, Sources};
use fieldsim_lang::Translation;

use crate::failure::{self, Failure};
use crate::output;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Target {
    /// STL for a Siemens S7-200, by the step-bistable method
    #[value(name = "s7-200")]
    S7200,
}

#[derive(clap::Args)]
pub struct Args {
    /// A Grafcet program
    #[arg(value_name = "FILE.grafcet")]
    file: PathBuf,
    /// The language to write
    #[arg(long, value_name = "LANGUAGE", ignore_case = true)]
    to: Target,
    /// Write the program to this file, and its symbol table to F.sym, instead of printing the program
    #[arg(long, value_name = "F.awl")]
    out: Option<PathBuf>,
}

fn require_extension(path: &Path, wanted: &str, hint: &str) -> Result<(), Failure> {
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted)) {
        return Ok(());
    }
    Err(Failure::with_hint(format!("{} is not a .{wanted} file", path.display()), hint))
}

pub fn run(args: &Args) -> Result<(), Failure> {
    require_extension(&args.file, "grafcet", "only Grafcet can be translated")?;
    let mut sources = Sources::new();
    let mut diagnostics = Diagnostics::new();
    let translation = diagnostics.report(sources.read(&args.file)).and_then(|file| match args.to {
        Target::S7200 => fieldsim_lang::to_s7200(file, &mut sources, &mut diagnostics),
    });
    failure::show(&diagnostics, &sources)?;
    let Translation { program, symbols } = translation.ok_or(Failure::BadInput(None))?;
    let Some(out) = &args.out else {
        output::say(program.trim_end_matches('\n'));
        return Ok(());
    };
    require_extension(out, "awl", "that is the extension of S7-200 programs")?;
    let table = out.with_extension("sym");
    output::check_outputs([out, &table], output::files_of(&sources))?;
    if std::fs::read(&table).is_ok_and(|old| !old.starts_with(Translation::SYMBOLS_MARK.as_bytes())) {
        let error =
            Diagnostic::error(format!("{} is a symbol table of your own, and would be overwritten", table.display()));
        return Err(Failure::BadInput(Some(error.hint("move it, or give --out another name"))));
    }
    output::write_file(out, &program)?;
    output::write_file(&table, &symbols)
}
