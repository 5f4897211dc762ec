//! What the instruction lists with direct addresses share: STEP 5, S7-200 STL, CPA and STR/OUT.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod bank;
mod bit;
mod image;
mod stack;
pub mod symbols;
mod text;
mod words;

use fieldsim_core::{Diagnostic, FileId, Span};

pub use bank::{Bank, Relay};
pub use bit::Bit;
pub use image::{Cells, Image};
pub use stack::{Join, Stack};
pub use text::Text;
pub use words::{BOOL, BYTE, TIME, WORD, Words};

/// The files that one PLC's instruction list is read from.
pub struct ListingFiles {
    pub programs: Vec<FileId>,
    pub symbols: Vec<FileId>,
}

/// The most statements that a program may have. One that stands for many counts as many.
pub const MAX_STATEMENTS: usize = 200_000;
/// Reading is given up after this many errors.
pub const MAX_ERRORS: usize = 100;

pub fn too_long(span: Span) -> Diagnostic {
    Diagnostic::error(format!("the program has more than the limit of {MAX_STATEMENTS} statements"))
        .at(span)
        .hint("split it over several PLCs; docs/reference/limits.md says which statements count more than once")
}
