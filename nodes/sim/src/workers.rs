//! The scheduler's view of units that run in other processes.

use fieldsim_core::{Input, Output, SimTime, TagId, UnitId, Value};

use crate::SimError;

/// The arguments of one [`Unit::run`](fieldsim_core::Unit::run).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Job {
    pub unit: UnitId,
    pub inbox: Vec<Input>,
}

/// The results of one [`Unit::run`](fieldsim_core::Unit::run).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    pub unit: UnitId,
    pub outbox: Vec<Output>,
    /// When the unit must run again if nothing more reaches it.
    pub wake: SimTime,
}

/// The worker processes of a run.
///
/// The scheduler calls [`Workers::moved`] before each round. For each stage in which a hosted unit is due, it calls
/// [`Workers::begin`], runs its own units, and then calls [`Workers::finish`]. It reads only between rounds.
pub trait Workers: Send {
    /// Whether that unit runs in a worker. The others run in this process.
    fn hosts(&self, unit: UnitId) -> bool;

    /// The units that must run soon, asleep or not, because their worker was lost or replaced since the last call.
    fn moved(&mut self) -> Result<Vec<UnitId>, SimError>;

    /// Sends the jobs off without waiting, so that the local units can run meanwhile.
    fn begin(&mut self, now: SimTime, jobs: Vec<Job>) -> Result<(), SimError>;

    /// Waits for a report on each job that was begun, in any order.
    fn finish(&mut self) -> Result<Vec<Report>, SimError>;

    /// [`Unit::read`](fieldsim_core::Unit::read) for each of the tags, which all belong to hosted units.
    fn read(&mut self, now: SimTime, tags: &[TagId]) -> Result<Vec<Value>, SimError>;
}
