//! The scheduler, which runs a plant on the virtual clock.
//!
//! A [`Factory`] (in `units`) turns a checked plant into units: PLCs, machines and buses. A [`Simulation`] (in
//! `scheduler`) runs them round by round and carries each one's outputs to the inputs of the others. What a round
//! shows to the outside is a list of [`Event`]s, which also goes to every [`Recorder`]. Units in other processes are
//! reached through the [`Workers`] trait, so this crate has no socket and never reads the real clock.
//!
//! Start reading at [`Simulation`], which has a worked example of a round.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod error;
mod recorder;
mod scheduler;
mod units;
mod workers;

pub use error::SimError;
pub use recorder::{Event, Recorder};
pub use scheduler::{COARSEST_GRID, Simulation};
pub use units::{Factory, RunOptions};
pub use workers::{Job, Report, Workers};
