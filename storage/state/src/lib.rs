//! Retentive data that outlasts a run: `--state DIR`.
//!
//! [`SavedState::open`] locks the `folder`, reads its file (`format`), and matches the saved values to the plant's
//! variables by name and type (`memory`). The values must then `fit` their types and charts, and the units are built
//! with the result. [`SavedState::attach`] has the `saver` follow their retentive memory and replace the file as the
//! run goes.
//!
//! Values are saved by name and not by their place in memory, so a state survives a change to the program. Whatever a
//! change would drop is first copied to a backup beside the state.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod fit;
mod folder;
mod format;
mod memory;
mod restore;
mod saver;

pub use restore::SavedState;
