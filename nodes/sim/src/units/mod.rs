//! Builds the units that the scheduler runs. Workers build theirs with the same [`Factory`].

mod changeable_plc;
mod factory;

pub use factory::{Factory, RunOptions};
