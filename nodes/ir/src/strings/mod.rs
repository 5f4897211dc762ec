//! Strings in a program's memory. `operations` has the string functions, and `literal` converts values to and from
//! text.

pub(crate) mod literal;
pub(crate) mod operations;
