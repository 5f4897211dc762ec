//! The statement lists of Siemens' controllers: STEP 5 and the S7-200.
//!
//! Internal to fieldsim: this crate has no stable interface.

pub mod s7200;
pub mod step5;
