//! The names that lead into a program's memory. `tree` holds and walks them, and `lookup` resolves a tag's name.

pub(crate) mod lookup;
pub(crate) mod tree;
