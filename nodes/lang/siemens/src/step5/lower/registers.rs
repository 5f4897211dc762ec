//! The CPU's registers while a block runs. They live in IR registers, and pass through memory only between blocks,
//! and only if some block relies on what another left in them.

use fieldsim_core::{Format, Scalar};
use fieldsim_ir::{Addr, Builder, Reg};

use crate::step5::mnemonics::{Condition, Operation};
use crate::step5::operand::Kind;
use crate::step5::syntax::Listing;
use fieldsim_lang_listing::Bit;

/// A chain of logic operations. AND binds before the bare O.
#[derive(Clone, Copy)]
pub(super) struct Chain {
    /// The result of logic operation.
    pub rlo: Bit,
    /// The AND group that is being built.
    group: Bit,
    /// The groups before it, joined by the bare O.
    earlier: Bit,
    /// Off before the first check, where the RLO is a leftover.
    begun: Bit,
}

impl Chain {
    pub fn ended(rlo: Bit) -> Self {
        Self { rlo, group: Bit::ON, earlier: Bit::OFF, begun: Bit::OFF }
    }

    pub fn begun_with(rlo: Bit) -> Self {
        Self { rlo, group: rlo, earlier: Bit::OFF, begun: Bit::ON }
    }

    pub fn and(self, bit: Bit, code: &mut Builder) -> Self {
        let group = self.group.and(bit, code);
        Self { rlo: group.or(self.earlier, code), group, begun: Bit::ON, ..self }
    }

    pub fn or(self, bit: Bit, code: &mut Builder) -> Self {
        Self::begun_with(self.rlo.and(self.begun, code).or(bit, code))
    }

    pub fn next_group(self, code: &mut Builder) -> Self {
        Self { earlier: self.rlo.and(self.begun, code), group: Bit::ON, ..self }
    }
}

#[derive(Clone, Copy)]
pub(super) struct State {
    pub chain: Chain,
    pub accu1: Reg,
    pub accu2: Reg,
    /// An I32 whose sign stands for the condition codes CC 1 and CC 0.
    pub codes: Reg,
    pub overflow: Reg,
    /// The number of the open data block, or zero.
    pub open_block: Reg,
}

const TYPES: [Scalar; 9] = {
    use Scalar::*;
    [Bool, U16, U16, I32, Bool, U16, Bool, Bool, Bool]
};
const OPEN_BLOCK: usize = 5;
/// Each register that can cross between blocks has four bytes.
pub(super) const CARRIED_SIZE: u32 = 4 * 6;

/// Registers that hold the state at every label. A [`State`] only ever has copies of them.
pub(super) struct Homes([Reg; 9]);

impl Homes {
    pub fn new(code: &mut Builder) -> Self {
        Self(TYPES.map(|scalar| code.register(scalar)))
    }

    pub fn put(&self, state: State, code: &mut Builder) {
        for (home, value) in self.0.into_iter().zip(state.registers(code)) {
            code.assign(home, value);
        }
    }

    pub fn take(&self, code: &mut Builder) -> State {
        State::from_registers(self.0.map(|home| code.convert(home, code.type_of(home))))
    }
}

impl State {
    fn registers(self, code: &mut Builder) -> [Reg; 9] {
        let Chain { rlo, group, earlier, begun } = self.chain;
        let [rlo, group, earlier, begun] = [rlo, group, earlier, begun].map(|bit| bit.register(code));
        [rlo, self.accu1, self.accu2, self.codes, self.overflow, self.open_block, group, earlier, begun]
    }

    fn from_registers([rlo, accu1, accu2, codes, overflow, open_block, group, earlier, begun]: [Reg; 9]) -> Self {
        let [rlo, group, earlier, begun] = [rlo, group, earlier, begun].map(Bit::In);
        Self { chain: Chain { rlo, group, earlier, begun }, accu1, accu2, codes, overflow, open_block }
    }
}

/// Which of the first six registers cross between blocks.
#[derive(Clone, Copy)]
pub(super) struct Carried([bool; 6]);

impl Carried {
    pub fn of(listing: &Listing) -> Self {
        use Operation::*;
        let (mut rlo, mut accus, mut codes, mut overflow, mut open_block) = (false, false, false, false, false);
        for block in listing.blocks.values() {
            // What the block itself has set since its start, its last call or its last label.
            let (mut has_rlo, mut loads, mut has_codes, mut has_overflow) = (false, 0, false, false);
            for statement in &block.statements {
                if statement.is_jump_target {
                    (has_rlo, loads, has_codes, has_overflow) = (false, 0, false, false);
                }
                let (operation, kind) = (statement.operation(), statement.operand.kind);
                let uses_rlo =
                    matches!(operation, Close | Set | Reset | Assign | Start(_) | Enable | CountUp | CountDown)
                        || matches!(operation, CallIf | EndIf | Jump(Condition::Rlo));
                let needed = match operation {
                    Arithmetic(_) | Compare(_) | WordLogic(_) | Swap => 2,
                    Transfer | Start(_) | AddConstant | Step(_) | OnesComplement | TwosComplement | Shift(_) => 1,
                    Set | Generate => u32::from(!matches!(kind, Kind::I | Kind::Q | Kind::F)),
                    _ => 0,
                };
                rlo |= uses_rlo && !has_rlo;
                accus |= needed > loads;
                codes |= matches!(operation, Jump(Condition::Codes(_))) && !has_codes;
                overflow |= operation == Jump(Condition::Overflow) && !has_overflow;
                open_block |= matches!(operation, Open | Process);
                match operation {
                    And { .. } | Or { .. } | TestBit { .. } => has_rlo = true,
                    Compare(_) => (has_rlo, has_codes) = (true, true),
                    Load | LoadBcd => loads += 1,
                    Arithmetic(_) | TwosComplement => (has_codes, has_overflow) = (true, true),
                    WordLogic(_) => has_codes = true,
                    Call | CallIf | Process => (has_rlo, loads, has_codes, has_overflow) = (false, 0, false, false),
                    _ => {}
                }
            }
        }
        Self([rlo, accus, accus, codes, overflow, open_block])
    }

    fn cell(memory: Addr, register: usize) -> (Addr, Format) {
        (memory.plus(4 * register as u32), Format::Little(TYPES[register]))
    }

    pub fn save(self, state: State, memory: Addr, code: &mut Builder) {
        if self.0.contains(&true) {
            for (register, value) in state.registers(code).into_iter().enumerate().take(6).filter(|at| self.0[at.0]) {
                let (cell, format) = Self::cell(memory, register);
                code.store(cell, format, value);
            }
        }
    }

    /// The state where a block starts or a call returns. A register that is not carried is never read before it is set.
    pub fn restore(self, memory: Addr, code: &mut Builder) -> State {
        let state = State::from_registers(std::array::from_fn(|register| match self.0.get(register) {
            Some(true) => {
                let (cell, format) = Self::cell(memory, register);
                code.load(cell, format)
            }
            _ => code.register(TYPES[register]),
        }));
        State { chain: Chain::ended(state.chain.rlo), ..state }
    }

    /// An organisation block starts with no data block open.
    pub fn close_data_block(self, memory: Addr, code: &mut Builder) {
        if self.0[OPEN_BLOCK] {
            let ((cell, format), none) = (Self::cell(memory, OPEN_BLOCK), code.number(Scalar::U16, 0));
            code.store(cell, format, none);
        }
    }
}
