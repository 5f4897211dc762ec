//! Retentive data that outlasts a run: `--state DIR`.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod folder;
mod format;
mod keeper;
mod memory;

pub use keeper::SavedState;
