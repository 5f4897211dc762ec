//! From a checked CPA program to IR.

use fieldsim_core::{DataType, Place, Role};
use fieldsim_ir::{Access, Addr, BinaryOp, Builder, Comparison, ControllerFamily, ProbeKind, Program, Reg};

use super::check::{Presets, REGISTER_LENGTH};
use super::parse::{BANKS, Kind, Operation, Statement};
use fieldsim_lang_listing::symbols::SymbolTable;
use fieldsim_lang_listing::{BOOL, BYTE, Bit, Cells, Image, Join, Relay, Stack, Words};

const TENTH_OF_A_SECOND: i64 = 100_000_000;
/// A counter is its count, then whether RPS holds it, then whether it has run down.
const HELD: u32 = 1;
const DONE: u32 = 2;

struct Lowering<'a> {
    image: Image,
    code: Builder,
    /// In the order of [`Kind`].
    banks: [Cells; 5],
    presets: &'a Presets,
}

pub(super) fn program(statements: &[Statement], presets: &Presets, symbols: &SymbolTable) -> Program {
    let mut image = Image::new(ControllerFamily::Cpa);
    let [inputs, outputs, memories, timers] =
        [(0, Role::Input), (1, Role::Output), (2, Role::Internal), (3, Role::ReadOnly)]
            .map(|(bank, role)| image.relays(&BANKS[bank], role));
    let counters = image.reserve_cells(BANKS[4].first, BANKS[4].count(), 3);
    image.name_cells(&[BANKS[4].prefix], Role::ReadOnly, counters, 0, (BYTE, DataType::Usint));
    for (counter, &tenths) in presets.iter().filter(|(relay, _)| relay.kind == Kind::Counter) {
        Place::new(counters.at(counter.number).offset, BYTE).store(&mut image.program.memory, (tenths / 10).into());
    }
    let Some(first) = statements.first() else { return image.finish(symbols) };
    let (code, banks) = (Builder::new("scan", first.span), [inputs, outputs, memories, timers, counters]);
    let mut lowering = Lowering { image, code, banks, presets };
    let (mut stack, mut rung, mut ended) = (Stack::default(), 0, true);
    for &Statement { operation, operand, span } in statements {
        lowering.code.at(span);
        rung += usize::from(ended && matches!(operation, Operation::Contact { join: Join::Push, .. }));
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
        ended = access == Access::Write;
        let power = stack.top().register(&mut lowering.code);
        lowering.image.probe(
            &mut lowering.code,
            if ended { ProbeKind::Rung } else { ProbeKind::PowerFlow },
            Some(power),
        );
        if let Some(relay) = operand {
            lowering.image.refer(relay.to_string(), access, format!("rung {rung}"), span);
            if ended {
                lowering.drive(operation, relay, power);
            }
        }
    }
    let Lowering { mut image, code, .. } = lowering;
    image.program.scan = Some(image.program.add_function(code));
    image.program.restarts_after_stop = true;
    image.finish(symbols)
}

impl Lowering<'_> {
    fn at(&self, relay: Relay<Kind>) -> Addr {
        self.banks[relay.kind as usize].at(relay.number)
    }

    fn rising(&mut self, power: Reg) -> Reg {
        self.code.rising_edge(self.image.keep("edge", 1), power)
    }

    fn drive(&mut self, operation: Operation, relay: Relay<Kind>, power: Reg) {
        let (cell, tenths) = (self.at(relay), self.presets.get(&relay).map_or(0, |&tenths| i64::from(tenths)));
        match (operation, relay.kind) {
            (Operation::Output, Kind::Timer) => {
                let timer = self.image.keep(format!("timer {}", relay.number), 9);
                let elapsed = self.code.on_delay(timer, power, power, tenths * TENTH_OF_A_SECOND);
                self.code.store(cell, BOOL, elapsed);
            }
            (Operation::Output, Kind::Counter) => {
                let (rising, held, done) = (self.rising(power), cell.plus(HELD), cell.plus(DONE));
                let (held, was_done) = (self.code.load(held, BOOL), self.code.load(done, BOOL));
                let stands = self.code.or(held, was_done);
                let counts = self.code.compare(Comparison::Gt, rising, stands);
                self.code.when(counts, |code| {
                    let old = code.load(cell, BYTE);
                    let (new, is_last) = (code.with(BinaryOp::Sub, old, 1), code.is(Comparison::Eq, old, 1));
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
                (1..REGISTER_LENGTH).for_each(|memory| code.store_number(cell.plus(memory), BOOL, 0));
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
