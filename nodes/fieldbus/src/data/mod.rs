//! What a PLC hands to a bus of any kind, and how that becomes bytes.
//!
//! `encoding` turns one value into bytes. `global` packs the rows of global data, which a bus sends by itself, over
//! and over. A `mailbox` carries the single requests that a program makes through a communication block.

pub(crate) mod encoding;
pub mod global;
pub(crate) mod mailbox;
pub(crate) mod named_bits;
