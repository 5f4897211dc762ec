//! What a program's scan does with its memory: what it reads, what it writes, and what it writes without fail.
//!
//! `walk` goes through the code to find that out, and `registers` works out the addresses on the way.

mod registers;
mod walk;

use fieldsim_core::{Place, Sources, Span};
use fieldsim_ir::{Access, Program};

use super::data_flow::DataFlow;
use super::regions::{Bits, Regions};

/// The accesses of one program's scan. Those at an address that is known only at run time are missing.
#[derive(Default)]
pub(super) struct Usage {
    reads: Regions<()>,
    writes: Regions<Write>,
    /// The number of each receiver, which is its position in `is_replaced` and `is_read_first`.
    receivers: Regions<usize>,
    is_replaced: Vec<bool>,
    is_read_first: Vec<bool>,
    pub data_flow: DataFlow,
}

/// All the writes of one variable.
#[derive(Clone, Copy)]
pub(super) struct Write {
    /// The first of them.
    pub span: Span,
    /// Whether they all write zero, as a program does with a command that it has carried out.
    pub only_clears: bool,
}

impl Usage {
    /// Follows the scan, unless that is too long. `receivers` are the places that rows set.
    pub fn of(program: &Program, receivers: &[Place], sources: &Sources) -> Option<Self> {
        let mut usage = Self::default();
        for &place in receivers {
            let next = usage.is_read_first.len();
            if *usage.receivers.entry(place.into()).or_insert(next) == next {
                usage.is_read_first.push(false);
            }
        }
        usage.is_replaced = walk::scan(program, sources, &mut usage)?;
        if !program.family.declares_variables() {
            usage.add_references(program);
        }
        Some(usage)
    }

    /// An instruction list also names operands whose address its code computes, such as the words of a data block.
    fn add_references(&mut self, program: &Program) {
        for reference in &program.references {
            let Some(Ok(address)) = program.addresses.resolve(&reference.operand) else { continue };
            let bits = Bits::from(address.place);
            match reference.access {
                Access::Read => _ = self.reads.entry(bits).or_default(),
                Access::Write => {
                    self.writes.entry(bits).or_insert(Write { span: reference.span, only_clears: false });
                }
                Access::Call => {}
            }
        }
    }

    pub fn reads(&self, place: Place) -> bool {
        self.reads.touches(place.into())
    }

    /// How the scan may write any part of the place, if it may.
    pub fn write(&self, place: Place) -> Option<Write> {
        let writes = self.writes.overlapping(place.into()).map(|(_, &write)| write);
        writes.reduce(|first, other| Write { only_clears: first.only_clears && other.only_clears, ..first })
    }

    /// Whether every scan gives this receiver a new value, whichever branches it takes.
    pub fn always_replaces(&self, receiver: Place) -> bool {
        self.receivers.get(receiver.into()).is_some_and(|&number| self.is_replaced[number])
    }

    /// Whether a scan may read this receiver while it still has the value that its row delivered.
    pub fn reads_before_replacing(&self, receiver: Place) -> bool {
        self.receivers.get(receiver.into()).is_some_and(|&number| self.is_read_first[number])
    }
}
