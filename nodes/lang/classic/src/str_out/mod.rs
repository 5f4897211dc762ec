//! The textbook instruction list whose rungs start with STR and end with OUT. A timer or counter takes its inputs from
//! the logic stack, and its preset from its own line or the line below.

mod check;
mod lower;
mod parse;

use fieldsim_core::{Diagnostics, Sources};
use fieldsim_ir::Program;
use fieldsim_lang_listing::ListingFiles;
use fieldsim_lang_listing::Relay;

/// Compiles a STR/OUT program. Returns `None` if an error was reported.
pub fn compile(files: &ListingFiles, sources: &Sources, diagnostics: &mut Diagnostics) -> Option<Program> {
    let errors = diagnostics.error_count();
    let symbols = Relay::symbols(files, &parse::BANKS, sources, diagnostics)?;
    let mut statements = parse::program(files, sources, &symbols, diagnostics);
    if diagnostics.error_count() > errors {
        return None;
    }
    diagnostics.report(check::program(&mut statements))?;
    Some(lower::program(&statements, &symbols))
}
