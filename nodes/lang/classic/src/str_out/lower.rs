//! From a checked STR/OUT program to IR.

use fieldsim_core::{DataType, Role, Scalar};
use fieldsim_ir::{Access, Addr, BinaryOp, Builder, Comparison, ControllerFamily, Label, ProbeKind, Program, Reg};
use fieldsim_lang_listing::symbols::SymbolTable;
use fieldsim_lang_listing::{BOOL, Bit, Cells, Emit, ON_DELAY_SIZE, ProgramDraft, Stack, WORD};

use super::parse::{BANKS, MAX_PRESET, Operation, Statement, Zone};
use crate::TENTH_OF_A_SECOND;

pub(super) fn program(statements: &[Statement], symbols: &SymbolTable) -> Program {
    let mut draft = ProgramDraft::new(ControllerFamily::StrOut);
    let banks = reserve_banks(&mut draft);
    let Some(first) = statements.first() else { return draft.finish(symbols) };

    let mut builder = Builder::new("scan", first.span);
    let mut stack = Stack::default();
    let mut outputs_allowed = Bit::ON;
    let code = &mut builder;
    // For each open zone, where it ends and whether outputs are allowed around it.
    let mut zones: Vec<(Label, Bit)> = Vec::new();
    for &Statement { operation, operand, preset, rung, span } in statements {
        code.at(span);
        let cell = operand.map_or(Addr::fixed(0), |relay| banks[relay.kind as usize].at(relay.number));
        let probe = match operation {
            Operation::Contact { join, negated } => {
                let bit = Bit::In(code.load(cell, BOOL)).negated_if(negated, code);
                stack.join(join, bit, code);
                ProbeKind::PowerFlow
            }
            Operation::Branches(join) => {
                stack.join_branches(join, code);
                ProbeKind::PowerFlow
            }
            Operation::Output { negated } => {
                let value = stack.top().negated_if(negated, code).and(outputs_allowed, code).register(code);
                code.store(cell, BOOL, value);
                ProbeKind::Rung
            }
            Operation::Timer => {
                let timed = stack.pop().register(code);
                let enabled = stack.pop().register(code);
                let length = i64::from(preset) * TENTH_OF_A_SECOND;
                let timer = draft.reserve_carried_over(format!("timer at {}", cell.offset), ON_DELAY_SIZE);
                let elapsed = code.on_delay(timer, enabled, timed, length);
                code.store(cell, BOOL, elapsed);
                stack.push(Bit::In(elapsed));
                ProbeKind::PowerFlow
            }
            Operation::Counter { reversible } => {
                // The inputs were pushed in the order enable, direction, pulses.
                let pulses = stack.pop();
                let down = if reversible { stack.pop() } else { Bit::OFF };
                let [pulses, down, enabled] = [pulses, down, stack.pop()].map(|bit| bit.register(code));
                let rising =
                    code.rising_edge(draft.reserve_carried_over(format!("counter at {}", cell.offset), 1), pulses);
                let count = count(code, cell, enabled, rising, down);
                let reached = code.is(Comparison::Ge, count, preset.into());
                stack.push(Bit::In(code.and(reached, enabled)));
                ProbeKind::PowerFlow
            }
            Operation::Begin(zone) => {
                let end = code.label();
                let condition = stack.top().register(code);
                draft.probe(code, ProbeKind::Branch, Some(condition));
                zones.push((end, outputs_allowed));
                match zone {
                    Zone::Jump => code.jump_unless(condition, end),
                    Zone::Interlock => outputs_allowed = outputs_allowed.and(stack.top(), code),
                }
                continue;
            }
            Operation::End(_) => {
                let (end, outside) = zones.pop().expect("zones were checked");
                code.bind(end);
                outputs_allowed = outside;
                continue;
            }
        };
        let power = stack.top().register(code);
        draft.probe(code, probe, Some(power));
        if let Some(relay) = operand {
            let access = if matches!(operation, Operation::Contact { .. }) { Access::Read } else { Access::Write };
            draft.add_reference(relay.to_string(), access, format!("rung {rung}"), span);
        }
    }
    draft.program.scan = Some(draft.program.add_function(builder));
    draft.program.restarts_after_stop = true;
    draft.finish(symbols)
}

/// Reserves the memory of each bank, in the order of `BANKS`.
fn reserve_banks(draft: &mut ProgramDraft) -> [Cells; 5] {
    let [inputs, outputs, internal, timers, counter_bank] = &BANKS;
    let inputs = draft.relays(inputs, Role::Input);
    let outputs = draft.relays(outputs, Role::Output);
    let internal = draft.relays(internal, Role::Internal);
    let timers = draft.relays(timers, Role::ReadOnly);
    let counters = draft.reserve_cells(counter_bank.first, counter_bank.count(), WORD.size());
    draft.name_cells(&[counter_bank.prefix], Role::Internal, counters, 0, (WORD, DataType::Uint));
    [inputs, outputs, internal, timers, counters]
}

/// Steps a counter, which stops at both ends and is zero while it is not enabled.
fn count(code: &mut Builder, cell: Addr, enabled: Reg, rising: Reg, down: Reg) -> Reg {
    let [zero, most] = [0, MAX_PRESET].map(|value| code.number(Scalar::U16, value.into()));
    let old = code.load(cell, WORD);
    let less = code.with(BinaryOp::Sub, old, 1);
    let more = code.with(BinaryOp::Add, old, 1);
    let stepped = code.select(down, less, more);
    let end = code.select(down, zero, most);
    let has_room = code.compare(Comparison::Ne, old, end);
    let steps = code.and(rising, has_room);
    let counted = code.select(steps, stepped, old);
    let new = code.select(enabled, counted, zero);
    code.store(cell, WORD, new);
    new
}
