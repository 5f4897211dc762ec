//! The languages of IEC 61131-3.
//!
//! Text is parsed into an [`ast::Library`] (`syntax`, `st`, `il`, `sfc`), `check` turns that into the `typed` form,
//! and `lower` turns that into IR. The files of one PLC make one library, so their POUs can call each other.
//!
//! Internal to fieldsim: this crate has no stable interface.

pub mod ast;
mod check;
mod clock_readings;
mod formula;
mod il;
mod library;
pub mod limits;
mod lower;
mod plcopen;
pub mod sfc;
mod st;
mod syntax;
mod typed;
mod types;
pub mod views;

use fieldsim_core::{Diagnostic, Diagnostics, FileId, Sources, Span, deep_stack};
use fieldsim_ir::Program;
pub use formula::{Formula, Operand, compile_formula};
pub use syntax::Parser;
pub use views::operands;

/// How one file of a PLC is to be read.
#[derive(Clone, Copy)]
pub enum FileKind {
    /// Structured Text, Instruction List and textual SFC, which may share a file.
    Text,
    PlcOpenXml,
    /// A language of another crate, such as Grafcet, whose reader writes its meaning as IEC POUs.
    Translated(Reader),
}

/// Reads the text of a file, and adds what it declares to the library.
pub type Reader = fn(&str, FileId, &mut ast::Library, &mut Diagnostics);

/// Stands for an error that is already among the diagnostics.
#[derive(Clone, Copy, Debug)]
pub struct Reported;

pub type Outcome<T> = Result<T, Reported>;

/// Compiles the files of one PLC, of which there must be at least one.
pub fn compile(files: &[(FileId, FileKind)], sources: &mut Sources, diagnostics: &mut Diagnostics) -> Option<Program> {
    let (mut found, mut regions) = (Diagnostics::new(), plcopen::Regions::default());
    let program = run_passes(&mut found, |diagnostics| {
        let mut library = ast::Library::default();
        for &(file, kind) in files {
            let text = &sources.file(file).text;
            match kind {
                FileKind::Text => {
                    let earlier = library.pous.len();
                    Parser::new(text, Span::new(file, 0..text.len()), diagnostics).file(&mut library);
                    library.views.extend(library.pous[earlier..].iter().flat_map(|pou| views::of_text(pou, sources)));
                }
                FileKind::PlcOpenXml => plcopen::read(file, text, &mut library, &mut regions, diagnostics),
                FileKind::Translated(read) => read(text, file, &mut library, diagnostics),
            }
        }
        if library.is_abandoned || diagnostics.is_swamped() {
            return None;
        }
        let is_empty = library.pous.is_empty() && library.types.is_empty() && library.globals.is_empty();
        if is_empty && library.configurations.is_empty() && !diagnostics.has_errors() {
            let error = Diagnostic::error("this file holds no program").at(Span::new(files[0].0, 0..0));
            diagnostics.push(error.hint(match files[0].1 {
                FileKind::PlcOpenXml => "select the POUs when you export the project",
                _ => "write one between `PROGRAM main` and `END_PROGRAM`",
            }));
        }
        views::complete(&mut library.views, &library.pous);
        // What could be read is checked even after a syntax error, so that one run shows every mistake.
        let checked = check::library(library, sources, diagnostics);
        if diagnostics.has_errors() { None } else { diagnostics.report(lower::lower(checked)) }
    });
    found.amend(|diagnostic| regions.name_place(diagnostic));
    diagnostics.absorb(found, Span::new(files[0].0, 0..0));
    program
}

/// Runs passes of the compiler on a stack that fits [`limits`], and reports it if the system grants none.
pub fn run_passes<T: Send>(
    diagnostics: &mut Diagnostics,
    work: impl FnOnce(&mut Diagnostics) -> Option<T> + Send,
) -> Option<T> {
    let finished = deep_stack::run(|| work(diagnostics));
    diagnostics.report(finished.map_err(|error| Diagnostic::error(format!("cannot start the compiler: {error}"))))?
}
