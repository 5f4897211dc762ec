//! Runs some of a plant's units in worker processes, over zenoh, and carries on when one is lost.
//!
//! The process with the scheduler is the *coordinator*. It sends each worker the plant's files and the numbers of its
//! units. From then on, each stage of a round is one order to every worker that has a unit due, and one answer back.
//! Workers never talk to each other and have no clock, so results are the same as in a single process.
//!
//! - `coordinator` has [`Cluster`], which the scheduler sees as its `Workers`. Start reading there.
//! - `worker` is the other end: [`serve_parent`] in a child process, [`serve_as_node`] in a `fieldsim node`.
//! - `transport` has what both share: endpoints, sessions and the messages of cluster.proto.
//! - `outage` turns the loss of a worker into a power cut of its units, and has a worked example.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod coordinator;
mod error;
mod outage;
mod transport;
mod worker;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use coordinator::{Cluster, MAX_WORKERS, OnWorkerLoss, ProcessLayout, Settings};
pub use error::ClusterError;
pub use transport::endpoint::{Access, Endpoint, Secret};
pub use transport::session::CoordinatorEndpoint;
pub use worker::{WORKER_COMMAND, serve_as_node, serve_parent};

/// Locks a mutex, poisoned or not. A panic ends a worker's process, so nobody sees what it left behind.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
