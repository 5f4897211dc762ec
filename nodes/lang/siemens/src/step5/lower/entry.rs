//! The CPU's operating system: which organisation blocks run at a start, and in what order in each scan.

use fieldsim_core::Span;
use fieldsim_ir::{Addr, BinaryOp, Builder, Comparison, Environment, FunctionId, Op, StartCause};

use super::{Compiler, timers};
use crate::step5::data_block::{DEFAULT_INTERVAL_MS, ob13_interval};
use crate::step5::mnemonics::Operation;
use crate::step5::operand::{Kind, Operand};
use fieldsim_lang_listing::{BOOL, TIME, WORD, Words};

impl Compiler<'_> {
    pub(super) fn add_entry_points(&mut self, span: Span) {
        let (mut start, mut scan) = (Builder::new("start", span), Builder::new("scan", span));
        for (number, cause) in [(21, StartCause::Switch), (22, StartCause::Power)] {
            if let Some(block) = self.organisation_block(number) {
                let actual = start.environment(Environment::StartCause);
                let matches = start.is(Comparison::Eq, actual, cause as i64);
                start.when(matches, |code| self.run(code, block));
            }
        }
        if !self.lazy_timers {
            self.settle_timers(&mut scan);
        }
        if let Some(block) = self.organisation_block(2) {
            self.on_input_edge(block, &mut start, &mut scan);
        }
        if let Some(block) = self.organisation_block(13) {
            self.on_interval(block, &mut start, &mut scan);
        }
        if let Some(block) = self.organisation_block(1) {
            self.run(&mut scan, block);
        }
        if self.lazy_timers {
            self.settle_timers(&mut scan);
        }
        if let Some(stop) = self.listing.statements().find(|found| found.operation() == Operation::StopAfterScan) {
            scan.at(stop.span);
            let requested = scan.load(self.memory.stop_requested, BOOL);
            scan.when(requested, |code| code.emit(Op::Stop));
        }
        self.image.program.start = Some(self.image.program.add_function(start));
        self.image.program.scan = Some(self.image.program.add_function(scan));
    }

    fn organisation_block(&self, number: u32) -> Option<FunctionId> {
        self.functions.get(&(Operand::new(Kind::OB, number), Vec::new())).copied()
    }

    fn run(&self, code: &mut Builder, block: FunctionId) {
        self.carried.close_data_block(self.memory.carried, code);
        code.call(block, None);
    }

    fn settle_timers(&self, code: &mut Builder) {
        self.started_timers.iter().for_each(|&number| timers::settle(code, self.memory.timers.at(number)));
    }

    /// The interrupt inputs are those of slots 0 and 1, and both edges count.
    fn on_input_edge(&mut self, block: FunctionId, start: &mut Builder, scan: &mut Builder) {
        let (inputs, seen) = (Addr::fixed(self.memory.inputs), self.image.keep("OB2", 2));
        start.copy(seen, inputs, 2);
        let (now, before) = (scan.load(inputs, WORD), scan.load(seen, WORD));
        let (changed, masked) =
            (scan.compare(Comparison::Ne, now, before), scan.load(self.memory.interrupts_masked, BOOL));
        let due = scan.compare(Comparison::Gt, changed, masked);
        scan.when(due, |code| {
            code.store(seen, WORD, now);
            self.run(code, block);
        });
    }

    /// Runs the block once for each interval that has passed. While interrupts are masked, one request is kept.
    fn on_interval(&mut self, block: FunctionId, start: &mut Builder, scan: &mut Builder) {
        let milliseconds = self.listing.block(Kind::DB, 1).and_then(ob13_interval).unwrap_or(DEFAULT_INTERVAL_MS);
        let interval = i64::from(milliseconds) * 1_000_000;
        if interval == 0 {
            return;
        }
        let (next, pending) = (self.image.keep_instant("OB13"), self.image.keep("OB13 pending", 1));
        let now = start.environment(Environment::Now);
        let first = start.with(BinaryOp::Add, now, interval);
        start.store(next, TIME, first);

        let again = scan.label();
        scan.bind(again);
        let (waiting, masked) = (scan.load(pending, BOOL), scan.load(self.memory.interrupts_masked, BOOL));
        let runs = scan.compare(Comparison::Gt, waiting, masked);
        scan.when(runs, |code| {
            code.store_number(pending, BOOL, 0);
            self.run(code, block);
        });
        let deadline = scan.load(next, TIME);
        let due = scan.reached(deadline);
        scan.when(due, |code| {
            let later = code.with(BinaryOp::Add, deadline, interval);
            code.store(next, TIME, later);
            code.store_number(pending, BOOL, 1);
            code.jump(again);
        });
    }
}
