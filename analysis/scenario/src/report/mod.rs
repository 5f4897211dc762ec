//! What a played scenario leaves for people and for CI servers.

mod coverage;
mod explain;
mod junit;

pub use coverage::Coverage;
pub(crate) use explain::explain;
pub use junit::junit;
