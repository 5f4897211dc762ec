//! Short ways to write the IR that instruction lists need again and again: constants, edges and BCD.

use fieldsim_core::{Format, Scalar};
use fieldsim_ir::{Addr, BinaryOp, Builder, Comparison, Environment, Op, Reg};

/// A truth value that has a byte to itself.
pub const BOOL: Format = Format::Little(Scalar::Bool);
pub const BYTE: Format = Format::Big(Scalar::U8);
/// A word, with its high byte first as in all these controllers.
pub const WORD: Format = Format::Big(Scalar::U16);
/// An instant or a duration, in nanoseconds.
pub const TIME: Format = Format::Little(Scalar::I64);
/// A millisecond as a [`TIME`].
pub const MILLISECOND: i64 = 1_000_000;

/// The bytes of state that [`Emit::on_delay`] needs: a deadline, then a BOOL that says whether the timer runs.
pub const ON_DELAY_SIZE: u32 = 9;
const ON_DELAY_RUNNING: u32 = 8;

/// Extends the IR's [`Builder`]. Each method emits code, and its description says what that code does in a scan.
///
/// The front ends often compare two BOOLs: `a > b` is "a and not b" in one operation.
pub trait Emit {
    /// An operation whose right side is a constant of the left side's type.
    fn with(&mut self, op: BinaryOp, left: Reg, right: i64) -> Reg;
    /// Compares `left` with a constant of its own type.
    fn is(&mut self, op: Comparison, left: Reg, right: i64) -> Reg;
    /// Stores a constant.
    fn store_number(&mut self, to: Addr, format: Format, value: i64);
    /// Faults unless the integer is in `low..=high`. The fault's message calls it `what`.
    fn check_range(&mut self, value: Reg, low: i64, high: i64, what: &'static str);
    /// Whether `now` is on and was off when this last ran. `memory` is a BOOL.
    fn rising_edge(&mut self, memory: Addr, now: Reg) -> Reg;
    /// Whether `nanoseconds` have passed since `start` came on while `enabled`. `timer` has [`ON_DELAY_SIZE`] bytes.
    fn on_delay(&mut self, timer: Addr, enabled: Reg, start: Reg, nanoseconds: i64) -> Reg;
    fn if_else(&mut self, condition: Reg, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self));
    /// Runs `body` with each U32 below `count`.
    fn repeat(&mut self, count: Reg, body: impl FnOnce(&mut Self, Reg));
    /// The value of the low `digits` BCD digits, in the same type.
    fn decode_bcd(&mut self, bcd: Reg, digits: u32) -> Reg;
    /// The low `digits` decimal digits as BCD, in the same type.
    fn encode_bcd(&mut self, value: Reg, digits: u32) -> Reg;
}

impl Emit for Builder {
    fn with(&mut self, op: BinaryOp, left: Reg, right: i64) -> Reg {
        let right = self.number(self.type_of(left), right);
        self.binary(op, left, right)
    }

    fn is(&mut self, op: Comparison, left: Reg, right: i64) -> Reg {
        let right = self.number(self.type_of(left), right);
        self.compare(op, left, right)
    }

    fn store_number(&mut self, to: Addr, format: Format, value: i64) {
        let value = self.number(format.scalar().unwrap_or(Scalar::U8), value);
        self.store(to, format, value);
    }

    fn check_range(&mut self, value: Reg, low: i64, high: i64, what: &'static str) {
        let value = self.convert(value, Scalar::I64);
        self.emit(Op::CheckRange { value, low, high, what });
    }

    fn rising_edge(&mut self, memory: Addr, now: Reg) -> Reg {
        let before = self.load(memory, BOOL);
        self.store(memory, BOOL, now);
        self.compare(Comparison::Gt, now, before)
    }

    fn on_delay(&mut self, timer: Addr, enabled: Reg, start: Reg, nanoseconds: i64) -> Reg {
        let was_running = self.load(timer.plus(ON_DELAY_RUNNING), BOOL);
        let wanted = self.or(was_running, start);
        let running = self.and(enabled, wanted);
        let starts = self.rising_edge(timer.plus(ON_DELAY_RUNNING), running);
        self.when(starts, |code| {
            let now = code.environment(Environment::Now);
            let deadline = code.with(BinaryOp::Add, now, nanoseconds);
            code.store(timer, TIME, deadline);
        });
        let elapsed = self.boolean(false);
        self.when(running, |code| {
            let deadline = code.load(timer, TIME);
            let reached = code.reached(deadline);
            code.assign(elapsed, reached);
        });
        elapsed
    }

    fn repeat(&mut self, count: Reg, body: impl FnOnce(&mut Self, Reg)) {
        let position = self.number(Scalar::U32, 0);
        let again = self.label();
        self.bind(again);
        let more = self.compare(Comparison::Lt, position, count);
        self.when(more, |code| {
            body(code, position);
            let next = code.with(BinaryOp::Add, position, 1);
            code.assign(position, next);
            code.jump(again);
        });
    }

    fn if_else(&mut self, condition: Reg, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        let end = self.label();
        self.when(condition, |code| {
            then(code);
            code.jump(end);
        });
        otherwise(self);
        self.bind(end);
    }

    fn decode_bcd(&mut self, bcd: Reg, digits: u32) -> Reg {
        (0..digits).fold(self.number(self.type_of(bcd), 0), |sum, position| {
            let shifted = self.with(BinaryOp::Shr, bcd, (4 * position).into());
            let digit = self.with(BinaryOp::And, shifted, 0xF);
            let weighted = self.with(BinaryOp::Mul, digit, 10i64.pow(position));
            self.binary(BinaryOp::Add, sum, weighted)
        })
    }

    fn encode_bcd(&mut self, value: Reg, digits: u32) -> Reg {
        (0..digits).fold(self.number(self.type_of(value), 0), |bcd, position| {
            let scaled = self.with(BinaryOp::Div, value, 10i64.pow(position));
            let digit = self.with(BinaryOp::Rem, scaled, 10);
            let shifted = self.with(BinaryOp::Shl, digit, (4 * position).into());
            self.or(bcd, shifted)
        })
    }
}
