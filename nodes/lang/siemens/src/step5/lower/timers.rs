//! The five kinds of timer. A running timer is a deadline, so the clock is read only to start it or load its value.

use fieldsim_core::Scalar;
use fieldsim_ir::{Addr, BinaryOp, Builder, Comparison, Environment, Reg};

use crate::step5::mnemonics::{Operation, TimerKind};
use fieldsim_lang_listing::{BOOL, TIME, WORD, Words};

pub(super) const SIZE: u32 = 24;
const DEADLINE: u32 = 0;
/// The value of a timer that is not running.
const HELD: u32 = 8;
/// The time base, in bits 12 and 13 as in a KT constant.
const BASE: u32 = 10;
pub(super) const STATUS: u32 = 12;
const RUNNING: u32 = 13;
const STATUS_WHEN_ELAPSED: u32 = 14;
const START_EDGE: u32 = 15;
const ENABLE_EDGE: u32 = 16;

/// Ends a timer whose deadline has come.
pub(super) fn settle(code: &mut Builder, timer: Addr) {
    let running = code.load(timer.plus(RUNNING), BOOL);
    code.when(running, |code| {
        let deadline = code.load(timer.plus(DEADLINE), TIME);
        let elapsed = code.reached(deadline);
        code.when(elapsed, |code| {
            let status = code.load(timer.plus(STATUS_WHEN_ELAPSED), BOOL);
            code.store(timer.plus(STATUS), BOOL, status);
            code.store_number(timer.plus(RUNNING), BOOL, 0);
            code.store_number(timer.plus(HELD), WORD, 0);
        });
    });
}

/// Nanoseconds per count: 10 ms, 100 ms, 1 s or 10 s.
fn unit(code: &mut Builder, base: Reg) -> Reg {
    (1..4).fold(code.number(Scalar::I64, 10_000_000), |unit, step| {
        let (is_step, coarser) = (code.is(Comparison::Eq, base, step << 12), 10_000_000 * 10i64.pow(step as u32));
        let coarser = code.number(Scalar::I64, coarser);
        code.select(is_step, coarser, unit)
    })
}

pub(super) fn base(code: &mut Builder, timer: Addr) -> Reg {
    code.load(timer.plus(BASE), WORD)
}

/// The time left, to the nearest count.
pub(super) fn value(code: &mut Builder, timer: Addr) -> Reg {
    let (value, running) = (code.load(timer.plus(HELD), WORD), code.load(timer.plus(RUNNING), BOOL));
    code.when(running, |code| {
        let (deadline, now, base) =
            (code.load(timer.plus(DEADLINE), TIME), code.environment(Environment::Now), base(code, timer));
        let (left, unit) = (code.binary(BinaryOp::Sub, deadline, now), unit(code, base));
        let half = code.with(BinaryOp::Div, unit, 2);
        let rounded = code.binary(BinaryOp::Add, left, half);
        let counts = code.binary(BinaryOp::Div, rounded, unit);
        let (late, zero) = (code.is(Comparison::Lt, counts, 0), code.number(Scalar::I64, 0));
        let counts = code.select(late, zero, counts);
        let counts = code.convert(counts, Scalar::U16);
        code.assign(value, counts);
    });
    value
}

fn set_deadline(code: &mut Builder, timer: Addr, counts: Reg, base: Reg) {
    let (counts, unit, now) = (code.convert(counts, Scalar::I64), unit(code, base), code.environment(Environment::Now));
    let length = code.binary(BinaryOp::Mul, counts, unit);
    let deadline = code.binary(BinaryOp::Add, now, length);
    code.store(timer.plus(DEADLINE), TIME, deadline);
    // A length of zero is over at once.
    settle(code, timer);
}

pub(super) fn set_value(code: &mut Builder, timer: Addr, counts: Reg) {
    code.store(timer.plus(HELD), WORD, counts);
    let (running, base) = (code.load(timer.plus(RUNNING), BOOL), base(code, timer));
    code.when(running, |code| set_deadline(code, timer, counts, base));
}

/// `preset` is a KT word. A delay comes on when it elapses; the other kinds are on until then.
fn start(code: &mut Builder, timer: Addr, preset: Reg, is_delay: bool) {
    let (counts, base) = (code.decode_bcd(preset, 3), code.with(BinaryOp::And, preset, 0x3000));
    code.store(timer.plus(BASE), WORD, base);
    code.store_number(timer.plus(RUNNING), BOOL, 1);
    code.store_number(timer.plus(STATUS_WHEN_ELAPSED), BOOL, is_delay.into());
    if !is_delay {
        code.store_number(timer.plus(STATUS), BOOL, 1);
    }
    set_deadline(code, timer, counts, base);
}

/// Stops a timer at the value that it has reached.
fn halt(code: &mut Builder, timer: Addr, status: bool) {
    let running = code.load(timer.plus(RUNNING), BOOL);
    code.when(running, |code| {
        let value = value(code, timer);
        code.store(timer.plus(HELD), WORD, value);
        code.store_number(timer.plus(RUNNING), BOOL, 0);
    });
    code.store_number(timer.plus(STATUS), BOOL, status.into());
}

/// Starts, resets or enables a timer.
pub(super) fn drive(code: &mut Builder, timer: Addr, operation: Operation, rlo: Reg, preset: Reg) {
    match operation {
        Operation::Start(TimerKind::OffDelay) => {
            let before = code.load(timer.plus(START_EDGE), BOOL);
            code.store(timer.plus(START_EDGE), BOOL, rlo);
            let changed = code.compare(Comparison::Ne, rlo, before);
            code.when(changed, |code| {
                code.if_else(rlo, |code| halt(code, timer, true), |code| start(code, timer, preset, false));
            });
        }
        Operation::Start(kind) => {
            let is_delay = matches!(kind, TimerKind::OnDelay | TimerKind::StoredOnDelay);
            let rising = code.rising_edge(timer.plus(START_EDGE), rlo);
            code.when(rising, |code| start(code, timer, preset, is_delay));
            if matches!(kind, TimerKind::Pulse | TimerKind::OnDelay) {
                let off = code.not(rlo);
                code.when(off, |code| halt(code, timer, false));
            }
        }
        Operation::Enable => {
            let rising = code.rising_edge(timer.plus(ENABLE_EDGE), rlo);
            code.when(rising, |code| code.store_number(timer.plus(START_EDGE), BOOL, 0));
        }
        _ => code.when(rlo, |code| {
            code.store_number(timer.plus(RUNNING), BOOL, 0);
            code.store_number(timer.plus(STATUS), BOOL, 0);
            code.store_number(timer.plus(HELD), WORD, 0);
        }),
    }
}
