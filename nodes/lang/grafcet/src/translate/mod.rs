//! Translates a grafcet into S7-200 STL by the step-bistable method: each step is a bit, which the transitions before
//! it set and those after it reset. The networks follow `evolution`, so both give the same outputs in the same scan.

mod arithmetic;
mod expressions;
mod listing;
mod memory;
mod networks;
mod timers;

use fieldsim_core::{Diagnostic, Diagnostics, FileId, Sources};
use fieldsim_ir::Program;

use fieldsim_lang_iec::run_passes;

pub struct Translation {
    /// In the form that Micro/WIN imports.
    pub program: String,
    /// A symbol table for it.
    pub symbols: String,
}

impl Translation {
    /// How every symbol table that is written starts.
    pub const SYMBOLS_MARK: &str = "// Written by fieldsim translate";
}

type Written<T> = Result<T, Diagnostic>;

/// `compiled` is the program that `file` compiles to. There is a result unless an error was reported.
pub fn to_s7200(
    file: FileId,
    compiled: &Program,
    sources: &Sources,
    diagnostics: &mut Diagnostics,
) -> Option<Translation> {
    let source = sources.file(file);
    let title = source.path.file_name().unwrap_or_default().to_string_lossy();
    run_passes(diagnostics, |diagnostics| {
        let (grafcet, errors) = (super::read(&source.text, file, diagnostics), diagnostics.error_count());
        let translation = networks::write(&grafcet, compiled, &title, diagnostics)?;
        (diagnostics.error_count() == errors).then_some(translation)
    })
}
