//! Worker processes over zenoh, and all that survives their loss.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod assignment;
mod child;
mod codec;
mod coordinator;
mod endpoint;
mod error;
mod node;
mod outage;
mod placement;
mod roster;
mod session;
mod supervisor;
mod switchboard;
mod worker;

pub use child::{WORKER_COMMAND, serve_parent};
pub use coordinator::{Cluster, OnWorkerLoss, Settings};
pub use endpoint::{Access, Endpoint, Secret};
pub use error::ClusterError;
pub use node::serve_as_node;
pub use placement::{MAX_WORKERS, ProcessLayout};
pub use session::CoordinatorEndpoint;
