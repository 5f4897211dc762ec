//! Makes random programs whose accesses lie at the very end of the memory, where a proof that is off by a byte shows.
//!
//! The programs of `generator` try every operation, but stay well within their memory. These do little else than
//! compute addresses. The generator follows each value that an address can really have, and puts the greatest just
//! before, at or just past the end. Loop variables lie there too, so that other accesses overlap them.

use std::collections::BTreeSet;

use fieldsim_core::{Format, Random, Scalar};
use fieldsim_ir::{Addr, BinaryOp, Builder, Comparison, ControllerFamily, Function, FunctionId, Op, Program, Reg};

use super::builder;

const MEMORY_SIZE: u32 = 256;
/// The bytes at the start of the memory, from which the programs take their indices and decisions.
const INPUTS: u32 = 32;
const WHOLE: [Scalar; 6] = [Scalar::I8, Scalar::U8, Scalar::I16, Scalar::I32, Scalar::U32, Scalar::I64];
const WIDTHS: [Scalar; 4] = [Scalar::U8, Scalar::U16, Scalar::U32, Scalar::U64];

/// A register, and the values that it can have.
struct Number {
    register: Reg,
    values: BTreeSet<i128>,
}

struct Generator<'a> {
    random: &'a mut Random,
    code: Builder,
    /// The function to call, and the number of bytes that it uses of its instance.
    callee: Option<(FunctionId, u32)>,
    /// The variable that the loops count in.
    counter: (u32, Scalar),
}

pub fn generate(seed: u64) -> Program {
    let mut random = Random::new(seed, "edges");
    let mut program = Program::new(ControllerFamily::Step5);
    program.memory = vec![0; MEMORY_SIZE as usize];
    let scalar = WIDTHS[random.below(4) as usize];
    let counter = (MEMORY_SIZE - scalar.size() - random.below(6) as u32, scalar);
    let mut generator = Generator { random: &mut random, code: builder(), callee: None, counter };
    let member = generator.below(4);
    let width = generator.pick(&WIDTHS);
    generator.count(Addr::based(Function::INSTANCE, member), width);
    let callee = program.add_function(std::mem::replace(&mut generator.code, builder()));
    generator.callee = Some((callee, member + width.size()));
    for _ in 0..=generator.below(2) {
        if generator.below(2) == 0 { generator.repeat() } else { generator.access() }
    }
    program.scan = Some(program.add_function(generator.code));
    program.verify().unwrap();
    program
}

/// Gives the program's inputs new values.
pub fn stir(memory: &mut [u8], random: &mut Random) {
    for byte in &mut memory[..INPUTS as usize] {
        *byte = random.next_u64() as u8;
    }
}

fn wrap(number: i128, scalar: Scalar) -> i128 {
    scalar.decode(number as u64).as_integer().unwrap()
}

impl Generator<'_> {
    fn below(&mut self, limit: u32) -> u32 {
        self.random.below(limit.into()) as u32
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    fn decision(&mut self) -> Reg {
        let input = Addr::fixed(self.below(INPUTS));
        let bit = self.below(8) as u8;
        self.code.load(input, Format::Bit(bit))
    }

    fn constant(&mut self, scalar: Scalar, number: i128) -> Number {
        let number = wrap(number, scalar);
        Number { register: self.code.number(scalar, number as i64), values: [number].into() }
    }

    /// One of two numbers, chosen in a way that the passes can't see through.
    fn either(&mut self, scalar: Scalar, low: i128, high: i128) -> Number {
        let decision = self.decision();
        let [low, high] = [low, high].map(|number| self.constant(scalar, number));
        let register = self.code.select(decision, low.register, high.register);
        Number { register, values: &low.values | &high.values }
    }

    /// An index that has passed a range check, and is at one of its limits.
    fn index(&mut self, scalar: Scalar) -> Number {
        let low = i64::from(self.below(6)) - if scalar.is_signed() { 2 } else { 0 };
        let high = low + i64::from(self.below(5));
        let index = self.either(Scalar::I64, low.into(), high.into());
        self.code.emit(Op::CheckRange { value: index.register, low, high, what: "index" });
        self.convert(&index, scalar)
    }

    fn number(&mut self, scalar: Scalar, depth: u32) -> Number {
        match self.below(if depth == 0 { 3 } else { 12 }) {
            0 => {
                let number = self.pick(&[0, 1, 2, 4, 9, -1, -3, 125, 254]);
                self.constant(scalar, number)
            }
            1 | 2 => self.index(scalar),
            3 | 4 => {
                let other = self.pick(&WHOLE);
                let number = self.number(other, depth - 1);
                self.convert(&number, scalar)
            }
            5 | 6 => self.reassigned(scalar, depth - 1),
            _ => {
                let op = self.pick(&[BinaryOp::Add, BinaryOp::Sub, BinaryOp::Mul]);
                let left = self.number(scalar, depth - 1);
                let right = self.number(scalar, depth - 1);
                let pairs = left.values.iter().flat_map(|&a| right.values.iter().map(move |&b| (a, b)));
                let results = pairs.map(|(a, b)| match op {
                    BinaryOp::Add => a + b,
                    BinaryOp::Sub => a - b,
                    _ => a * b,
                });
                let values = results.map(|result| wrap(result, scalar)).collect();
                Number { register: self.code.binary(op, left.register, right.register), values }
            }
        }
    }

    fn convert(&mut self, number: &Number, scalar: Scalar) -> Number {
        let values = number.values.iter().map(|&value| wrap(value, scalar)).collect();
        Number { register: self.code.convert(number.register, scalar), values }
    }

    /// A register that is assigned twice: the second time on one path only, or with a number that nothing has checked.
    fn reassigned(&mut self, scalar: Scalar, depth: u32) -> Number {
        let register = self.code.register(scalar);
        let first = self.number(scalar, depth);
        self.code.assign(register, first.register);
        if self.below(2) == 0 {
            let unchecked = self.either(scalar, 0, 12);
            self.code.assign(register, unchecked.register);
            return Number { register, values: unchecked.values };
        }
        let decision = self.decision();
        let end = self.code.label();
        self.code.jump_if(decision, end);
        let second = self.number(scalar, depth);
        self.code.assign(register, second.register);
        self.code.bind(end);
        Number { register, values: &first.values | &second.values }
    }

    /// A computed address from which `size` bytes reach about as far as the end of the memory.
    fn address(&mut self, size: u32) -> Addr {
        let scalar = self.pick(&WHOLE);
        let depth = self.below(3);
        let number = self.number(scalar, depth);
        let base = self.convert(&number, Scalar::U32);
        let greatest = base.values.range(..i128::from(MEMORY_SIZE)).last().copied().unwrap_or(0);
        let overshoot = self.pick(&[-4, -1, 0, 0, 0, 0, 1, 1, 4]);
        let offset = i128::from(MEMORY_SIZE - size) - greatest + overshoot;
        Addr::based(base.register, offset.max(0) as u32)
    }

    fn count(&mut self, variable: Addr, scalar: Scalar) {
        let old = self.code.load(variable, Format::Little(scalar));
        let step = self.code.constant(scalar, scalar.wrap(0x0101_0101_0101_0101));
        let new = self.code.binary(BinaryOp::Add, old, step);
        self.code.store(variable, Format::Little(scalar), new);
    }

    fn access(&mut self) {
        let scalar = self.pick(&WIDTHS);
        let size = scalar.size();
        let scratch = Addr::fixed(INPUTS);
        match (self.below(6), self.callee) {
            (0, _) => {
                let from = self.address(size);
                let value = self.code.load(from, Format::Little(scalar));
                self.code.store(scratch, Format::Little(scalar), value);
            }
            (1, _) => {
                let near_the_end = self.address(size);
                let (to, from) = self.pick(&[(near_the_end, scratch), (scratch, near_the_end)]);
                self.code.copy(to, from, size);
            }
            (2, Some((callee, size))) => {
                let instance = self.address(size);
                let instance = self.code.address_of(instance);
                self.code.call(callee, Some(instance));
            }
            (3, _) => {
                let variable = Addr::fixed(MEMORY_SIZE - size - self.below(8));
                self.count(variable, scalar);
            }
            _ => {
                let variable = self.address(size);
                self.count(variable, scalar);
            }
        }
    }

    /// A loop of three passes that counts in memory. Some can also be entered in the middle.
    fn repeat(&mut self) {
        let [head, middle] = [(); 2].map(|()| self.code.label());
        let left = self.code.number(Scalar::I32, 3);
        if self.below(4) == 0 {
            let decision = self.decision();
            self.code.jump_if(decision, middle);
        }
        self.code.bind(head);
        self.access();
        self.code.bind(middle);
        let (offset, scalar) = self.counter;
        self.count(Addr::fixed(offset), scalar);
        let [one, zero] = [1, 0].map(|number| self.code.number(Scalar::I32, number));
        self.code.emit(Op::Binary { op: BinaryOp::Sub, dst: left, left, right: one });
        let again = self.code.compare(Comparison::Gt, left, zero);
        self.code.jump_if(again, head);
    }
}
