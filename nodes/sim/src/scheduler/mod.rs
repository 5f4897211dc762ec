//! Decides which unit runs when, and delivers what it emits.
//!
//! A *round* is all that happens at one instant. It has two *stages*: first the buses, then the scans.
//!
//! `simulation` drives the stages. `partition` cuts the plant into sections, and each `section` runs its own units on
//! one core. A section has a `run_queue` with the inputs that are on their way to its units, a `stage_queue` within
//! that with the times at which they are due, and the `routes` of its tags. `scan_grid` holds the timing rules.

mod partition;
mod routes;
mod run_queue;
mod scan_grid;
mod section;
mod simulation;
mod stage_queue;

pub use scan_grid::COARSEST_GRID;
pub use simulation::Simulation;
