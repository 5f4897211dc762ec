//! Resolves variables, with their members, elements and bits, to places, and checks that they may be written.
//!
//! With `t : TON; a : ARRAY [1..3] OF INT;`, the targets `t.PT` and `a[3].0` pass. `a[4]` fails, and so does writing
//! `t.Q`, since IEC 61131-3 lets only a block itself set its outputs.

use std::rc::Rc;

use fieldsim_core::{Format, Role, Span, name};
use fieldsim_ir::{Access, Reference};

use crate::ast::{self, ExprKind, Name, Section};
use crate::check::Checker;
use crate::typed::{self, Expr, Index, Place, Root, Stmt};
use crate::types::{BOOL, Field, LINT, POINTER, Type};
use crate::{Outcome, Reported, hidden};

/// A place, and what its name tells of it.
pub struct Variable {
    pub place: Place,
    /// Its address, or its name as declared, for cross-references. What the compiler made has none.
    pub name: Option<String>,
    pub role: Role,
    /// Why it can't be written, if it can't.
    pub read_only: Option<ReadOnly>,
    /// A constant's value.
    pub value: Option<u64>,
}

/// The parts of the error for a write to a variable that can't be written.
#[derive(Clone, Copy)]
pub struct ReadOnly {
    reason: &'static str,
    hint: &'static str,
}

const CONSTANT: ReadOnly = ReadOnly { reason: "is a constant", hint: "declare it without CONSTANT" };
const OUTPUT: ReadOnly =
    ReadOnly { reason: "belongs to its block", hint: "only the inputs of an instance can be set from outside" };
const ELAPSED: ReadOnly = ReadOnly { reason: "is a running time", hint: "copy it into a TIME variable" };
const EDGE: ReadOnly = ReadOnly { reason: "is an edge input", hint: "copy it into another variable" };

impl Variable {
    fn new(place: Place, field: &Field) -> Self {
        // A step or an action has a user's name, and one of the compiler's types.
        let has_hidden_type = matches!(&field.ty, Type::Record(record) if record.is_hidden);
        let is_unnamed = has_hidden_type || field.implicit || (field.is_hidden && field.address.is_none());
        let name = if is_unnamed { None } else { Some(field.address.as_ref().unwrap_or(&field.name).clone()) };
        Self { place, name, role: field.role, read_only: field.constant.then_some(CONSTANT), value: field.value }
    }

    fn unnamed(place: Place) -> Self {
        Self { place, name: None, role: Role::Internal, read_only: None, value: None }
    }
}

impl Checker<'_> {
    /// Makes a place for an intermediate value.
    pub fn temporary(&mut self, ty: Type) -> Place {
        self.bodies.last_id += 1;
        let id = self.bodies.last_id;
        let needs_memory = ty.scalar().is_none() && ty.size() > 0;
        let root = if needs_memory { Root::Scratch { id, size: ty.size() } } else { Root::Register(id) };
        Place::new(root, 0, ty)
    }

    /// Adds statements that evaluate a value now, and gives an expression that reads it later, any number of times. A
    /// value that doesn't fit a register is held by its address.
    pub fn evaluate_once(&mut self, value: Expr, statements: &mut Vec<Stmt>) -> Expr {
        let span = value.span;
        if value.bits().is_some() || matches!(value.ty, Type::Member(_)) {
            return value;
        }
        if value.ty.scalar().is_none() {
            return self.fix_address(value, statements).load(span);
        }
        let temporary = self.temporary(value.ty.clone());
        statements.push(temporary.clone().assign(value));
        temporary.load(span)
    }

    /// Adds statements that work out the address of a variable, string, array or record now, so that its indices are
    /// evaluated once.
    pub fn fix_address(&mut self, value: Expr, statements: &mut Vec<Stmt>) -> Place {
        match value.kind {
            typed::ExprKind::Load(place) if place.indices.is_empty() && !matches!(place.root, Root::Pointer(_)) => {
                *place
            }
            _ => {
                let ty = value.ty.clone();
                let span = value.span;
                let address = self
                    .evaluate_once(Expr::new(typed::ExprKind::AddressOf(Box::new(value)), POINTER, span), statements);
                Place::new(Root::Pointer(Box::new(address)), 0, ty)
            }
        }
    }

    /// The variable of that name, if there is one: the POU's own, a global, or a program that is used by name.
    pub fn named_variable(&mut self, name: &Name) -> Option<Outcome<Variable>> {
        if let Some(pulse) = self.scope.edges.get(&name.key()) {
            return Some(Ok(Variable {
                name: Some(name.text.clone()),
                read_only: Some(EDGE),
                ..Variable::unnamed(pulse.clone())
            }));
        }
        let field = match self.scope.fields.get(&name.key()) {
            Some(field) => Ok(field.clone()),
            None => self.global(name).or_else(|| self.instance_of_program(name))?,
        };
        Some(field.and_then(|field| self.root(&field)))
    }

    /// The variable that a path starts with.
    fn root(&self, field: &Rc<Field>) -> Outcome<Variable> {
        if matches!(field.ty, Type::Invalid) { Err(Reported) } else { Ok(Variable::new(self.own_place(field), field)) }
    }

    /// Reports a name that is no variable, and says what it is instead.
    pub fn unknown_variable(&mut self, name: &Name) -> Reported {
        if self.names.members.contains_key(&name.key()) {
            return self.error(
                name.span,
                format!("`{}` is a member of an enumeration", name.text),
                "a variable is needed here",
            );
        }
        if let Some(item) = self.item(name) {
            let hint = match item.ok().as_ref().and_then(|defined| defined.ty.as_instance()) {
                Some((_, code)) if code.frame.is_some() => format!("call it: `{}(...)`", name.text),
                _ => format!("declare a variable of it, as in `x : {};`", name.text),
            };
            return self.report_unknown(name, format!("`{}` is not a variable", name.text), |_| Vec::new(), &hint);
        }
        let known = |checker: &Self| {
            let own = checker.scope.fields.values().map(|field| field.name.clone());
            let globals = checker.names.globals.values().map(|(name, _)| name.text.clone());
            let mut members: Vec<String> = checker.names.members.keys().cloned().collect();
            members.sort();
            own.chain(globals).chain(members).filter(|name| !hidden::is_hidden(name)).collect()
        };
        self.report_unknown(name, format!("`{}` is not declared", name.text), known, "declare it in a VAR section")
    }

    /// Resolves an expression that must be a variable. It is not yet counted as read or written.
    pub fn variable(&mut self, expr: &ast::Expr) -> Outcome<Variable> {
        self.deeper(expr.span, |checker| match &expr.kind {
            ExprKind::Name(text) => {
                let name = Name::new(text, expr.span);
                checker.named_variable(&name).unwrap_or_else(|| Err(checker.unknown_variable(&name)))
            }
            ExprKind::Address(text) => {
                checker.direct_variable(&Name::new(text, expr.span)).and_then(|field| checker.root(&field))
            }
            ExprKind::Temporary(id) => match checker.scope.temporaries.get(id) {
                Some(place) => place.clone().map(Variable::unnamed),
                None => Err(checker.error(
                    expr.span,
                    "this value is used before it is computed",
                    "check the order of execution",
                )),
            },
            ExprKind::Member(base, member) => checker.select_member(base, member),
            ExprKind::Index(base, indices) => checker.select_element(base, indices, expr.span),
            ExprKind::Bit(base, bit) => checker.select_bit(base, *bit, expr.span),
            ExprKind::Invalid => Err(Reported),
            _ => Err(checker.error(expr.span, "a variable is needed here", "store the value in one first")),
        })
    }

    fn select_member(&mut self, base: &ast::Expr, member: &Name) -> Outcome<Variable> {
        // `GVL.level` is the global `level`, unless the POU has a variable `GVL`.
        if let ExprKind::Name(list) = &base.kind
            && self.names.global_lists.contains(&name::fold(list))
            && !self.scope.fields.contains_key(&name::fold(list))
        {
            let global = self.global(member).unwrap_or_else(|| Err(self.unknown_variable(member)))?;
            return self.root(&global);
        }
        let base = self.variable(base)?;
        let Type::Record(record) = base.place.ty.clone() else {
            let message = format!("{} has no member `{}`", base.place.ty, member.text);
            return Err(self.error(member.span, message, "only structures and instances have members"));
        };
        let Some(field) = record.field(&member.text) else {
            if self.names.lost.contains(&member.key()) {
                return Err(Reported);
            }
            // Of equally near names, one that starts the same is the likelier: `Q1` for `Q`.
            let mut names: Vec<&str> = if self.is_hint_shown() { record.names().collect() } else { Vec::new() };
            names.sort_by_key(|known| !name::fold(known).starts_with(&member.key()));
            let hint = name::hint(&member.text, names);
            return Err(self.error(member.span, format!("{} has no member `{}`", base.place.ty, member.text), hint));
        };
        if matches!(field.ty, Type::Invalid) {
            return Err(Reported);
        }
        let is_private = record.code.is_some_and(|code| code.kind == ast::PouKind::FunctionBlock)
            && !matches!(field.section, Section::Input | Section::InOut);
        let is_running = matches!(field.ty, Type::Stopwatch) && !self.scope.built_in;
        let inner = Variable::new(base.place.field(field), field);
        Ok(Variable {
            name: field.address.clone().or_else(|| base.name.map(|base| format!("{base}.{}", field.name))),
            role: if inner.role == Role::Internal { base.role } else { inner.role },
            read_only: base
                .read_only
                .or(inner.read_only)
                .or(is_private.then_some(OUTPUT))
                .or(is_running.then_some(ELAPSED)),
            ..inner
        })
    }

    fn select_element(&mut self, base: &ast::Expr, indices: &[ast::Expr], span: Span) -> Outcome<Variable> {
        let mut variable = self.variable(base)?;
        let Type::Array(array) = variable.place.ty.clone() else {
            let hint =
                if variable.place.ty.as_text().is_some() { "take a character with MID" } else { "remove the index" };
            return Err(self.error(span, format!("{} is not an array", variable.place.ty), hint));
        };
        if indices.len() != array.bounds.len() {
            let hint = format!("give {}, separated by commas", array.bounds.len());
            return Err(self.error(
                span,
                format!("{} is the wrong number of indices for {}", indices.len(), variable.place.ty),
                hint,
            ));
        }
        let mut stride = variable.place.ty.size();
        for (index, &(low, high)) in indices.iter().zip(&array.bounds) {
            stride /= (high - low + 1) as u32;
            let value = self.value(index)?;
            let value = self.whole_operand(value, "an index")?;
            // A constant index is checked now, and becomes part of the offset. Any other is checked at run time.
            match value.whole() {
                Some(at) if (low.into()..=high.into()).contains(&at) => {
                    variable.place.offset += (at - i128::from(low)) as u32 * stride
                }
                Some(at) => {
                    return Err(self.error(
                        index.span,
                        format!("index {at} is outside the array"),
                        format!("use {low} to {high}"),
                    ));
                }
                None => variable.place.indices.push(Index { value: value.widen(&LINT), bounds: (low, high), stride }),
            }
        }
        variable.place.ty = array.element.clone();
        Ok(variable)
    }

    fn select_bit(&mut self, base: &ast::Expr, bit: u32, span: Span) -> Outcome<Variable> {
        let variable = self.variable(base)?;
        let ty = &variable.place.ty;
        let is_register = matches!(variable.place.root, Root::Register(_));
        match ty.scalar().filter(|_| ty.is_whole() && !is_register).map(|scalar| scalar.bits()) {
            Some(bits) if bit < bits => {
                let place = Place { bit: Some(bit as u8 % 8), ..variable.place.part(bit / 8, BOOL) };
                Ok(Variable { place, value: variable.value.map(|value| value >> bit & 1), ..variable })
            }
            Some(bits) => {
                Err(self.error(span, format!("{ty} has no bit {bit}"), format!("its bits are 0 to {}", bits - 1)))
            }
            None => Err(self.error(span, format!("{ty} has no numbered bits"), "only integers and bit strings have")),
        }
    }

    /// The value of a variable. That of a constant, or of an element of a constant table, is known at once.
    pub fn read(&mut self, variable: Variable, span: Span) -> Expr {
        self.record_reference(&variable, Access::Read, span);
        let format =
            variable.place.ty.scalar().map(Format::Little).filter(|_| self.is_constant_memory(&variable.place));
        let element =
            format.map(|format| fieldsim_core::Place::new(variable.place.offset, format).load(&self.program.memory));
        match variable.value.or(element) {
            Some(bits) => Expr::new(typed::ExprKind::Constant(bits), variable.place.ty.of_value(), span),
            None => variable.place.load(span),
        }
    }

    /// Resolves a variable that is about to be written.
    pub fn target(&mut self, expr: &ast::Expr) -> Outcome<Place> {
        self.variable(expr).and_then(|variable| self.writable_place(variable, expr))
    }

    /// Counts a variable as written, or reports that it can't be. `expr` is how the code names it.
    pub fn writable_place(&mut self, variable: Variable, expr: &ast::Expr) -> Outcome<Place> {
        if let Some(ReadOnly { reason, hint }) = variable.read_only {
            let name = expr.path().or(variable.name).unwrap_or_default();
            return Err(self.error(expr.span, format!("`{name}` {reason}, and can't be written"), hint));
        }
        self.record_reference(&variable, Access::Write, expr.span);
        Ok(variable.place)
    }

    /// Adds an access by a user's code to the cross-references.
    pub fn record_reference(&mut self, variable: &Variable, access: Access, span: Span) {
        if !self.scope.built_in
            && let Some(name) = &variable.name
        {
            self.program.references.push(Reference {
                operand: name.clone(),
                access,
                block: self.scope.owner.clone(),
                span,
            });
            self.note_output(variable, name, access, span);
        }
    }
}
