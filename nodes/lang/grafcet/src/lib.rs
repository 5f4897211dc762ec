//! Grafcet (IEC 60848) as text.
//!
//! A grafcet has no code generator of its own. [`add`] rewrites it as a program unit (POU) of IEC 61131-3, which the
//! IEC front end then checks and lowers like any other:
//!
//! 1. `parse` reads the file into a `chart::Grafcet`, the type to read first.
//! 2. `link` resolves the names of steps and charts, and refuses structures that have no meaning.
//! 3. `warnings` looks for charts that are valid, but hardly meant as they are written.
//! 4. `evolution` writes the standard's rules of evolution as statements, and `view` makes the drawing.
//!
//! [`translate`] is a second back end, which writes the same rules as a program for an S7-200.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod chart;
mod evolution;
mod link;
mod parse;
pub mod translate;
mod view;
mod warnings;

use fieldsim_core::{Diagnostics, FileId};
use fieldsim_lang_iec::ast::Library;

/// Parses and links as much of a file as can be read. The IEC front end checks its expressions later.
fn read(text: &str, file: FileId, diagnostics: &mut Diagnostics) -> chart::Grafcet {
    let errors = diagnostics.error_count();
    let mut grafcet = parse::file(text, file, diagnostics);
    link::resolve(&mut grafcet, diagnostics);
    if diagnostics.error_count() == errors {
        for warning in warnings::find(&grafcet, text) {
            diagnostics.push(warning);
        }
    }
    grafcet
}

/// Adds a file's POU and its views to the library. It does so even after an error, so that the IEC front end can report
/// the mistakes in the expressions too.
pub fn add(text: &str, file: FileId, library: &mut Library, diagnostics: &mut Diagnostics) {
    let mut grafcet = read(text, file, diagnostics);
    let pou = evolution::pou(&grafcet);
    library.views.extend(view::views(&grafcet, &pou, text));
    library.pous.push(pou);
    library.lost_names.append(&mut grafcet.lost_names);
}
