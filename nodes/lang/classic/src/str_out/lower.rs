//! From a checked STR/OUT program to IR.

use fieldsim_core::{DataType, Role, Scalar};
use fieldsim_ir::{Access, Addr, BinaryOp, Builder, Comparison, ControllerFamily, Label, ProbeKind, Program, Reg};

use super::parse::{BANKS, MAX_PRESET, Operation, Statement, Zone};
use fieldsim_lang_listing::symbols::SymbolTable;
use fieldsim_lang_listing::{BOOL, Bit, Image, Stack, WORD, Words};

const TENTH_OF_A_SECOND: i64 = 100_000_000;

pub(super) fn program(statements: &[Statement], symbols: &SymbolTable) -> Program {
    let mut image = Image::new(ControllerFamily::StrOut);
    let [inputs, outputs, internal, timers] =
        [(0, Role::Input), (1, Role::Output), (2, Role::Internal), (3, Role::ReadOnly)]
            .map(|(bank, role)| image.relays(&BANKS[bank], role));
    let counters = image.reserve_cells(BANKS[4].first, BANKS[4].count(), 2);
    image.name_cells(&[BANKS[4].prefix], Role::Internal, counters, 0, (WORD, DataType::Uint));
    let banks = [inputs, outputs, internal, timers, counters];
    let Some(first) = statements.first() else { return image.finish(symbols) };

    let (mut builder, mut stack, mut allowed) = (Builder::new("scan", first.span), Stack::default(), Bit::ON);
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
                let value = stack.top().negated_if(negated, code).and(allowed, code).register(code);
                code.store(cell, BOOL, value);
                ProbeKind::Rung
            }
            Operation::Timer => {
                let (timed, enabled) = (stack.pop().register(code), stack.pop().register(code));
                let length = i64::from(preset) * TENTH_OF_A_SECOND;
                let elapsed = code.on_delay(image.keep(format!("timer at {}", cell.offset), 9), enabled, timed, length);
                code.store(cell, BOOL, elapsed);
                stack.push(Bit::In(elapsed));
                ProbeKind::PowerFlow
            }
            Operation::Counter { reversible } => {
                let (pulses, down) = (stack.pop(), if reversible { stack.pop() } else { Bit::OFF });
                let [pulses, down, enabled] = [pulses, down, stack.pop()].map(|bit| bit.register(code));
                let rising = code.rising_edge(image.keep(format!("counter at {}", cell.offset), 1), pulses);
                let count = count(code, cell, enabled, rising, down);
                let reached = code.is(Comparison::Ge, count, preset.into());
                stack.push(Bit::In(code.and(reached, enabled)));
                ProbeKind::PowerFlow
            }
            Operation::Begin(zone) => {
                let (end, condition) = (code.label(), stack.top().register(code));
                image.probe(code, ProbeKind::Branch, Some(condition));
                zones.push((end, allowed));
                match zone {
                    Zone::Jump => code.jump_unless(condition, end),
                    Zone::Interlock => allowed = allowed.and(stack.top(), code),
                }
                continue;
            }
            Operation::End(_) => {
                let (end, outside) = zones.pop().expect("zones were checked");
                code.bind(end);
                allowed = outside;
                continue;
            }
        };
        let power = stack.top().register(code);
        image.probe(code, probe, Some(power));
        if let Some(relay) = operand {
            let access = if matches!(operation, Operation::Contact { .. }) { Access::Read } else { Access::Write };
            image.refer(relay.to_string(), access, format!("rung {rung}"), span);
        }
    }
    image.program.scan = Some(image.program.add_function(builder));
    image.program.restarts_after_stop = true;
    image.finish(symbols)
}

/// Steps a counter, which stops at both ends and is zero while it is not enabled.
fn count(code: &mut Builder, cell: Addr, enabled: Reg, rising: Reg, down: Reg) -> Reg {
    let [zero, most] = [0, MAX_PRESET].map(|value| code.number(Scalar::U16, value.into()));
    let old = code.load(cell, WORD);
    let (less, more) = (code.with(BinaryOp::Sub, old, 1), code.with(BinaryOp::Add, old, 1));
    let (stepped, end) = (code.select(down, less, more), code.select(down, zero, most));
    let has_room = code.compare(Comparison::Ne, old, end);
    let steps = code.and(rising, has_room);
    let counted = code.select(steps, stepped, old);
    let new = code.select(enabled, counted, zero);
    code.store(cell, WORD, new);
    new
}
