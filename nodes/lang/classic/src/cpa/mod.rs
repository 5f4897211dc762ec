//! The CPA, a teaching controller with 14 instructions in Spanish.

mod check;
mod lower;
mod parse;

use fieldsim_core::{Diagnostics, Sources};
use fieldsim_ir::Program;

use fieldsim_lang_listing::ListingFiles;
use fieldsim_lang_listing::Relay;

pub fn compile(files: &ListingFiles, sources: &Sources, diagnostics: &mut Diagnostics) -> Option<Program> {
    let errors = diagnostics.error_count();
    let symbols = Relay::symbols(files, &parse::BANKS, sources, diagnostics)?;
    let statements = parse::program(files, sources, &symbols, diagnostics);
    (diagnostics.error_count() == errors).then_some(())?;
    let presets = check::program(&statements, diagnostics);
    (diagnostics.error_count() == errors).then(|| lower::program(&statements, &presets, &symbols))
}
