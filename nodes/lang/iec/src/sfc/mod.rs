//! Sequential function charts. `syntax` reads their textual form, `structure` warns of charts that can't work, and
//! `evolution` with `actions` gives their meaning as statements. Drawn charts are read by `plcopen`.

mod actions;
mod evolution;
mod structure;
mod syntax;

pub(super) use evolution::{Evolution, evolve};
pub use structure::{Net, check_structure};
