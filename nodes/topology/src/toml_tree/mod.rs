//! Reads TOML so that every mistake can be reported at its place. Scenarios are read with this too.
//!
//! [`document`] makes the tree and converts its values, and [`fields`] checks the keys of one table.

pub mod document;
pub mod fields;
mod syntax_error;
