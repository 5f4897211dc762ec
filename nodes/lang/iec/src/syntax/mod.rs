//! What the textual languages share: tokens, declarations, POUs and configurations.

mod configuration;
mod declarations;
mod lexer;
mod literal;
mod parser;
mod pou;
mod types;

pub(super) use lexer::{Kind, OddNames};
pub use parser::Parser;

/// The tokens of a text that need not be sound.
pub(super) fn tokens(text: &str) -> Vec<lexer::Token> {
    lexer::split(text, &|_| None).tokens
}
