//! The parts of a plant as the scheduler sees them: each `unit`, and each `tag` that units and users exchange.

pub(crate) mod tag;
pub(crate) mod unit;
