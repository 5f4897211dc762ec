//! The scheduler, which runs a plant on the virtual clock.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod agenda;
mod calendar;
mod changeable_plc;
mod error;
mod factory;
mod recorder;
mod routes;
mod seating;
mod section;
mod simulation;
mod timetable;
mod workers;

pub use error::SimError;
pub use factory::{Factory, RunOptions};
pub use recorder::{Event, Recorder};
pub use simulation::Simulation;
pub use timetable::COARSEST_GRID;
pub use workers::{Job, Report, Workers};
