//! The coordinator's side.
//!
//! `placement` divides the units among workers. A *placement* outlasts the worker that runs it: when that is lost,
//! another gets the same placement under a new *incarnation*, a number that all its orders and answers carry.
//!
//! Three kinds of thread meet here. The scheduler's thread runs `cluster`, which sends orders and waits for answers.
//! The `supervisor` thread starts each `child_process`, admits nodes, keeps large messages moving and notices losses.
//! zenoh's threads receive messages, through the callbacks that `connections` sets up. All three share the
//! `worker_table`.

mod child_process;
mod cluster;
mod connections;
mod placement;
mod supervisor;
mod worker_table;

pub use cluster::{Cluster, OnWorkerLoss, Settings};
pub use placement::{MAX_WORKERS, ProcessLayout};
