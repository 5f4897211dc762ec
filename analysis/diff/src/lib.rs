//! Runs two programs side by side on the same inputs, and finds the first output that differs (`fieldsim diff`).
//!
//! The two programs are the *sides* 0 and 1, and whatever exists for each of them is an array of two. A [`Pairing`]
//! says which input and output of one side is which of the other. A [`Comparison`] feeds both the same changes, from a
//! file or from `random_inputs`, and shrinks those that lead to a [`Difference`].
//!
//! Internal to fieldsim: this crate has no stable interface.

mod comparison;
mod pairing;
mod random_inputs;
mod values;

pub use comparison::{Comparison, Difference, Disagreement, InputChange};
pub use pairing::{Pair, Pairing};
