//! Cycle skipping.

mod shift;
mod skipper;

pub use shift::CycleShift;
pub(crate) use skipper::Repetition;
