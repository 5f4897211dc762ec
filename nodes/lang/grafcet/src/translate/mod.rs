//! Translates a grafcet into S7-200 STL by the step-bistable method: each step is a bit, which the transitions before
//! it set and those after it reset. The networks follow `evolution`, so both give the same outputs in the same scan.
//!
//! Start at `networks`, which writes the program from top to bottom. `memory` gives out the addresses, `expressions`,
//! `arithmetic` and `timers` translate the parts of a condition, and `listing` turns rungs into text.

mod arithmetic;
mod expressions;
mod listing;
mod memory;
mod networks;
mod timers;

use fieldsim_core::{Diagnostic, Diagnostics, FileId, Sources};
use fieldsim_ir::Program;
use fieldsim_lang_iec::run_passes;

/// The two files that a grafcet is translated into.
pub struct Translation {
    /// The program, in the form that Micro/WIN imports.
    pub program: String,
    /// The program's symbol table.
    pub symbols: String,
}

impl Translation {
    /// How every symbol table that is written starts.
    pub const SYMBOLS_MARK: &str = "// Written by fieldsim translate";
}

/// The result of translating one part of a grafcet. The error says what an S7-200 can't do.
type Translated<T> = Result<T, Diagnostic>;

/// Translates `file`, which has already been compiled to `compiled`. Returns `None` if an error was reported.
pub fn to_s7200(
    file: FileId,
    compiled: &Program,
    sources: &Sources,
    diagnostics: &mut Diagnostics,
) -> Option<Translation> {
    let source = sources.file(file);
    let title = source.path.file_name().unwrap_or_default().to_string_lossy();
    run_passes(diagnostics, |diagnostics| {
        let grafcet = super::read(&source.text, file, diagnostics);
        let errors = diagnostics.error_count();
        let translation = networks::write(&grafcet, compiled, &title, diagnostics)?;
        (diagnostics.error_count() == errors).then_some(translation)
    })
}
