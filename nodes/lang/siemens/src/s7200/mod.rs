//! The statement list (STL, AWL) of the S7-200, in SIMATIC and international mnemonics.
//!
//! An S7-200 evaluates a rung, which it calls a network, on a logic stack of nine bits. Contacts work on the stack, and
//! coils and boxes act on its top. The crate's documentation describes the passes.

mod check;
mod events;
mod lower;
mod mnemonics;
mod operand;
mod parse;
mod syntax;
mod timer_numbers;

use fieldsim_core::{Diagnostics, FileId, Sources};
use fieldsim_ir::Program;
use fieldsim_lang_listing::ListingFiles;
use fieldsim_lang_listing::Text;
use fieldsim_lang_listing::symbols::SymbolTable;

use operand::Operand;

/// [`recognises`] looks at no more lines than this.
const VOTING_LINES: usize = 50_000;

/// Compiles an S7-200 program. Returns `None` if an error was reported.
pub fn compile(files: &ListingFiles, sources: &Sources, diagnostics: &mut Diagnostics) -> Option<Program> {
    let errors = diagnostics.error_count();
    let address = |text: &str| Some(Operand::direct(Text::detached(text))?.map(|operand| operand.to_string()));
    let symbols = SymbolTable::read(&files.symbols, sources, &address, diagnostics)?;
    let mut outline = parse::Outline::default();
    for &file in files.programs.iter() {
        outline.read(file, &sources.file(file).text, diagnostics);
    }
    if diagnostics.error_count() > errors {
        return None;
    }
    let listing = parse::listing(&outline, &symbols, diagnostics);
    if diagnostics.error_count() > errors {
        return None;
    }
    check::listing(&listing, diagnostics);
    (diagnostics.error_count() == errors).then(|| lower::program(&listing, &symbols))
}

/// Whether an `.awl` file is for an S7-200, whose rungs start with LD, rather than for an S5.
pub fn recognises(text: &str) -> bool {
    // A line that is typical of the S7-200 counts for it, and one that is typical of STEP 5 against it.
    let vote = |line: Text| {
        let (word, rest) = line.letters();
        match word.text.to_ascii_uppercase().as_str() {
            "MEND" | "TON" => 1,
            "NETWORK" | "NETZWERK" => 0,
            mnemonic if mnemonic.starts_with("LD") => 1,
            "BE" | "L" | "T" => -1,
            "OB" | "PB" | "FB" if rest.number().is_some() => -1,
            _ => -i64::from(line.text.starts_with(|c: char| c == ':' || c.is_ascii_digit())),
        }
    };
    let lines = || Text::statements(FileId::default(), text).take(VOTING_LINES);
    // Only an export has headers such as `DATA_BLOCK`. Its lines of data would pass for an S5's addresses.
    lines().any(|line| line.letters().1.after("_BLOCK").is_some()) || lines().map(vote).sum::<i64>() > 0
}
