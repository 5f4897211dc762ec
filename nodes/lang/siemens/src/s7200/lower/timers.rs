//! TON, TONR and TOF. As in the S7-200 system manual, a timer of 100 ms is updated when its instruction runs. The
//! faster ones are also updated before each scan.

use fieldsim_core::{DataType, Format, Role, Scalar, Span};
use fieldsim_ir::{Addr, BinaryOp, Builder, Comparison, Environment, Location, Reg, Shape, Variable};
use fieldsim_lang_listing::{BOOL, Cells, Emit, MILLISECOND, TIME};

use crate::s7200::mnemonics::TimerKind;
use crate::s7200::timer_numbers;

/// The bytes of a timer's cell. The constants below are the offsets of its fields.
pub(super) const SIZE: u32 = 40;
/// The elapsed time, as a [`Format::Stopwatch`].
const ELAPSED: u32 = 0;
/// While the timer runs, this is the time at which it would have shown zero.
const SINCE: u32 = 16;
/// The preset in nanoseconds, as the instruction last gave it.
const PRESET: u32 = 24;
pub(super) const BIT: u32 = 32;
const RUNNING: u32 = 33;
/// The timer's instruction has run in this scan.
const RAN: u32 = 34;
/// The timer has stopped because its instruction was skipped.
const PAUSED: u32 = 35;

/// One timer, whose methods emit the code that works on its cell.
#[derive(Clone, Copy)]
pub(super) struct Timer {
    cell: Addr,
    number: u32,
    /// The nanoseconds that one count stands for.
    resolution: i64,
}

impl Timer {
    pub fn new(timers: Cells, number: u32) -> Self {
        Self { cell: timers.at(number), number, resolution: timer_numbers::resolution(number) * MILLISECOND }
    }

    /// Whether the timer is updated before each scan, even if its instruction doesn't run.
    pub fn is_fast(self) -> bool {
        timer_numbers::resolution(self.number) < 100
    }

    /// The tag for its elapsed time.
    pub fn variable(self, span: Span) -> Variable {
        let shape = Shape::Leaf { format: Format::Stopwatch, data_type: DataType::Time };
        let location = Location::Fixed(self.cell.offset + ELAPSED);
        Variable { role: Role::ReadOnly, ..Variable::new(format!("T{}.ET", self.number), shape, location, span) }
    }

    fn set(self, code: &mut Builder, flags: &[u32], value: bool) {
        for &flag in flags.iter() {
            code.store_number(self.cell.plus(flag), BOOL, value.into());
        }
    }

    fn nanoseconds(self, code: &mut Builder, counts: Reg) -> Reg {
        let counts = code.convert(counts, Scalar::I64);
        code.with(BinaryOp::Mul, counts, self.resolution)
    }

    /// The timer's value in counts, as an I16 that stops at 32767.
    pub fn value(self, code: &mut Builder) -> Reg {
        let elapsed = code.load(self.cell.plus(ELAPSED), Format::Stopwatch);
        let counts = code.with(BinaryOp::Div, elapsed, self.resolution);
        let most = code.number(Scalar::I64, i16::MAX.into());
        let past = code.compare(Comparison::Gt, counts, most);
        let counts = code.select(past, most, counts);
        code.convert(counts, Scalar::I16)
    }

    pub fn set_value(self, code: &mut Builder, counts: Reg) {
        let elapsed = self.nanoseconds(code, counts);
        let running = code.load(self.cell.plus(RUNNING), BOOL);
        code.store(self.cell.plus(ELAPSED), Format::Stopwatch, elapsed);
        code.when(running, |code| self.count_from(code, elapsed));
    }

    fn count_from(self, code: &mut Builder, elapsed: Reg) {
        let now = code.environment(Environment::Now);
        let since = code.binary(BinaryOp::Sub, now, elapsed);
        code.store(self.cell.plus(SINCE), TIME, since);
    }

    pub fn stop(self, code: &mut Builder) {
        self.set(code, &[RUNNING, PAUSED], false);
    }

    fn clear(self, code: &mut Builder, bit: bool) {
        code.store_number(self.cell.plus(ELAPSED), Format::Stopwatch, 0);
        self.stop(code);
        self.set(code, &[BIT], bit);
    }

    pub fn reset(self, code: &mut Builder) {
        self.clear(code, false);
    }

    /// Starts the timer from the value it has. One that was paused also gains the last scan, as it would have if
    /// running.
    fn start(self, code: &mut Builder) {
        let running = code.load(self.cell.plus(RUNNING), BOOL);
        let stopped = code.not(running);
        code.when(stopped, |code| {
            let held = code.load(self.cell.plus(ELAPSED), Format::Stopwatch);
            let paused = code.load(self.cell.plus(PAUSED), BOOL);
            let period = code.environment(Environment::Period);
            let resumed = code.binary(BinaryOp::Add, held, period);
            let elapsed = code.select(paused, resumed, held);
            self.count_from(code, elapsed);
            self.set(code, &[RUNNING], true);
            self.set(code, &[PAUSED], false);
        });
    }

    /// Brings the value and the bit of a running timer up to date.
    pub fn advance(self, code: &mut Builder, kind: TimerKind) {
        let running = code.load(self.cell.plus(RUNNING), BOOL);
        code.when(running, |code| {
            let since = code.load(self.cell.plus(SINCE), TIME);
            let preset = code.load(self.cell.plus(PRESET), TIME);
            code.tick(self.cell.plus(ELAPSED), since);
            let reached = code.stopwatch_reached(self.cell.plus(ELAPSED), preset);
            match kind {
                TimerKind::OffDelay => code.when(reached, |code| {
                    code.store(self.cell.plus(ELAPSED), Format::Stopwatch, preset);
                    self.set(code, &[RUNNING, BIT], false);
                }),
                _ => code.store(self.cell.plus(BIT), BOOL, reached),
            }
        });
    }

    /// After a scan: a timer of 100 ms whose instruction was skipped gains no time.
    pub fn pause_if_skipped(self, code: &mut Builder) {
        let running = code.load(self.cell.plus(RUNNING), BOOL);
        let ran = code.load(self.cell.plus(RAN), BOOL);
        let skipped = code.compare(Comparison::Gt, running, ran);
        code.when(skipped, |code| {
            self.set(code, &[RUNNING], false);
            self.set(code, &[PAUSED], true);
        });
        self.set(code, &[RAN], false);
    }

    /// Emits the timer's instruction. `preset` is in counts.
    pub fn run(self, code: &mut Builder, kind: TimerKind, enabled: Reg, preset: Reg) {
        let preset = self.nanoseconds(code, preset);
        code.store(self.cell.plus(PRESET), TIME, preset);
        self.set(code, &[RAN], true);
        let count = |code: &mut Builder| {
            self.start(code);
            self.advance(code, kind);
        };
        match kind {
            TimerKind::OnDelay => code.if_else(enabled, count, |code| self.clear(code, false)),
            // The input was on until this scan, so that time still counts.
            TimerKind::Retentive => code.if_else(enabled, count, |code| {
                self.advance(code, kind);
                self.stop(code);
            }),
            TimerKind::OffDelay => code.if_else(
                enabled,
                |code| self.clear(code, true),
                |code| {
                    let on = code.load(self.cell.plus(BIT), BOOL);
                    code.when(on, count);
                },
            ),
        }
    }
}
