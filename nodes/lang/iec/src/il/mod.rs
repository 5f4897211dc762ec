//! Instruction List, which the third edition of IEC 61131-3 deprecates and many programs still use.
//!
//! `syntax` reads a list into instructions. The checker calls `translate` to turn those into statements, since what `S
//! x` means depends on whether `x` is a variable or an instance.

mod syntax;
mod translate;

pub(super) use translate::translate;
