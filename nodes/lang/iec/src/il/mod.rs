//! Instruction List: its syntax, and its meaning as statements.

mod syntax;
mod translate;

pub(super) use translate::translate;
