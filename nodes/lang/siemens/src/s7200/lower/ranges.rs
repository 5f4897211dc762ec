//! The instructions on runs of bits or words: S and R with a count, SHRB, the block moves and FILL.

use fieldsim_core::{Format, Scalar};
use fieldsim_ir::{Addr, BinaryOp, Builder, Comparison, Reg, UnaryOp};

use super::arithmetic::OVERFLOW;
use super::block::Lowering;
use super::{access, counters, nth};
use crate::s7200::check::MAX_REGISTER_BITS;
use crate::s7200::operand::{Operand, Size};
use crate::s7200::syntax::{Argument, Statement};
use fieldsim_lang_listing::{BYTE, Words};

/// Longer runs of bits are set in a loop.
const UNROLLED: u32 = 16;

/// The U32 `position`-th element from `start` on.
pub(super) fn element(code: &mut Builder, start: Addr, position: Reg, stride: u32) -> Addr {
    let bytes = code.with(BinaryOp::Mul, position, stride.into());
    Addr::based(start.base.map_or(bytes, |base| code.binary(BinaryOp::Add, base, bytes)), start.offset)
}

/// The position that is taken at a step of a loop over `count` elements, which may run from the last to the first.
fn in_order(code: &mut Builder, step: Reg, count: Reg, backwards: Reg) -> Reg {
    let left = code.binary(BinaryOp::Sub, count, step);
    let mirrored = code.with(BinaryOp::Sub, left, 1);
    code.select(backwards, mirrored, step)
}

#[derive(Clone, Copy)]
struct BitRun {
    start: Addr,
    first_bit: u32,
}

impl BitRun {
    /// Writes the bit at the U32 `position`, and gives what it held.
    fn exchange(self, code: &mut Builder, position: Reg, value: Reg) -> Reg {
        let position = code.with(BinaryOp::Add, position, self.first_bit.into());
        let (byte, bit) = (code.with(BinaryOp::Shr, position, 3), code.with(BinaryOp::And, position, 7));
        let (byte, one) = (element(code, self.start, byte, 1), code.number(Scalar::U8, 1));
        let (old, mask) = (code.load(byte, BYTE), code.binary(BinaryOp::Shl, one, bit));
        let (set, held) = (code.or(old, mask), code.and(old, mask));
        let cleared = code.binary(BinaryOp::Xor, old, held);
        let new = code.select(value, set, cleared);
        code.store(byte, BYTE, new);
        code.is(Comparison::Ne, held, 0)
    }
}

impl Lowering<'_, '_> {
    fn count(&mut self, argument: Argument) -> Reg {
        let count = self.read(argument);
        self.code.convert(count, Scalar::U32)
    }

    fn bit_run(&mut self, first: Operand, count: Reg) -> BitRun {
        let first_bit = if let Operand::Memory(address) = first { address.bit } else { 0 };
        let rounded_up = self.code.with(BinaryOp::Add, count, (first_bit + 7).into());
        let bytes = self.code.with(BinaryOp::Shr, rounded_up, 3);
        BitRun { start: self.run_of(first, bytes), first_bit }
    }

    /// Resetting a timer or a counter also clears its value.
    pub fn set_bits(&mut self, statement: &Statement, on: bool) {
        let (first, value) = (statement.arguments[0].operand, self.code.boolean(on));
        let Some(count) = statement.number(1).filter(|&count| count <= UNROLLED || statement.number(0).is_some())
        else {
            let count = self.count(statement.arguments[1]);
            let run = self.bit_run(first, count);
            return self.code.repeat(count, |code, position| _ = run.exchange(code, position, value));
        };
        for position in 0..count {
            match nth(first, position) {
                Operand::Timer(number) if !on => self.timer(number).reset(&mut self.code),
                Operand::Counter(number) if !on => {
                    counters::reset(&mut self.code, self.compiler.memory.counters.at(number))
                }
                bit => self.write_as(bit, Size::Bit, value),
            }
        }
    }

    /// A positive length shifts toward the higher bits. SM1.1 takes the bit that leaves.
    pub fn shift_register(&mut self, arguments: &[Argument]) {
        let (carry, length, code) = (self.read(arguments[0]), self.read(arguments[2]), &mut self.code);
        let length = code.convert(length, Scalar::I8);
        code.check_range(length, -MAX_REGISTER_BITS, MAX_REGISTER_BITS, "register length");
        let (downwards, count) = (code.is(Comparison::Lt, length, 0), code.unary(UnaryOp::Abs, length));
        let count = code.convert(count, Scalar::U32);
        let run = self.bit_run(arguments[1].operand, count);
        self.code.repeat(count, |code, step| {
            let position = in_order(code, step, count, downwards);
            let pushed_out = run.exchange(code, position, carry);
            code.assign(carry, pushed_out);
        });
        self.flag(OVERFLOW, carry);
    }

    /// Runs that overlap are copied as if through a buffer.
    pub fn fill_or_copy(&mut self, statement: &Statement, fill: bool) {
        let (format, stride) = (Format::Big(access::scalar(statement.size)), statement.size.bytes());
        let count = self.count(statement.arguments[2]);
        let bytes = self.code.with(BinaryOp::Mul, count, stride.into());
        let target = self.run_of(statement.arguments[1].operand, bytes);
        if fill {
            let value = self.read(statement.arguments[0]);
            return self.code.repeat(count, |code, position| {
                let to = element(code, target, position, stride);
                code.store(to, format, value);
            });
        }
        let source = self.run_of(statement.arguments[0].operand, bytes);
        match statement.number(2) {
            Some(count) => self.code.copy(target, source, count * stride),
            None => copy(&mut self.code, target, source, bytes),
        }
    }
}

/// Copies a U32 number of `bytes`, which may overlap.
pub(super) fn copy(code: &mut Builder, target: Addr, source: Addr, bytes: Reg) {
    let (to, from) = (code.address_of(target), code.address_of(source));
    let backwards = code.compare(Comparison::Gt, to, from);
    code.repeat(bytes, |code, step| {
        let position = in_order(code, step, bytes, backwards);
        let (to, from) = (element(code, target, position, 1), element(code, source, position, 1));
        code.copy(to, from, 1);
    });
}
