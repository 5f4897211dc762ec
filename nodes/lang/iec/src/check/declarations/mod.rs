//! Gives types, variables and POUs their layout, their memory and their initial values.
//!
//! `type_specs` resolves a written type, and `initializers` writes an initial value into its image. `variables` then
//! places the variable: in a record, at one of the direct `addresses`, or in `memory` of its own. `pous` makes a record
//! of a POU's variables, and queues its body for checking. `charts` notes where the steps of its charts lie.

pub mod addresses;
pub mod charts;
pub mod initializers;
pub mod memory;
pub mod pous;
pub mod type_specs;
pub mod variables;

use std::rc::Rc;

use crate::types::Type;

/// A type together with its initial value.
#[derive(Clone)]
pub struct ResolvedType {
    pub ty: Type,
    /// The bytes that a variable of the type starts with.
    pub image: Rc<Vec<u8>>,
}
