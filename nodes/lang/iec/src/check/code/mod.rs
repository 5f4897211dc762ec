//! Checks the code in a POU's body, and builds its typed tree.
//!
//! `statements` and `expressions` walk the syntax tree. They turn to `places` for variables, to `operators`, and to
//! `calls` with their `arguments`. `type_rules` says which conversions happen without being asked for.

mod arguments;
pub mod calls;
mod expressions;
pub mod operators;
pub mod places;
pub mod statements;
pub mod type_rules;
