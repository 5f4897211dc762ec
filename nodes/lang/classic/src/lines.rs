//! What the two lists read alike: one instruction to a line, which is a mnemonic and at most one operand.

use fieldsim_core::{Diagnostic, Sources, name};
use fieldsim_lang_listing::{ListingFiles, Text};

/// A row of a language's table of instructions: the mnemonic, what it does, and the kinds of operand that it takes.
pub(crate) type Mnemonic<Operation, Kind> = (&'static str, Operation, &'static [Kind]);

/// The lines of all the program's files that hold more than a comment.
pub(crate) fn of<'a>(files: &'a ListingFiles, sources: &'a Sources) -> impl Iterator<Item = Text<'a>> {
    files.programs.iter().flat_map(|&file| Text::statements(file, &sources.file(file).text))
}

/// The error for a line that starts with none of the `mnemonics`.
pub(crate) fn unknown_instruction<O, K>(line: Text, mnemonics: &[Mnemonic<O, K>]) -> Diagnostic {
    let (word, _) = line.word();
    let hint = name::hint(word.text, mnemonics.iter().map(|&(known, ..)| known));
    word.error(format!("unknown instruction `{word}`"), hint)
}

/// Refuses any text after a mnemonic that takes no operand.
pub(crate) fn expect_no_operand(mnemonic: &str, rest: Text) -> Result<(), Diagnostic> {
    if rest.is_blank() {
        return Ok(());
    }
    Err(rest.trim().error(format!("{mnemonic} takes no operand"), "start a comment with `;`"))
}
