//! Matches the arguments of a call with the parameters of a declared function or block.
//!
//! For a block with the input `IN` and the output `Q`, `b(IN := x, Q => y);` passes. `b(Q := y);` and `b(IN := x, IN :=
//! z);` fail. A VAR_IN_OUT is passed by address, so it needs a variable of exactly its type.

use std::rc::Rc;

use fieldsim_core::{Diagnostic, Span, name};
use fieldsim_ir::Access;
use rustc_hash::FxHashSet;

use crate::ast::{Argument, Name, Section};
use crate::check::Checker;
use crate::limits::MAX_HINT_CANDIDATES;
use crate::typed::{Expr, ExprKind, Place, Root};
use crate::types::{Code, Field, POINTER, Record, Storage};
use crate::{Outcome, Reported};

/// How many of a POU's inputs a hint lists.
const MAX_LISTED_INPUTS: usize = 20;

impl Checker<'_> {
    /// Pairs each argument with its parameter. Positions count all parameters as they are declared if there is an
    /// argument for each, and else the outputs last.
    pub fn bind_arguments<'b>(
        &mut self,
        record: &'b Record,
        code: Code,
        arguments: &'b [Argument],
        span: Span,
    ) -> Outcome<Vec<(&'b Field, &'b Argument)>> {
        // The POU's interface was only partly read, so its calls can't be judged.
        if !code.built_in && self.names.lost.contains(&name::fold(&record.name)) {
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
        let mut bound = Vec::new();
        let mut seen = FxHashSet::default();
        let mut outcome = Ok(());
        let count_hint = || {
            let names: Vec<_> = inputs().map(|field| field.name.as_str()).take(MAX_LISTED_INPUTS).collect();
            format!("its inputs are {}", names.join(", "))
        };
        for argument in arguments {
            let field = match &argument.name {
                None => by_position.next().ok_or_else(|| {
                    self.error(argument.value.span, format!("too many arguments for {}", record.name), count_hint())
                }),
                Some(name) => match self.named_parameter(record, name, argument.output).transpose() {
                    Some(field) => field,
                    None => continue,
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
        // A function that is called by position needs all its inputs. Every call needs all the in-outs.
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

    /// The parameter that an argument names, which must be an output exactly if the argument has `=>`. An EN that the
    /// POU doesn't declare is allowed, and has no parameter.
    fn named_parameter<'b>(
        &mut self,
        record: &'b Record,
        name: &Name,
        is_output: bool,
    ) -> Outcome<Option<&'b Rc<Field>>> {
        let is_parameter =
            |field: &&Rc<Field>| matches!(field.section, Section::Input | Section::Output | Section::InOut);
        match record.field(&name.text).filter(is_parameter) {
            None if name.is("EN") => Ok(None),
            None if self.names.lost.contains(&name.key()) => Err(Reported),
            None => {
                let known = record.parameters.iter().map(|field| &field.name).take(MAX_HINT_CANDIDATES);
                let message = format!("{} has no parameter `{}`", record.name, name.text);
                Err(self.error(name.span, message, name::hint(&name.text, known)))
            }
            Some(field) if field.section == Section::Input && is_output => {
                Err(self.error(name.span, format!("`{}` is an input", field.name), "write `:=`"))
            }
            Some(field) if field.section == Section::Output && !is_output => {
                Err(self.error(name.span, format!("`{}` is an output", field.name), "write `=>`"))
            }
            Some(field) => Ok(Some(field)),
        }
    }

    /// The place of a parameter and what goes there: the value, or for a VAR_IN_OUT the address.
    pub fn pass_argument(&mut self, base: &Place, field: &Field, argument: &Argument) -> Outcome<(Place, Expr)> {
        let Storage::Pointer(offset) = field.storage else {
            return Ok((base.clone().field(field), self.value_as(&argument.value, &field.ty)?));
        };
        let span = argument.value.span;
        // The callee reads it as well as writes it.
        let variable = self.variable(&argument.value)?;
        self.record_reference(&variable, Access::Read, span);
        let place = if field.constant { variable.place } else { self.writable_place(variable, &argument.value)? };
        if !place.ty.same(&field.ty) && !place.ty.is_text_like(&field.ty) {
            let message =
                format!("the VAR_IN_OUT `{}` needs a variable of type {}, not {}", field.name, field.ty, place.ty);
            return Err(self.error(span, message, "it is passed by reference, so it can't be converted"));
        }
        if let Some(((given, _), (declared, _))) = place.ty.as_text().zip(field.ty.as_text())
            && given > declared
        {
            let message = format!("`{}` is declared with {declared} characters, and this has {given}", field.name);
            self.warn(Diagnostic::warning(message).at(span).hint("make them alike, or a longer text may be cut"));
        }
        if place.bit.is_some() || matches!(place.root, Root::Register(_)) {
            let message = format!("the VAR_IN_OUT `{}` needs a whole variable", field.name);
            return Err(self.error(span, message, "copy the value into one, and back after the call"));
        }
        Ok((
            base.clone().part(offset, POINTER),
            Expr::new(ExprKind::AddressOf(Box::new(place.load(span))), POINTER, span),
        ))
    }
}
