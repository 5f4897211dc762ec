//! A program's code. `op` has the instructions, and `eval` and `intrinsic` define their results. `builder` writes a
//! function, `watchdog` adds its charges, and `verify` checks the finished program.

pub(crate) mod builder;
pub(crate) mod eval;
pub(crate) mod intrinsic;
pub(crate) mod op;
mod verify;
mod watchdog;
