//! From a checked CPA program to IR.

use fieldsim_core::{DataType, Place, Role};
use fieldsim_ir::{Access, Addr, BinaryOp, Builder, Comparison, ControllerFamily, ProbeKind, Program, Reg};
use fieldsim_lang_listing::symbols::SymbolTable;
use fieldsim_lang_listing::{BOOL, BYTE, Bit, Cells, Emit, Join, ON_DELAY_SIZE, ProgramDraft, Relay, Stack};

use super::check::{Presets, REGISTER_LENGTH};
use super::parse::{BANKS, Kind, Operation, Statement};
use crate::TENTH_OF_A_SECOND;

// A counter's cell holds its count in the first byte, and then these BOOLs.
/// RPS holds the counter at its preset.
const HELD: u32 = 1;
/// The counter has run down to zero. This is what its contact reads.
const DONE: u32 = 2;
const COUNTER_SIZE: u32 = 3;

struct Lowering<'a> {
    draft: ProgramDraft,
    code: Builder,
    /// The memory of each bank, in the order of [`Kind`].
    banks: [Cells; 5],
    presets: &'a Presets,
}

pub(super) fn program(statements: &[Statement], presets: &Presets, symbols: &SymbolTable) -> Program {
    let mut draft = ProgramDraft::new(ControllerFamily::Cpa);
    let banks = reserve_banks(&mut draft, presets);
    let Some(first) = statements.first() else { return draft.finish(symbols) };
    let mut lowering = Lowering { draft, code: Builder::new("scan", first.span), banks, presets };
    let mut stack = Stack::default();
    let mut rung = 0;
    let mut after_output = true;
    for &Statement { operation, operand, span } in statements {
        lowering.code.at(span);
        // A new rung starts at the first CAR or CARN after an output.
        rung += usize::from(after_output && matches!(operation, Operation::Contact { join: Join::Push, .. }));
        let access = match (operation, operand) {
            (Operation::Contact { join, negated }, Some(relay)) => {
                let contact = lowering.at(relay).plus(if relay.kind == Kind::Counter { DONE } else { 0 });
                let bit = Bit::In(lowering.code.load(contact, BOOL)).negated_if(negated, &mut lowering.code);
                stack.join(join, bit, &mut lowering.code);
                Access::Read
            }
            (Operation::Branches(join), _) => {
                stack.join_branches(join, &mut lowering.code);
                Access::Read
            }
            (_, Some(_)) => Access::Write,
            _ => continue,
        };
        after_output = access == Access::Write;
        let power = stack.top().register(&mut lowering.code);
        lowering.draft.probe(
            &mut lowering.code,
            if after_output { ProbeKind::Rung } else { ProbeKind::PowerFlow },
            Some(power),
        );
        if let Some(relay) = operand {
            lowering.draft.add_reference(relay.to_string(), access, format!("rung {rung}"), span);
            if after_output {
                lowering.drive(operation, relay, power);
            }
        }
    }
    let Lowering { mut draft, code, .. } = lowering;
    draft.program.scan = Some(draft.program.add_function(code));
    draft.program.restarts_after_stop = true;
    draft.finish(symbols)
}

/// Reserves the memory of each bank. A counter starts at its preset, since it counts down.
fn reserve_banks(draft: &mut ProgramDraft, presets: &Presets) -> [Cells; 5] {
    let [inputs, outputs, memories, timers, counter_bank] = &BANKS;
    let inputs = draft.relays(inputs, Role::Input);
    let outputs = draft.relays(outputs, Role::Output);
    let memories = draft.relays(memories, Role::Internal);
    let timers = draft.relays(timers, Role::ReadOnly);
    let counters = draft.reserve_cells(counter_bank.first, counter_bank.count(), COUNTER_SIZE);
    draft.name_cells(&[counter_bank.prefix], Role::ReadOnly, counters, 0, (BYTE, DataType::Usint));
    for (counter, &tenths) in presets.iter().filter(|(relay, _)| relay.kind == Kind::Counter) {
        Place::new(counters.at(counter.number).offset, BYTE).store(&mut draft.program.memory, (tenths / 10).into());
    }
    [inputs, outputs, memories, timers, counters]
}

impl Lowering<'_> {
    fn at(&self, relay: Relay<Kind>) -> Addr {
        self.banks[relay.kind as usize].at(relay.number)
    }

    /// Whether the rung has just come on. Each statement has an edge memory of its own.
    fn rising(&mut self, power: Reg) -> Reg {
        self.code.rising_edge(self.draft.reserve_carried_over("edge", 1), power)
    }

    /// Lowers an instruction that ends a rung.
    fn drive(&mut self, operation: Operation, relay: Relay<Kind>, power: Reg) {
        let cell = self.at(relay);
        let tenths = self.presets.get(&relay).map_or(0, |&tenths| i64::from(tenths));
        match (operation, relay.kind) {
            (Operation::Output, Kind::Timer) => {
                let timer = self.draft.reserve_carried_over(format!("timer {}", relay.number), ON_DELAY_SIZE);
                let elapsed = self.code.on_delay(timer, power, power, tenths * TENTH_OF_A_SECOND);
                self.code.store(cell, BOOL, elapsed);
            }
            (Operation::Output, Kind::Counter) => {
                let rising = self.rising(power);
                let held = cell.plus(HELD);
                let done = cell.plus(DONE);
                let held = self.code.load(held, BOOL);
                let was_done = self.code.load(done, BOOL);
                let blocked = self.code.or(held, was_done);
                let counts = self.code.compare(Comparison::Gt, rising, blocked);
                self.code.when(counts, |code| {
                    let old = code.load(cell, BYTE);
                    let new = code.with(BinaryOp::Sub, old, 1);
                    let is_last = code.is(Comparison::Eq, old, 1);
                    code.store(cell, BYTE, new);
                    code.store(done, BOOL, is_last);
                });
            }
            (Operation::Reset, Kind::Counter) => {
                self.code.store(cell.plus(HELD), BOOL, power);
                self.code.when(power, |code| {
                    code.store_number(cell, BYTE, tenths / 10);
                    code.store_number(cell.plus(DONE), BOOL, 0);
                });
            }
            // The first memory of a register is its input: neither a reset nor a shift touches it.
            (Operation::Reset, _) => self.code.when(power, |code| {
                for memory in 1..REGISTER_LENGTH {
                    code.store_number(cell.plus(memory), BOOL, 0);
                }
            }),
            (Operation::Shift, _) => {
                let rising = self.rising(power);
                self.code.when(rising, |code| code.copy(cell.plus(1), cell, REGISTER_LENGTH - 1));
            }
            (Operation::Pulse, _) => {
                let rising = self.rising(power);
                self.code.store(cell, BOOL, rising);
            }
            _ => self.code.store(cell, BOOL, power),
        }
    }
}
