//! The CPA, a teaching controller with 14 instructions in Spanish. A rung starts with CAR (load) and ends with SALE
//! (output); a timer or counter takes its preset from a line `K n` below.

mod check;
mod lower;
mod parse;

use fieldsim_core::{Diagnostics, Sources};
use fieldsim_ir::Program;
use fieldsim_lang_listing::ListingFiles;
use fieldsim_lang_listing::Relay;

/// Compiles a CPA program. Returns `None` if an error was reported.
pub fn compile(files: &ListingFiles, sources: &Sources, diagnostics: &mut Diagnostics) -> Option<Program> {
    let errors = diagnostics.error_count();
    let symbols = Relay::symbols(files, &parse::BANKS, sources, diagnostics)?;
    let statements = parse::program(files, sources, &symbols, diagnostics);
    if diagnostics.error_count() > errors {
        return None;
    }
    let presets = check::program(&statements, diagnostics);
    (diagnostics.error_count() == errors).then(|| lower::program(&statements, &presets, &symbols))
}
