//! CTU, CTD and CTUD.

use fieldsim_core::{Format, Scalar};
use fieldsim_ir::{Addr, BinaryOp, Builder, Comparison, Reg};
use fieldsim_lang_listing::{BOOL, Emit};

use crate::s7200::mnemonics::CounterKind;

pub(super) const INT: Format = Format::Big(Scalar::I16);
/// The bytes of a counter's cell. The constants below are the offsets of its fields.
pub(super) const SIZE: u32 = 5;
pub(super) const COUNT: u32 = 0;
pub(super) const BIT: u32 = 2;
/// The last value of each counting input.
const UP_EDGE: u32 = 3;
const DOWN_EDGE: u32 = 4;

/// The BOOLs that drive a counter.
pub(super) struct Inputs {
    pub up: Reg,
    pub down: Reg,
    /// Resets the counter, or loads the preset into a CTD.
    pub clear: Reg,
}

pub(super) fn reset(code: &mut Builder, counter: Addr) {
    code.store_number(counter.plus(COUNT), INT, 0);
    code.store_number(counter.plus(BIT), BOOL, 0);
}

/// Counts the rising edges of the inputs. As in the S7-200 system manual, CTU stops at 32767 and CTD at zero, and only
/// CTUD wraps.
pub(super) fn run(code: &mut Builder, counter: Addr, kind: CounterKind, inputs: Inputs, preset: Reg) {
    let Inputs { up, down, clear } = inputs;
    let old = code.load(counter.plus(COUNT), INT);
    let mut count = old;
    for (input, edge, op, end) in [(up, UP_EDGE, BinaryOp::Add, i16::MAX), (down, DOWN_EDGE, BinaryOp::Sub, 0)] {
        let mut steps = code.rising_edge(counter.plus(edge), input);
        if kind != CounterKind::UpDown {
            let has_room = code.is(Comparison::Ne, old, end.into());
            steps = code.and(steps, has_room);
        }
        let step = code.convert(steps, Scalar::I16);
        count = code.binary(op, count, step);
    }
    let zero = code.number(Scalar::I16, 0);
    let (cleared, reached) = match kind {
        CounterKind::Down => (preset, code.compare(Comparison::Eq, count, zero)),
        _ => (zero, code.compare(Comparison::Ge, count, preset)),
    };
    let count = code.select(clear, cleared, count);
    let bit = code.compare(Comparison::Gt, reached, clear);
    code.store(counter.plus(COUNT), INT, count);
    code.store(counter.plus(BIT), BOOL, bit);
}
