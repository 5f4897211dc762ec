//! Operands that are a prefix and a number, such as `E5` or `IR3`.

use std::fmt;

use fieldsim_core::{Diagnostic, Diagnostics, Sources};

use super::Text;
use crate::ListingFiles;
use crate::symbols::SymbolTable;

/// The operands that share a prefix, numbered `first..=last`. `K` is the language's enum of kinds of operand.
pub struct Bank<K> {
    pub kind: K,
    pub prefix: &'static str,
    pub first: u32,
    pub last: u32,
}

/// One operand of a [`Bank`], whose number is known to be in range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Relay<K> {
    pub kind: K,
    prefix: &'static str,
    pub number: u32,
}

impl<K> Bank<K> {
    pub fn count(&self) -> u32 {
        self.last - self.first + 1
    }
}

impl<K: Copy + PartialEq> Relay<K> {
    /// Reads an address. Returns `None` if `text` is anything else, and an error if its number is out of range.
    fn address(text: Text, banks: &[Bank<K>]) -> Option<Result<Self, Diagnostic>> {
        let (letters, rest) = text.letters();
        let &Bank { kind, prefix, first, last } = banks.iter().find(|bank| letters.is(bank.prefix))?;
        let (number, _) = rest.number().filter(|(_, rest)| rest.is_blank())?;
        if !(first..=last).contains(&number) {
            let hint = format!("use {prefix}{first} to {prefix}{last}");
            return Some(Err(text.error(format!("`{text}` is out of range"), hint)));
        }
        Some(Ok(Self { kind, prefix, number }))
    }

    /// Reads the symbol tables of a language whose addresses all lie in `banks`.
    pub fn symbols(
        files: &ListingFiles,
        banks: &[Bank<K>],
        sources: &Sources,
        diagnostics: &mut Diagnostics,
    ) -> Option<SymbolTable> {
        let address = |text: &str| Some(Self::address(Text::detached(text), banks)?.map(|relay| relay.to_string()));
        SymbolTable::read(&files.symbols, sources, &address, diagnostics)
    }

    /// Reads a symbol or an address of one of the `wanted` kinds, as the operand of `statement`.
    pub fn operand(
        statement: Text,
        text: Text,
        wanted: &[K],
        banks: &[Bank<K>],
        symbols: &SymbolTable,
    ) -> Result<Self, Diagnostic> {
        let text = text.trim();
        let name = text.text.trim_matches('"');
        let fitting = banks.iter().filter(|bank| wanted.contains(&bank.kind));
        let examples: Vec<String> = fitting.map(|bank| format!("{}{}", bank.prefix, bank.first)).collect();
        // A symbol comes before an address of the same spelling.
        let address = symbols.get(name).map_or(text, |symbol| Text::detached(&symbol.address));
        match Self::address(address, banks) {
            Some(Ok(relay)) if wanted.contains(&relay.kind) => Ok(relay),
            Some(Err(error)) => Err(error),
            None if !text.is_empty() => {
                Err(text.error(format!("unknown operand `{text}`"), symbols.hint(name, &examples[0])))
            }
            _ => Err(statement.error(
                format!("`{statement}` has a wrong or missing operand"),
                format!("it takes one like {}", examples.join(", ")),
            )),
        }
    }
}

impl<K> fmt::Display for Relay<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.prefix, self.number)
    }
}
