//! Calls of functions and function blocks: their arguments, outputs, EN and ENO.

use std::rc::Rc;

use fieldsim_core::{Diagnostic, Span, name};
use fieldsim_ir::Access;
use rustc_hash::FxHashSet;

use super::Checker;
use super::standard::Standard;
use crate::ast::{self, Argument, Name, Section};
use crate::typed::{Expr, ExprKind, Place, Root, Stmt, StmtKind};
use crate::types::{BOOL, Code, Field, POINTER, Record, Storage, Type};
use crate::{Outcome, Reported};

/// The statements of a call, and the value that it leaves.
pub type Called = (Vec<Stmt>, Option<Expr>);

enum Callee {
    /// A function's variables or an instance's, and its code.
    Pou(Place, Rc<Record>, Code),
    Standard(Name, Standard),
}

fn is_named(argument: &Argument, wanted: &str) -> bool {
    argument.name.as_ref().is_some_and(|name| name.is(wanted))
}

fn when(condition: Option<Expr>, body: Vec<Stmt>, span: Span) -> Vec<Stmt> {
    match condition {
        Some(condition) => vec![Stmt { kind: StmtKind::If(vec![(condition, body)], Vec::new()), span }],
        None => body,
    }
}

impl Checker<'_> {
    pub(super) fn call_for_value(&mut self, callee: &ast::Expr, arguments: &[Argument], span: Span) -> Outcome<Expr> {
        match self.call(callee, arguments, span)? {
            (statements, Some(value)) => Ok(value.after(statements)),
            _ => Err(self.error(
                span,
                "this call gives no value",
                "make it a statement of its own, then read an output such as `.Q`",
            )),
        }
    }

    pub(super) fn call(&mut self, callee: &ast::Expr, arguments: &[Argument], span: Span) -> Outcome<Called> {
        let called = match self.callee(callee) {
            Ok(Callee::Pou(place, record, code)) => self.call_pou(place, &record, code, arguments, span),
            Ok(Callee::Standard(name, standard)) => self.call_standard(&name, standard, arguments, span),
            Err(reported) => Err(reported),
        };
        if called.is_err() {
            arguments.iter().filter(|argument| argument.output).for_each(|output| self.abandon(&output.value));
        }
        called
    }

    /// Whether it names an instance of a function block. Nothing is reported that a call of it wouldn't report.
    pub(super) fn is_instance(&mut self, expr: &ast::Expr) -> bool {
        let variable = match &expr.kind {
            ast::ExprKind::Name(text) => self.named_variable(&Name::new(text, expr.span)),
            _ => Some(self.variable(expr)),
        };
        variable.is_some_and(|variable| variable.is_ok_and(|variable| variable.place.ty.as_instance().is_some()))
    }

    fn callee(&mut self, callee: &ast::Expr) -> Outcome<Callee> {
        if let ast::ExprKind::Name(text) = &callee.kind
            && !self.is_instance(callee)
        {
            return self.function(Name::new(text, callee.span));
        }
        let variable = self.variable(callee)?;
        let Some((record, code)) = variable.place.ty.as_instance().map(|(record, code)| (record.clone(), code)) else {
            return Err(self.error(
                callee.span,
                format!("{} can't be called", variable.place.ty),
                "index an array with [ ]",
            ));
        };
        self.refer(&variable, Access::Call, callee.span);
        Ok(Callee::Pou(variable.place, record, code))
    }

    fn function(&mut self, name: Name) -> Outcome<Callee> {
        let item = self.item(&name).transpose()?;
        let pou = item.as_ref().and_then(|defined| defined.ty.as_instance());
        if let Some((record, code @ Code { frame: Some((frame, _)), .. })) = pou {
            let place = Place::new(Root::Memory, frame, Type::Record(record.clone()));
            if !self.scope.built_in {
                let (operand, block) = (record.name.clone(), self.scope.owner.clone());
                self.program.references.push(fieldsim_ir::Reference {
                    operand,
                    access: Access::Call,
                    block,
                    span: name.span,
                });
            }
            return Ok(Callee::Pou(place, record.clone(), code));
        }
        if let Some(standard) = Standard::named(&name.text) {
            return Ok(Callee::Standard(name, standard));
        }
        Err(match (self.named_variable(&name).transpose()?, pou) {
            (Some(variable), _) => self.error(
                name.span,
                format!("`{}` is {}, and can't be called", name.text, variable.place.ty),
                "index an array with [ ]",
            ),
            (_, Some(_)) => {
                let hint = format!("declare one, as in `x : {};`, and call that", name.text);
                self.error(name.span, format!("`{}` is a function block, and needs an instance", name.text), hint)
            }
            _ if ["ADR", "REF", "SIZEOF"].iter().any(|known| name.is(known)) => {
                let message = format!("pointers and memory sizes ({}) are not supported", name.text.to_uppercase());
                self.error(name.span, message, "pass the variable as a VAR_IN_OUT")
            }
            _ => {
                let known = |checker: &Self| {
                    let instances = checker.scope.fields.values().filter(|field| field.ty.as_instance().is_some());
                    instances
                        .map(|field| field.name.clone())
                        .chain(checker.item_names())
                        .chain(Standard::names())
                        .collect()
                };
                let hint =
                    "declare the instance, or add the file with the function; vendors' libraries are not built in";
                self.unknown(&name, format!("there is no function or instance `{}`", name.text), known, hint)
            }
        })
    }

    /// Evaluates the argument for EN, if there is one.
    fn enable(&mut self, arguments: &[Argument], statements: &mut Vec<Stmt>) -> Outcome<Option<Expr>> {
        let Some(argument) = arguments.iter().find(|argument| is_named(argument, "EN")) else { return Ok(None) };
        let enabled = self.value_as(&argument.value, &BOOL)?;
        Ok(Some(self.hold(enabled, statements)))
    }

    fn deliver(&mut self, output: &Argument, value: Expr, statements: &mut Vec<Stmt>) -> Outcome<()> {
        let value = Expr { span: output.value.span, ..value };
        let value = if output.negated { self.invert(value, output.value.span)? } else { value };
        statements.push(self.assign(&output.value, value)?);
        Ok(())
    }

    /// A function that EN holds off gives its type's initial value.
    fn call_standard(
        &mut self,
        name: &Name,
        standard: Standard,
        arguments: &[Argument],
        span: Span,
    ) -> Outcome<Called> {
        let mut statements = Vec::new();
        let enabled = self.enable(arguments, &mut statements)?;
        let inputs: Vec<_> =
            arguments.iter().filter(|argument| !is_named(argument, "EN") && !is_named(argument, "ENO")).collect();
        let eno =
            arguments.iter().find(|argument| is_named(argument, "ENO")).map(|output| (output, self.temporary(BOOL)));
        let success = enabled.clone().unwrap_or_else(|| Expr::number(1, BOOL, span));
        statements.extend(eno.as_ref().map(|(_, flag)| flag.clone().assign(success)));
        let (mut body, mut value) =
            self.apply_standard(name, standard, &inputs, eno.as_ref().map(|(_, flag)| flag), span)?;
        if let Some(computed) = value.take_if(|_| enabled.is_some()) {
            let result = self.temporary(computed.ty.clone());
            match (computed.ty.scalar(), computed.ty.as_text()) {
                (Some(_), _) => statements.push(result.clone().assign(Expr::number(0, computed.ty.clone(), span))),
                (_, Some(_)) => statements.push(result.clone().assign(Expr::new(
                    ExprKind::Text(Vec::new()),
                    computed.ty.clone(),
                    span,
                ))),
                _ if matches!(computed.ty, Type::Member(_)) => return Err(self.inapplicable("EN", &computed.ty, span)),
                _ => {}
            }
            body.push(result.clone().assign(computed));
            value = Some(result.load(span));
        }
        statements.extend(when(enabled, body, span));
        if let Some((output, flag)) = eno {
            value = value.map(|value| self.hold(value, &mut statements));
            self.deliver(output, flag.load(span), &mut statements)?;
        }
        Ok((statements, value))
    }

    /// Pairs each argument with its parameter. Positions count all parameters as they are declared if there is an
    /// argument for each, and else the outputs last.
    fn bind<'b>(
        &mut self,
        record: &'b Record,
        code: Code,
        arguments: &'b [Argument],
        span: Span,
    ) -> Outcome<Vec<(&'b Field, &'b Argument)>> {
        if !code.built_in && self.lost_names.contains(&name::fold(&record.name)) {
            return Err(Reported);
        }
        let inputs = || record.parameters.iter().filter(|field| field.section != Section::Output);
        let mut positions: Vec<&Rc<Field>> = Vec::new();
        let unnamed = arguments.iter().filter(|argument| argument.name.is_none()).count();
        if unnamed == record.parameters.len() {
            positions.extend(&record.parameters);
        } else {
            let outputs = record.parameters.iter().filter(|field| field.section == Section::Output);
            positions.extend(inputs().chain(outputs).take(unnamed));
        }
        let mut by_position = positions.into_iter();
        let (mut bound, mut seen, mut outcome) = (Vec::new(), FxHashSet::default(), Ok(()));
        let count_hint = || {
            format!(
                "its inputs are {}",
                inputs().map(|field| field.name.as_str()).take(20).collect::<Vec<_>>().join(", ")
            )
        };
        for argument in arguments {
            let field = match &argument.name {
                None => by_position.next().ok_or_else(|| {
                    self.error(argument.value.span, format!("too many arguments for {}", record.name), count_hint())
                }),
                Some(name) => match record
                    .field(&name.text)
                    .filter(|field| matches!(field.section, Section::Input | Section::Output | Section::InOut))
                {
                    None if name.is("EN") => continue,
                    None if self.lost_names.contains(&name.key()) => Err(Reported),
                    None => {
                        let known = record.parameters.iter().map(|field| &field.name).take(1000);
                        Err(self.error(
                            name.span,
                            format!("{} has no parameter `{}`", record.name, name.text),
                            name::hint(&name.text, known),
                        ))
                    }
                    Some(field) if field.section == Section::Input && argument.output => {
                        Err(self.error(name.span, format!("`{}` is an input", field.name), "write `:=`"))
                    }
                    Some(field) if field.section == Section::Output && !argument.output => {
                        Err(self.error(name.span, format!("`{}` is an output", field.name), "write `=>`"))
                    }
                    Some(field) => Ok(field),
                },
            };
            match field {
                Ok(field) if !seen.insert(&field.name) => {
                    outcome =
                        Err(self.error(argument.value.span, format!("`{}` is given twice", field.name), "remove one"));
                }
                Ok(field) => bound.push((&**field, argument)),
                Err(reported) if argument.name.is_none() => return Err(reported),
                Err(reported) => outcome = Err(reported),
            }
        }
        outcome?;
        let is_positional =
            code.frame.is_some() && !arguments.is_empty() && arguments.iter().all(|argument| argument.name.is_none());
        let mut needed = inputs().take_while(|_| is_positional).chain(&record.in_outs);
        match needed.find(|field| !seen.contains(&field.name)) {
            Some(missing) => {
                Err(self.error(span, format!("{} needs an argument for `{}`", record.name, missing.name), count_hint()))
            }
            None => Ok(bound),
        }
    }

    fn call_pou(
        &mut self,
        place: Place,
        record: &Record,
        code: Code,
        arguments: &[Argument],
        span: Span,
    ) -> Outcome<Called> {
        let bound = self.bind(record, code, arguments, span)?;
        self.calls.extend(self.scope.function.map(|caller| (caller, code.function, span)));
        let mut statements = Vec::new();
        let base = self.pin(place.load(span), &mut statements);
        let enabled = self.enable(arguments, &mut statements)?;
        // A function's arguments may call that same function, so they are all evaluated before its frame is filled.
        let (mut early, mut inputs, mut outcome) = (Vec::new(), Vec::new(), Ok(()));
        for &(field, argument) in bound.iter().filter(|(field, _)| field.section != Section::Output) {
            let passed = match &enabled {
                Some(enabled) if is_named(argument, "EN") => {
                    self.coerce(enabled.clone(), &field.ty).map(|value| (base.clone().field(field), value))
                }
                _ => self.pass(&base, field, argument),
            };
            match passed {
                Ok((parameter, value)) if code.frame.is_some() => {
                    inputs.push(parameter.assign(self.hold(value, &mut early)))
                }
                Ok((parameter, value)) => statements.push(parameter.assign(value)),
                Err(reported) => outcome = Err(reported),
            }
        }
        statements.append(&mut early);
        if let Some((_, template)) = code.frame {
            statements.push(base.clone().assign(Place::new(Root::Memory, template, base.ty.clone()).load(span)));
        }
        statements.append(&mut inputs);
        if let Some(eno) = record.field("ENO").filter(|eno| eno.ty.is_bool()) {
            statements
                .push(base.clone().field(eno).assign(enabled.clone().unwrap_or_else(|| Expr::number(1, BOOL, span))));
        }
        let call = Stmt { kind: StmtKind::Call(code.function, code.frame.is_none().then(|| base.clone())), span };
        let (mut body, mut always) = (vec![call], Vec::new());
        let result = record.field(&record.name).filter(|result| result.implicit && code.frame.is_some());
        let value = match result {
            Some(result) if matches!(result.ty, Type::Invalid) => return Err(Reported),
            Some(result) => {
                let copy = self.temporary(result.ty.of_value());
                always.push(copy.clone().assign(base.clone().field(result).load(span)));
                Some(copy.load(span))
            }
            None => None,
        };
        self.scope.flow.depth += usize::from(enabled.is_some());
        for &(field, argument) in &bound {
            if field.section == Section::Output
                || (field.section == Section::InOut && !matches!(field.storage, Storage::Pointer(_)))
            {
                // A block keeps its outputs while EN is false. A function has none then.
                let list = if code.frame.is_none() || is_named(argument, "ENO") { &mut always } else { &mut body };
                let is_valid = !matches!(field.ty, Type::Invalid);
                let delivered = if is_valid {
                    self.deliver(argument, base.clone().field(field).load(span), list)
                } else {
                    Err(Reported)
                };
                outcome = outcome.and(delivered);
            }
        }
        self.scope.flow.depth -= usize::from(enabled.is_some());
        statements.extend(when(enabled, body, span).into_iter().chain(always));
        outcome.map(|()| (statements, value))
    }

    /// The place of a parameter and what goes there: the value, or for a VAR_IN_OUT the address.
    fn pass(&mut self, base: &Place, field: &Field, argument: &Argument) -> Outcome<(Place, Expr)> {
        let Storage::Pointer(offset) = field.storage else {
            return Ok((base.clone().field(field), self.value_as(&argument.value, &field.ty)?));
        };
        let span = argument.value.span;
        // The callee reads it as well as writes it.
        let variable = self.variable(&argument.value)?;
        self.refer(&variable, Access::Read, span);
        let place = if field.constant { variable.place } else { self.written(variable, &argument.value)? };
        let texts = place.ty.as_text().zip(field.ty.as_text());
        let is_text = texts.is_some_and(|(a, b)| a.1 == b.1);
        if !place.ty.same(&field.ty) && !is_text {
            let message =
                format!("the VAR_IN_OUT `{}` needs a variable of type {}, not {}", field.name, field.ty, place.ty);
            return Err(self.error(span, message, "it is passed by reference, so it can't be converted"));
        }
        if let Some(((given, _), (declared, _))) = texts
            && given > declared
        {
            let message = format!("`{}` is declared with {declared} characters, and this has {given}", field.name);
            self.warn(Diagnostic::warning(message).at(span).hint("make them alike, or a longer text may be cut"));
        }
        if place.bit.is_some() || matches!(place.root, Root::Temporary(_, 0)) {
            let message = format!("the VAR_IN_OUT `{}` needs a whole variable", field.name);
            return Err(self.error(span, message, "copy the value into one, and back after the call"));
        }
        Ok((
            base.clone().part(offset, POINTER),
            Expr::new(ExprKind::AddressOf(Box::new(place.load(span))), POINTER, span),
        ))
    }
}
