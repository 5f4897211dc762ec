//! The classic relay lists: CPA and STR/OUT.
//!
//! Internal to fieldsim: this crate has no stable interface.

pub mod cpa;
pub mod str_out;
