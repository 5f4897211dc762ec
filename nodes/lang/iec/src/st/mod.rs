//! The syntax of Structured Text.

mod expression;
mod statement;
