//! Sequential function charts: their textual syntax, the checks of their structure, and their meaning as statements.

mod evolution;
mod structure;
mod syntax;

pub(super) use evolution::{Evolution, evolve};
pub use structure::{Net, check_structure};
