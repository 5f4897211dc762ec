//! Writes the instructions of one routine.

use fieldsim_core::{Diagnostic, Format, Scalar};
use fieldsim_ir::{Addr, Builder, Function, Intrinsic, Op, Program, Reg, TextOp};
use rustc_hash::FxHashMap;

use crate::check::write_text;
use crate::typed::{Expr, ExprKind, Label, Place, Root, Routine, Stmt, StmtKind};
use crate::types::Type;

/// Where each block of constant bytes lies.
pub type Constants = FxHashMap<Vec<u8>, u32>;

/// The state of writing one routine.
struct Writer<'a> {
    program: &'a mut Program,
    constants: &'a mut Constants,
    code: Builder,
    /// The registers of the temporaries that have one, by id.
    registers: FxHashMap<u32, Reg>,
    /// The offsets of the temporaries that don't fit a register.
    scratch: FxHashMap<u32, u32>,
    labels: FxHashMap<Label, fieldsim_ir::Label>,
    /// The first allocation that failed. Writing goes on, and its result is dropped.
    error: Option<Diagnostic>,
}

/// Gives the routine's IR function its body.
pub fn define(routine: &Routine, program: &mut Program, constants: &mut Constants) -> Result<(), Diagnostic> {
    let code = Builder::new(&routine.name, routine.span);
    let mut writer = Writer {
        program,
        constants,
        code,
        registers: FxHashMap::default(),
        scratch: FxHashMap::default(),
        labels: FxHashMap::default(),
        error: None,
    };
    writer.statements(&routine.body);
    let Writer { code, error, .. } = writer;
    program.define(routine.function, code);
    error.map_or(Ok(()), Err)
}

/// The type of the register for a value. A string, array or record is held by its address.
fn scalar_of(ty: &Type) -> Scalar {
    ty.scalar().unwrap_or(Scalar::U32)
}

fn format_of(place: &Place) -> Format {
    place.bit.map(Format::Bit).or(place.ty.format()).unwrap_or(Format::Little(scalar_of(&place.ty)))
}

impl Writer<'_> {
    /// Allocates scratch memory. A string gets its capacity written into its header.
    fn allocate(&mut self, size: u32, ty: &Type) -> u32 {
        match self.program.allocate(size.into()) {
            Ok(offset) => {
                if let Some((capacity, _)) = ty.as_text() {
                    self.program.memory[offset as usize..][..2].copy_from_slice(&(capacity as u16).to_le_bytes());
                }
                offset
            }
            Err(error) => {
                self.error.get_or_insert(error.at(self.code.span()));
                0
            }
        }
    }

    /// The address of constant bytes. Equal constants share their memory.
    fn constant(&mut self, bytes: &[u8]) -> Addr {
        if let Some(&offset) = self.constants.get(bytes) {
            return Addr::fixed(offset);
        }
        let offset = self.allocate(bytes.len() as u32, &Type::Invalid);
        if self.error.is_none() {
            self.program.memory[offset as usize..][..bytes.len()].copy_from_slice(bytes);
            self.constants.insert(bytes.to_vec(), offset);
        }
        Addr::fixed(offset)
    }

    fn label(&mut self, label: Label) -> fieldsim_ir::Label {
        *self.labels.entry(label).or_insert_with(|| self.code.label())
    }

    fn register_of(&mut self, place: &Place) -> Option<Reg> {
        let Root::Register(id) = place.root else { return None };
        Some(*self.registers.entry(id).or_insert_with(|| self.code.register(scalar_of(&place.ty))))
    }

    fn address(&mut self, place: &Place) -> Addr {
        let mut address = match &place.root {
            Root::Memory => Addr::fixed(place.offset),
            Root::Instance => Addr::based(Function::INSTANCE, place.offset),
            Root::Pointer(pointer) => Addr::based(self.value(pointer), place.offset),
            // The checker takes no address of a register, so an empty block serves here.
            &Root::Register(_) => Addr::fixed(self.allocate(0, &place.ty) + place.offset),
            &Root::Scratch { id, size } => {
                let start = self.scratch.get(&id).copied().unwrap_or_else(|| self.allocate(size, &place.ty));
                self.scratch.insert(id, start);
                Addr::fixed(start + place.offset)
            }
        };
        for index in &place.indices {
            let value = self.value(&index.value);
            self.code.at(index.value.span);
            address = self.code.element(address, value, index.bounds, index.stride);
        }
        address
    }

    /// Where a variable, or a value that doesn't fit a register, lies.
    fn location(&mut self, expr: &Expr) -> Addr {
        match &expr.kind {
            ExprKind::Load(place) => self.address(place),
            ExprKind::Data(bytes) => self.constant(bytes),
            ExprKind::Text(units) => {
                let wide = expr.ty.as_text().is_some_and(|(_, wide)| wide);
                let mut cell = vec![0; Type::text(units.len(), wide).size() as usize];
                write_text(&mut cell, units, units.len(), wide);
                self.constant(&cell)
            }
            _ => Addr::based(self.value(expr), 0),
        }
    }

    /// Emits the code of an expression, and gives the register that holds its value.
    fn value(&mut self, expr: &Expr) -> Reg {
        let scalar = scalar_of(&expr.ty);
        match &expr.kind {
            ExprKind::Whole(number) => self.code.constant(scalar, *number as u64),
            ExprKind::Constant(bits) => self.code.constant(scalar, *bits),
            ExprKind::Load(place) if place.ty.scalar().is_some() => self.register_of(place).unwrap_or_else(|| {
                let from = self.address(place);
                self.code.load(from, format_of(place))
            }),
            ExprKind::Load(_) | ExprKind::Text(_) | ExprKind::Data(_) => self.address_of(expr),
            ExprKind::AddressOf(inner) => self.address_of(inner),
            ExprKind::Convert(inner) | ExprKind::Narrow(inner) => {
                let inner = self.value(inner);
                self.code.convert(inner, scalar)
            }
            ExprKind::Unary(op, inner) => {
                let inner = self.value(inner);
                self.code.unary(*op, inner)
            }
            ExprKind::Binary(op, left, right) => {
                let left = self.value(left);
                let right = self.value(right);
                self.code.at(expr.span);
                self.code.binary(*op, left, right)
            }
            ExprKind::ShortCircuit { decisive, left, right } => {
                let left = self.value(left);
                let end = self.code.label();
                let result = self.code.convert(left, Scalar::Bool);
                self.code.emit(Op::Branch { condition: result, when: *decisive, to: end });
                let right = self.value(right);
                self.code.assign(result, right);
                self.code.bind(end);
                result
            }
            ExprKind::Compare(op, left, right) => {
                let left = self.value(left);
                let right = self.value(right);
                self.code.compare(*op, left, right)
            }
            ExprKind::Select(parts) => {
                let [condition, if_true, if_false] = parts.each_ref().map(|part| self.value(part));
                self.code.select(condition, if_true, if_false)
            }
            ExprKind::Intrinsic(which, arguments) => self.intrinsic(*which, arguments, &expr.ty),
            ExprKind::Environment(which) => self.code.environment(*which),
            ExprKind::Reached(deadline) => {
                let deadline = self.value(deadline);
                self.code.reached(deadline)
            }
            ExprKind::StopwatchReached(place, limit) => {
                let cell = self.address(place);
                let limit = self.value(limit);
                self.code.stopwatch_reached(cell, limit)
            }
            ExprKind::Probed(id, inner) => {
                let value = self.value(inner);
                self.code.probe(*id, Some(value));
                value
            }
            ExprKind::After(statements, inner) => {
                self.statements(statements);
                self.value(inner)
            }
        }
    }

    fn address_of(&mut self, expr: &Expr) -> Reg {
        let location = self.location(expr);
        self.code.address_of(location)
    }

    fn intrinsic(&mut self, which: Intrinsic, arguments: &[Expr], ty: &Type) -> Reg {
        let mut registers = Vec::new();
        if ty.as_text().is_some() {
            let result = self.allocate(ty.size(), ty);
            registers.push(self.code.constant(Scalar::U32, result.into()));
        }
        registers.extend(arguments.iter().map(|argument| self.value(argument)));
        self.code.intrinsic(which, &registers).unwrap_or(registers[0])
    }

    /// The value is evaluated before the indices of the target.
    fn assign(&mut self, place: &Place, value: &Expr) {
        if let Some((_, wide)) = place.ty.as_text() {
            let from = self.value(value);
            let to = self.address(place);
            let to = self.code.address_of(to);
            self.code.intrinsic(Intrinsic::Text { op: TextOp::Assign, wide }, &[to, from]);
        } else if place.ty.scalar().is_none() {
            let from = self.location(value);
            let to = self.address(place);
            self.code.copy(to, from, place.ty.size());
        } else if let Some(register) = self.register_of(place) {
            let value = self.value(value);
            self.code.assign(register, value);
        } else {
            let value = self.value(value);
            let to = self.address(place);
            self.code.store(to, format_of(place), value);
        }
    }

    fn statements(&mut self, statements: &[Stmt]) {
        for statement in statements {
            self.code.at(statement.span);
            self.statement(statement);
        }
    }

    fn statement(&mut self, statement: &Stmt) {
        match &statement.kind {
            StmtKind::Assign(place, value) => self.assign(place, value),
            StmtKind::Evaluate(value) => _ = self.value(value),
            StmtKind::If(arms, otherwise) => {
                let end = self.code.label();
                for (position, (condition, body)) in arms.iter().enumerate() {
                    let condition = self.value(condition);
                    let next = self.code.label();
                    self.code.jump_unless(condition, next);
                    self.statements(body);
                    if position + 1 < arms.len() || !otherwise.is_empty() {
                        self.code.jump(end);
                    }
                    self.code.bind(next);
                }
                self.statements(otherwise);
                self.code.bind(end);
            }
            StmtKind::Label(label) => {
                let label = self.label(*label);
                self.code.bind(label);
            }
            StmtKind::Jump(label) => {
                let label = self.label(*label);
                self.code.jump(label);
            }
            StmtKind::Branch(condition, when, label) => {
                let condition = self.value(condition);
                let to = self.label(*label);
                self.code.at(statement.span);
                self.code.emit(Op::Branch { condition, when: *when, to });
            }
            StmtKind::Call(function, instance) => {
                let instance = instance.as_ref().map(|place| self.address(place)).map(|at| self.code.address_of(at));
                self.code.call(*function, instance);
            }
            StmtKind::Probe(id, value) => {
                let value = value.as_ref().map(|value| self.value(value));
                self.code.probe(*id, value);
            }
            StmtKind::Tick(place, since) => {
                let cell = self.address(place);
                let since = self.value(since);
                self.code.tick(cell, since);
            }
            StmtKind::Fail(message) => self.code.emit(Op::Fail(message.clone())),
        }
    }
}
