//! The example plants as `fieldsim new` writes them, and the tutorial.

mod new;
mod teaching;
mod tutorial;
