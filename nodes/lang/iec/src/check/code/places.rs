//! Resolves variables, with their members, elements and bits, to places.

use std::rc::Rc;

use fieldsim_core::{Format, Role, Span, name};
use fieldsim_ir::{Access, Reference};

use super::Checker;
use crate::ast::{self, ExprKind, Name, Section};
use crate::typed::{self, Expr, Index, Place, Root, Stmt};
use crate::types::{BOOL, Field, LINT, POINTER, Type};
use crate::{Outcome, Reported};

/// A place, and what its name tells of it.
pub struct Variable {
    pub place: Place,
    /// Its address, or its name as declared. Empty for what the compiler made.
    pub name: String,
    pub role: Role,
    /// Why it can't be written, and what to do instead.
    pub lock: Option<(&'static str, &'static str)>,
    /// A constant's value.
    pub value: Option<u64>,
}

const CONSTANT: (&str, &str) = ("is a constant", "declare it without CONSTANT");
const OUTPUT: (&str, &str) = ("belongs to its block", "only the inputs of an instance can be set from outside");
const ELAPSED: (&str, &str) = ("is a running time", "copy it into a TIME variable");
const EDGE: (&str, &str) = ("is an edge input", "copy it into another variable");

impl Variable {
    fn new(place: Place, field: &Field) -> Self {
        let is_chart = matches!(&field.ty, Type::Record(record) if record.name.starts_with("__"));
        let name = field.address.as_ref().unwrap_or(&field.name);
        let name = if is_chart || field.implicit || name.starts_with("__") { String::new() } else { name.clone() };
        Self { place, name, role: field.role, lock: field.constant.then_some(CONSTANT), value: field.value }
    }

    fn unnamed(place: Place) -> Self {
        Self { place, name: String::new(), role: Role::Internal, lock: None, value: None }
    }
}

impl Checker<'_> {
    pub(super) fn temporary(&mut self, ty: Type) -> Place {
        self.serial += 1;
        Place::new(Root::Temporary(self.serial, if ty.scalar().is_some() { 0 } else { ty.size() }), 0, ty)
    }

    /// Evaluates now what will be used later, or more than once. What doesn't fit a register is held by address.
    pub(super) fn hold(&mut self, value: Expr, statements: &mut Vec<Stmt>) -> Expr {
        let span = value.span;
        if value.bits().is_some() || matches!(value.ty, Type::Member(_)) {
            return value;
        }
        if value.ty.scalar().is_none() {
            return self.pin(value, statements).load(span);
        }
        let temporary = self.temporary(value.ty.clone());
        statements.push(temporary.clone().assign(value));
        temporary.load(span)
    }

    /// Works out the address of a variable, string, array or record now.
    pub(super) fn pin(&mut self, value: Expr, statements: &mut Vec<Stmt>) -> Place {
        match value.kind {
            typed::ExprKind::Load(place) if place.indices.is_empty() && !matches!(place.root, Root::Pointer(_)) => {
                *place
            }
            _ => {
                let (ty, span) = (value.ty.clone(), value.span);
                let address =
                    self.hold(Expr::new(typed::ExprKind::AddressOf(Box::new(value)), POINTER, span), statements);
                Place::new(Root::Pointer(Box::new(address)), 0, ty)
            }
        }
    }

    /// The variable of that name, if there is one: the POU's own, a global, or a program that is used by name.
    pub(super) fn named_variable(&mut self, name: &Name) -> Option<Outcome<Variable>> {
        if let Some(pulse) = self.scope.edges.get(&name.key()) {
            return Some(Ok(Variable {
                name: name.text.clone(),
                lock: Some(EDGE),
                ..Variable::unnamed(pulse.clone())
            }));
        }
        let field = match self.scope.fields.get(&name.key()) {
            Some(field) => Ok(field.clone()),
            None => self.global(name).or_else(|| self.instance_of_program(name))?,
        };
        Some(field.and_then(|field| self.root(&field)))
    }

    fn root(&self, field: &Rc<Field>) -> Outcome<Variable> {
        if matches!(field.ty, Type::Invalid) { Err(Reported) } else { Ok(Variable::new(self.own_place(field), field)) }
    }

    pub(super) fn unknown_variable(&mut self, name: &Name) -> Reported {
        if self.members.contains_key(&name.key()) {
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
            return self.unknown(name, format!("`{}` is not a variable", name.text), |_| Vec::new(), &hint);
        }
        let known = |checker: &Self| {
            let own = checker.scope.fields.values().map(|field| field.name.clone());
            let globals = checker.globals.values().map(|(name, _)| name.text.clone());
            let mut members: Vec<String> = checker.members.keys().cloned().collect();
            members.sort();
            own.chain(globals).chain(members).filter(|name| !name.starts_with("__")).collect()
        };
        self.unknown(name, format!("`{}` is not declared", name.text), known, "declare it in a VAR section")
    }

    pub(super) fn variable(&mut self, expr: &ast::Expr) -> Outcome<Variable> {
        self.deeper(expr.span, |checker| match &expr.kind {
            ExprKind::Name(text) => {
                let name = Name::new(text, expr.span);
                checker.named_variable(&name).unwrap_or_else(|| Err(checker.unknown_variable(&name)))
            }
            ExprKind::Address(text) => {
                checker.direct(&Name::new(text, expr.span)).and_then(|field| checker.root(&field))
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
        if let ExprKind::Name(list) = &base.kind
            && self.global_lists.contains(&name::fold(list))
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
            if self.lost_names.contains(&member.key()) {
                return Err(Reported);
            }
            // Of equally near names, one that starts the same is the likelier: `Q1` for `Q`.
            let mut names: Vec<&str> = record.names().take(if self.is_hint_shown() { usize::MAX } else { 0 }).collect();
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
            name: if base.name.is_empty() || field.address.is_some() {
                field.address.clone().unwrap_or_default()
            } else {
                format!("{}.{}", base.name, field.name)
            },
            role: if inner.role == Role::Internal { base.role } else { inner.role },
            lock: base.lock.or(inner.lock).or(is_private.then_some(OUTPUT)).or(is_running.then_some(ELAPSED)),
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
        let is_register = matches!(variable.place.root, Root::Temporary(_, 0));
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

    pub(super) fn read(&mut self, variable: Variable, span: Span) -> Expr {
        self.refer(&variable, Access::Read, span);
        let format =
            variable.place.ty.scalar().map(Format::Little).filter(|_| self.is_constant_memory(&variable.place));
        let element =
            format.map(|format| fieldsim_core::Place::new(variable.place.offset, format).load(&self.program.memory));
        match variable.value.or(element) {
            Some(bits) => Expr::new(typed::ExprKind::Constant(bits), variable.place.ty.of_value(), span),
            None => variable.place.load(span),
        }
    }

    /// A place that is about to be written.
    pub(super) fn target(&mut self, expr: &ast::Expr) -> Outcome<Place> {
        self.variable(expr).and_then(|variable| self.written(variable, expr))
    }

    pub(super) fn written(&mut self, variable: Variable, expr: &ast::Expr) -> Outcome<Place> {
        if let Some((reason, hint)) = variable.lock {
            let name = expr.path().unwrap_or(variable.name);
            return Err(self.error(expr.span, format!("`{name}` {reason}, and can't be written"), hint));
        }
        self.refer(&variable, Access::Write, expr.span);
        Ok(variable.place)
    }

    pub(super) fn refer(&mut self, variable: &Variable, access: Access, span: Span) {
        if !self.scope.built_in && !variable.name.is_empty() {
            let (operand, block) = (variable.name.clone(), self.scope.owner.clone());
            self.program.references.push(Reference { operand, access, block, span });
            self.note_output(variable, access, span);
        }
    }
}
