//! Scenario tests and fault exploration.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod coverage;
mod explain;
pub mod explore;
mod find;
mod history;
mod holds;
mod junit;
mod parallel;
mod read;
mod run;
mod scenario;
mod suite;

pub use coverage::Coverage;
pub use find::find_scenarios;
pub use junit::junit;
pub use parallel::map_in_parallel;
pub use read::{Loaded, load};
pub use scenario::{Fault, Scenario};
pub use suite::{TestResult, test};
