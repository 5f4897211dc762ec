//! The logic stack of a controller that writes ladder rungs as lists. It exists only at compile time.

use fieldsim_ir::Builder;

use super::Bit;

/// How a contact meets the top of the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Join {
    /// It starts a branch of its own.
    Push,
    And,
    Or,
}

/// The branches of a rung that are still open, with the newest on top. Below its bottom, the stack reads as off.
#[derive(Clone, Debug, Default)]
pub struct Stack(Vec<Bit>);

impl Stack {
    /// A stack that holds only `top`.
    pub fn of(top: Bit) -> Self {
        Self(vec![top])
    }

    /// The bit that lies `level` places below the top.
    pub fn level(&self, level: usize) -> Bit {
        self.0.iter().rev().nth(level).copied().unwrap_or(Bit::OFF)
    }

    pub fn top(&self) -> Bit {
        self.level(0)
    }

    pub fn pop(&mut self) -> Bit {
        self.0.pop().unwrap_or(Bit::OFF)
    }

    pub fn push(&mut self, bit: Bit) {
        self.0.push(bit);
    }

    /// Drops what has been pushed out of a stack of that depth.
    pub fn limit(&mut self, depth: usize) {
        self.0.drain(..self.0.len().saturating_sub(depth));
    }

    /// Pushes a contact's `bit`, or combines it with the top of the stack.
    pub fn join(&mut self, join: Join, bit: Bit, code: &mut Builder) {
        let top = match join {
            Join::Push => bit,
            Join::And => self.pop().and(bit, code),
            Join::Or => self.pop().or(bit, code),
        };
        self.push(top);
    }

    /// Joins the two branches on top.
    pub fn join_branches(&mut self, join: Join, code: &mut Builder) {
        let top = self.pop();
        self.join(join, top, code);
    }
}
