//! Checks calls of functions and function blocks, with their outputs, EN and ENO.
//!
//! By IEC 61131-3, a POU whose EN is false doesn't run and gives a false ENO. A block then keeps its outputs.
//!
//! With `t : TON;`, the call `t(IN := start, Q => lamp);` passes. `TON(IN := start);` fails, since a block needs an
//! instance, and `lamp := t(IN := start);` fails, since a block's call gives no value.

use std::rc::Rc;

use fieldsim_core::Span;
use fieldsim_ir::Access;

use crate::check::Checker;
use crate::check::rules::call_graph::Call;
use crate::check::standard::table::StandardFunction;

use crate::ast::{self, Argument, Name, Section};
use crate::typed::{Expr, ExprKind, Place, Root, Stmt, StmtKind};
use crate::types::{BOOL, Code, Record, Storage, Type};
use crate::{Outcome, Reported};

/// The statements of a call, and the value that it leaves.
pub type CheckedCall = (Vec<Stmt>, Option<Expr>);

/// What a call turns out to call.
enum Callee {
    /// A function's variables or an instance's, and its code.
    Pou(Place, Rc<Record>, Code),
    Standard(Name, StandardFunction),
}

fn is_named(argument: &Argument, wanted: &str) -> bool {
    argument.name.as_ref().is_some_and(|name| name.is(wanted))
}

/// Puts the body under the condition, if there is one.
fn when(condition: Option<Expr>, body: Vec<Stmt>, span: Span) -> Vec<Stmt> {
    match condition {
        Some(condition) => vec![Stmt { kind: StmtKind::If(vec![(condition, body)], Vec::new()), span }],
        None => body,
    }
}

impl Checker<'_> {
    /// Checks a call that stands in an expression.
    pub fn call_for_value(&mut self, callee: &ast::Expr, arguments: &[Argument], span: Span) -> Outcome<Expr> {
        match self.call(callee, arguments, span)? {
            (statements, Some(value)) => Ok(value.after(statements)),
            _ => Err(self.error(
                span,
                "this call gives no value",
                "make it a statement of its own, then read an output such as `.Q`",
            )),
        }
    }

    /// Checks a call of anything. If it fails, the temporaries that it was to fill count as failed too.
    pub fn call(&mut self, callee: &ast::Expr, arguments: &[Argument], span: Span) -> Outcome<CheckedCall> {
        let called = match self.callee(callee) {
            Ok(Callee::Pou(place, record, code)) => self.call_pou(place, &record, code, arguments, span),
            Ok(Callee::Standard(name, standard)) => self.call_standard(&name, standard, arguments, span),
            Err(reported) => Err(reported),
        };
        if called.is_err() {
            for output in arguments.iter().filter(|argument| argument.output) {
                self.invalidate_temporary(&output.value);
            }
        }
        called
    }

    /// Whether an expression names an instance of a function block. Nothing is reported that a call of it wouldn't
    /// report.
    pub fn is_instance(&mut self, expr: &ast::Expr) -> bool {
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
        self.record_reference(&variable, Access::Call, callee.span);
        Ok(Callee::Pou(variable.place, record, code))
    }

    /// Finds the function of that name. A declared function hides a standard one.
    fn function(&mut self, name: Name) -> Outcome<Callee> {
        let item = self.item(&name).transpose()?;
        let pou = item.as_ref().and_then(|defined| defined.ty.as_instance());
        if let Some((record, code @ Code { frame: Some(frame), .. })) = pou {
            let place = Place::new(Root::Memory, frame.variables, Type::Record(record.clone()));
            if !self.scope.built_in {
                self.program.references.push(fieldsim_ir::Reference {
                    operand: record.name.clone(),
                    access: Access::Call,
                    block: self.scope.owner.clone(),
                    span: name.span,
                });
            }
            return Ok(Callee::Pou(place, record.clone(), code));
        }
        if let Some(standard) = StandardFunction::named(&name.text) {
            return Ok(Callee::Standard(name, standard));
        }
        // The name is no function. The error says what it is instead.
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
                        .chain(StandardFunction::names())
                        .collect()
                };
                let hint =
                    "declare the instance, or add the file with the function; vendors' libraries are not built in";
                self.report_unknown(&name, format!("there is no function or instance `{}`", name.text), known, hint)
            }
        })
    }

    /// Evaluates the argument for EN, if there is one.
    fn evaluate_en(&mut self, arguments: &[Argument], statements: &mut Vec<Stmt>) -> Outcome<Option<Expr>> {
        let Some(argument) = arguments.iter().find(|argument| is_named(argument, "EN")) else { return Ok(None) };
        let enabled = self.value_as(&argument.value, &BOOL)?;
        Ok(Some(self.evaluate_once(enabled, statements)))
    }

    /// Assigns an output's value to the variable after its `=>`.
    fn assign_output(&mut self, output: &Argument, value: Expr, statements: &mut Vec<Stmt>) -> Outcome<()> {
        let value = Expr { span: output.value.span, ..value };
        let value = if output.negated { self.invert(value, output.value.span)? } else { value };
        statements.push(self.assign(&output.value, value)?);
        Ok(())
    }

    /// Checks a call of a standard function. If EN is false, the result is zero or an empty string.
    fn call_standard(
        &mut self,
        name: &Name,
        standard: StandardFunction,
        arguments: &[Argument],
        span: Span,
    ) -> Outcome<CheckedCall> {
        let mut statements = Vec::new();
        let enabled = self.evaluate_en(arguments, &mut statements)?;
        let inputs: Vec<_> =
            arguments.iter().filter(|argument| !is_named(argument, "EN") && !is_named(argument, "ENO")).collect();
        let eno =
            arguments.iter().find(|argument| is_named(argument, "ENO")).map(|output| (output, self.temporary(BOOL)));
        let success = enabled.clone().unwrap_or_else(|| Expr::number(1, BOOL, span));
        statements.extend(eno.as_ref().map(|(_, flag)| flag.clone().assign(success)));
        let (mut body, mut value) =
            self.apply_standard(name, standard, &inputs, eno.as_ref().map(|(_, flag)| flag), span)?;
        // Under an EN, the result goes through a temporary that is cleared first.
        if let Some(computed) = value.take_if(|_| enabled.is_some()) {
            let result = self.temporary(computed.ty.clone());
            let ty = computed.ty.clone();
            if ty.scalar().is_some() {
                statements.push(result.clone().assign(Expr::number(0, ty, span)));
            } else if ty.as_text().is_some() {
                statements.push(result.clone().assign(Expr::new(ExprKind::Text(Vec::new()), ty, span)));
            } else if matches!(ty, Type::Member(_)) {
                return Err(self.inapplicable("EN", &ty, span));
            }
            body.push(result.clone().assign(computed));
            value = Some(result.load(span));
        }
        statements.extend(when(enabled, body, span));
        if let Some((output, flag)) = eno {
            // The value is computed first, since ENO may be assigned to one of the function's own inputs.
            value = value.map(|value| self.evaluate_once(value, &mut statements));
            self.assign_output(output, flag.load(span), &mut statements)?;
        }
        Ok((statements, value))
    }

    /// Checks a call of a declared function or block. `place` is the function's frame or the block's instance.
    fn call_pou(
        &mut self,
        place: Place,
        record: &Record,
        code: Code,
        arguments: &[Argument],
        span: Span,
    ) -> Outcome<CheckedCall> {
        let bound = self.bind_arguments(record, code, arguments, span)?;
        if let Some(caller) = self.scope.function {
            self.bodies.calls.push(Call { caller, callee: code.function, span });
        }
        let mut statements = Vec::new();
        let base = self.fix_address(place.load(span), &mut statements);
        let enabled = self.evaluate_en(arguments, &mut statements)?;
        // A function's arguments may call that same function, so they are all evaluated before its frame is filled.
        let mut early = Vec::new();
        let mut inputs = Vec::new();
        let mut outcome = Ok(());
        for &(field, argument) in bound.iter().filter(|(field, _)| field.section != Section::Output) {
            let passed = match &enabled {
                Some(enabled) if is_named(argument, "EN") => {
                    self.coerce(enabled.clone(), &field.ty).map(|value| (base.clone().field(field), value))
                }
                _ => self.pass_argument(&base, field, argument),
            };
            match passed {
                Ok((parameter, value)) if code.frame.is_some() => {
                    inputs.push(parameter.assign(self.evaluate_once(value, &mut early)))
                }
                Ok((parameter, value)) => statements.push(parameter.assign(value)),
                Err(reported) => outcome = Err(reported),
            }
        }
        statements.append(&mut early);
        if let Some(frame) = code.frame {
            // A function starts each call with its initial values.
            let initial_values = Place::new(Root::Memory, frame.initial_values, base.ty.clone());
            statements.push(base.clone().assign(initial_values.load(span)));
        }
        statements.append(&mut inputs);
        if let Some(eno) = record.field("ENO").filter(|eno| eno.ty.is_bool()) {
            statements
                .push(base.clone().field(eno).assign(enabled.clone().unwrap_or_else(|| Expr::number(1, BOOL, span))));
        }
        let call = Stmt { kind: StmtKind::Call(code.function, code.frame.is_none().then(|| base.clone())), span };
        // `body` runs only if EN is true, and `always` runs after it in any case.
        let mut body = vec![call];
        let mut always = Vec::new();
        let result = record.field(&record.name).filter(|result| result.implicit && code.frame.is_some());
        let value = match result {
            Some(result) if matches!(result.ty, Type::Invalid) => return Err(Reported),
            Some(result) => {
                // The result is copied out, since the same expression may call the function again.
                let copy = self.temporary(result.ty.of_value());
                always.push(copy.clone().assign(base.clone().field(result).load(span)));
                Some(copy.load(span))
            }
            None => None,
        };
        // Under an EN, the outputs count as written conditionally. A program's in-outs are copied back like outputs.
        self.scope.flow.depth += usize::from(enabled.is_some());
        for &(field, argument) in &bound {
            if field.section == Section::Output
                || (field.section == Section::InOut && !matches!(field.storage, Storage::Pointer(_)))
            {
                // A block keeps its outputs while EN is false. A function has none then.
                let list = if code.frame.is_none() || is_named(argument, "ENO") { &mut always } else { &mut body };
                let is_valid = !matches!(field.ty, Type::Invalid);
                let delivered = if is_valid {
                    self.assign_output(argument, base.clone().field(field).load(span), list)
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
}
