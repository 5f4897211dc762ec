//! Packs registers into a small frame, so that a call clears little and a scan stays in the cache.

use fieldsim_ir::{Function, Reg};

use super::step::{Cell, INSTANCE};
use crate::liveness::{Lifetime, lifetimes};

/// The cells of one call: zero, the instance, the registers that cross labels, and then those that share cells.
pub(super) struct Frame {
    cells: Vec<Cell>,
    lifetimes: Vec<Lifetime>,
    /// How many cells, from the first, must be zero on entry.
    pub cleared: usize,
    pub size: usize,
}

impl Frame {
    pub fn new(function: &Function) -> Self {
        let lifetimes = lifetimes(function);
        let mut cells = vec![INSTANCE; lifetimes.len()];
        let mut size = INSTANCE + 1;
        for (cell, _) in cells.iter_mut().zip(&lifetimes).skip(1).filter(|(_, lifetime)| lifetime.crosses_labels) {
            *cell = size;
            size += 1;
        }
        // Every other register borrows a cell from its first assignment to its last use.
        let cleared = size as usize;
        let mut free = Vec::new();
        let mut has_cell = vec![false; lifetimes.len()];
        for (position, instruction) in function.body.iter().enumerate() {
            if let Some(Reg(output)) = instruction.op.output()
                && !lifetimes[output as usize].crosses_labels
                && !std::mem::replace(&mut has_cell[output as usize], true)
            {
                cells[output as usize] = free.pop().unwrap_or_else(|| {
                    size += 1;
                    size - 1
                });
            }
            for Reg(register) in instruction.op.inputs().chain(instruction.op.output()) {
                if lifetimes[register as usize].last_use == position && std::mem::take(&mut has_cell[register as usize])
                {
                    free.push(cells[register as usize]);
                }
            }
        }
        Self { cells, lifetimes, cleared, size: size as usize }
    }

    pub fn cell(&self, register: Reg) -> Cell {
        self.cells[register.0 as usize]
    }

    /// Whether just one instruction reads the register, on the path that assigned it.
    pub fn is_read_once(&self, register: Reg) -> bool {
        let lifetime = self.lifetimes[register.0 as usize];
        !lifetime.crosses_labels && lifetime.reads == 1
    }
}
