//! Allocates the PLC's memory, and keeps declarations within the limits on their size.
//!
//! `ARRAY [1..1000] OF INT` passes. `ARRAY [1..2000000000] OF INT` fails before any memory is taken for it.

use std::collections::BTreeMap;

use fieldsim_core::Span;
use fieldsim_ir::MAX_MEMORY;

use super::addresses::Addresses;
use crate::check::Checker;
use crate::limits::{MAX_DECLARED_BYTES, MAX_TYPE_DEPTH};
use crate::types::Type;
use crate::{Outcome, Reported};

/// What the checker knows about the memory. The bytes themselves are in the program.
#[derive(Default)]
pub struct Memory {
    pub addresses: Addresses,
    /// The end of each constant that lies at a fixed place in memory, by its start.
    pub constants: BTreeMap<u32, u32>,
    /// The bytes of all images so far. The compiler holds an image for each type, whether a variable has it or not.
    declared_bytes: u64,
}

impl Checker<'_> {
    /// Allocates zeroed memory, and gives its offset.
    pub fn allocate(&mut self, size: u32, span: Span) -> Outcome<u32> {
        // An empty block still gets a place of its own, and a place is aligned for its size.
        self.program.allocate(size.max(1).into()).map_err(|error| {
            if self.scope.reported_full_memory {
                return Reported;
            }
            self.scope.reported_full_memory = true;
            self.report(error.at(span))
        })
    }

    /// Allocates memory that starts with those bytes, and gives its offset.
    pub fn allocate_with(&mut self, image: &[u8], span: Span) -> Outcome<u32> {
        let offset = self.allocate(image.len() as u32, span)?;
        self.program.memory[offset as usize..][..image.len()].copy_from_slice(image);
        Ok(offset)
    }

    /// Accounts for an image that the compiler is about to hold, or refuses it.
    pub fn count_declared_bytes(&mut self, bytes: u64, span: Span) -> Outcome<()> {
        if bytes > MAX_MEMORY.into() {
            let message = format!("this is larger than the limit of {} MiB of memory per PLC", MAX_MEMORY >> 20);
            return Err(self.error(span, message, "make its arrays smaller"));
        }
        let was_within = self.memory.declared_bytes <= MAX_DECLARED_BYTES;
        self.memory.declared_bytes += bytes;
        if self.memory.declared_bytes <= MAX_DECLARED_BYTES {
            return Ok(());
        }
        if !was_within {
            return Err(Reported);
        }
        let message = format!("the declarations add up to more than the limit of {} MiB", MAX_DECLARED_BYTES >> 20);
        Err(self.error(span, message, "make the arrays smaller, or remove the types that are not used"))
    }

    /// Refuses a type whose tree of variables would be too deep or too wide to walk.
    pub fn limit_size_of_tree(&mut self, ty: Type, span: Span) -> Outcome<Type> {
        if ty.depth() > MAX_TYPE_DEPTH {
            let message = format!("this type is nested deeper than the limit of {MAX_TYPE_DEPTH} levels");
            return Err(self.error(span, message, "flatten its arrays, structures and blocks"));
        }
        if ty.leaves() > MAX_MEMORY.into() {
            return Err(self.error(
                span,
                format!("this has more than the limit of {MAX_MEMORY} variables"),
                "make it smaller",
            ));
        }
        Ok(ty)
    }
}
