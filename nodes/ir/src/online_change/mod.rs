//! Online change: a changed program replaces the one that runs, and its variables lie at other offsets.
//!
//! `carry_over` works out which values the new program keeps. From that, `relocation` works out where each slot that
//! the rest of the plant holds now leads. `chart_change` matches the steps of the charts, and `tokens` says which of
//! them are active afterwards.

pub(crate) mod carry_over;
pub(crate) mod chart_change;
pub(crate) mod relocation;
pub(crate) mod tokens;
