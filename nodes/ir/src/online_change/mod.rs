//! Online change: a changed program replaces the one that runs, and its variables lie at other offsets.
//!
//! `carry_over` works out which values the new program keeps. From that, `relocation` works out where each slot that
//! the rest of the plant holds now leads.

pub(crate) mod carry_over;
pub(crate) mod relocation;
