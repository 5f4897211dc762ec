//! Grafcet (IEC 60848) as text.
//!
//! `parse` reads a file into a [`chart::Grafcet`], `link` resolves its steps, and `evolution` writes its meaning as an
//! IEC POU, which is then checked and lowered like any other.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod actions;
pub mod chart;
mod conditions;
mod declarations;
mod evolution;
mod exclusion;
mod link;
mod parse;
mod text;
pub mod translate;
mod view;
mod warnings;

use fieldsim_core::{Diagnostics, FileId};

use fieldsim_lang_iec::ast::Library;

/// What could be read of a file. Its expressions are not checked yet.
fn read(text: &str, file: FileId, diagnostics: &mut Diagnostics) -> chart::Grafcet {
    let errors = diagnostics.error_count();
    let mut grafcet = parse::file(text, file, diagnostics);
    link::resolve(&mut grafcet, diagnostics);
    if diagnostics.error_count() == errors {
        warnings::find(&grafcet, text).into_iter().for_each(|warning| diagnostics.push(warning));
    }
    grafcet
}

/// Adds a file's POU to the library.
pub fn add(text: &str, file: FileId, library: &mut Library, diagnostics: &mut Diagnostics) {
    let mut grafcet = read(text, file, diagnostics);
    let pou = evolution::pou(&grafcet);
    library.views.extend(view::views(&grafcet, &pou, text));
    library.pous.push(pou);
    library.lost_names.append(&mut grafcet.lost_names);
}
