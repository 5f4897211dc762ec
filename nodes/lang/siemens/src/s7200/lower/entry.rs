//! The CPU's operating system: the special memory bits, and what happens before and after the main program.

use std::collections::BTreeMap;

use fieldsim_core::{Format, Scalar, Span};
use fieldsim_ir::{BinaryOp, Builder, Comparison, Environment, Op, StartCause};

use super::timers::Timer;
use super::{Compiler, network};
use crate::s7200::mnemonics::{Operation, TimerKind};
use crate::s7200::operand::{Area, Routine};
use fieldsim_lang_listing::{BOOL, BYTE, TIME, WORD, Words};

/// The bits of SMB0.
const ALWAYS_ON: u8 = 0;
const FIRST_SCAN: u8 = 1;
const POWER_UP: u8 = 3;
const SCAN_CLOCK: u8 = 6;
const SWITCH_AT_RUN: u8 = 7;
/// The clock bits, each with its half period in nanoseconds.
const CLOCKS: [(u8, i64); 2] = [(4, 30_000_000_000), (5, 500_000_000)];
/// The last, shortest and longest scan time in milliseconds.
const SCAN_TIMES: [u32; 3] = [22, 24, 26];

impl Compiler<'_> {
    pub(super) fn add_entry_points(&mut self, span: Span) {
        let (mut start, mut scan) = (Builder::new("start", span), Builder::new("scan", span));
        let timers = self.timers(span);
        self.start_special_memory(&mut start);
        // A retentive timer keeps its value over a start, but the time in between doesn't count.
        timers.iter().for_each(|(timer, _)| timer.stop(&mut start));

        self.run_clocks(&mut start, &mut scan);
        timers.iter().filter(|(timer, _)| timer.is_fast()).for_each(|&(timer, kind)| timer.advance(&mut scan, kind));
        network::serve(&mut self.image, &self.memory, &mut scan);
        self.client.iter().for_each(|client| client.collect(&mut scan));
        self.serve_interrupts(&mut scan);
        let frame = scan.address_of(self.memory.area(Area::Local));
        scan.call(self.functions[&Routine::Main], Some(frame));
        self.client.iter().for_each(|client| client.send(&mut scan));
        timers.iter().filter(|(timer, _)| !timer.is_fast()).for_each(|(timer, _)| timer.pause_if_skipped(&mut scan));
        for bit in [FIRST_SCAN, POWER_UP] {
            scan.store_number(self.memory.special(0), Format::Bit(bit), 0);
        }
        if let Some(stop) = self.listing.statements().find(|statement| statement.operation == Operation::Stop) {
            scan.at(stop.span);
            let requested = scan.load(self.memory.stop_requested, BOOL);
            scan.when(requested, |code| code.emit(Op::Stop));
        }
        self.image.program.start = Some(self.image.program.add_function(start));
        self.image.program.scan = Some(self.image.program.add_function(scan));
    }

    /// The timers in use, each of which gets a tag for its elapsed time.
    fn timers(&mut self, span: Span) -> Vec<(Timer, TimerKind)> {
        let kinds = self.listing.statements().filter_map(|statement| match statement.operation {
            Operation::Timer(kind) => Some((statement.number(0)?, kind)),
            _ => None,
        });
        let kinds: BTreeMap<u32, TimerKind> = kinds.collect();
        let timers: Vec<_> =
            kinds.into_iter().map(|(number, kind)| (Timer::new(self.memory.timers, number), kind)).collect();
        self.image.program.variables.extend(timers.iter().map(|(timer, _)| timer.variable(span)));
        timers
    }

    fn start_special_memory(&self, code: &mut Builder) {
        let status = self.memory.special(0);
        code.store_number(status, BYTE, 1 << ALWAYS_ON | 1 << FIRST_SCAN | 1 << SWITCH_AT_RUN);
        let cause = code.environment(Environment::StartCause);
        let powered_up = code.is(Comparison::Eq, cause, StartCause::Power as i64);
        code.store(status, Format::Bit(POWER_UP), powered_up);
        let period = code.environment(Environment::Period);
        let milliseconds = code.with(BinaryOp::Div, period, 1_000_000);
        let milliseconds = code.convert(milliseconds, Scalar::U16);
        SCAN_TIMES.into_iter().for_each(|byte| code.store(self.memory.special(byte), WORD, milliseconds));
    }

    /// Each starts on. Only those that the program uses run, since a clock keeps its PLC from being idle.
    fn run_clocks(&mut self, start: &mut Builder, scan: &mut Builder) {
        let status = self.memory.special(0);
        let toggle = |code: &mut Builder, bit: u8| {
            let old = code.load(status, Format::Bit(bit));
            let new = code.not(old);
            code.store(status, Format::Bit(bit), new);
        };
        if self.listing.uses_special(0, SCAN_CLOCK.into()) {
            toggle(scan, SCAN_CLOCK);
        }
        for (bit, half_period) in CLOCKS {
            if !self.listing.uses_special(0, bit.into()) {
                continue;
            }
            let (next, now, again) =
                (self.image.keep_instant(format!("SM0.{bit}")), start.environment(Environment::Now), scan.label());
            start.store(next, TIME, now);
            scan.bind(again);
            let deadline = scan.load(next, TIME);
            let due = scan.reached(deadline);
            scan.when(due, |code| {
                let later = code.with(BinaryOp::Add, deadline, half_period);
                code.store(next, TIME, later);
                toggle(code, bit);
                code.jump(again);
            });
        }
    }
}
