//! Applies the standard functions that work on numbers, bits and times.

use fieldsim_core::{DataType, Diagnostic, Span, name};
use fieldsim_ir::{BinaryOp, Comparison, Intrinsic, UnaryOp};

use super::Checker;
use super::calls::Called;
use super::operators::real_result;
use super::standard::{Function, Standard};
use crate::Outcome;
use crate::ast::{Argument, Name, Operator};
use crate::limits::MAX_INPUTS;
use crate::typed::{Expr, ExprKind, Place, Stmt};
use crate::types::{BOOL, LINT, LREAL, TIME, Type, ULINT};

impl Checker<'_> {
    /// Puts the arguments in the order of the inputs. Where all are named, a function of numbers may lack some.
    fn arrange<'b>(
        &mut self,
        name: &Name,
        &Standard { ref function, inputs, .. }: &Standard,
        arguments: &[&'b Argument],
        span: Span,
    ) -> Outcome<Vec<Option<&'b Argument>>> {
        let (what, names): (_, Vec<_>) =
            (name.text.to_uppercase(), (0..inputs.least()).map(|at| inputs.name(at)).collect());
        let hint = format!("write {what}({}{})", names.join(", "), if inputs.1.is_some() { ", ..." } else { "" });
        let mut slots = vec![None; inputs.least()];
        for (position, &argument) in arguments.iter().enumerate() {
            let position = match &argument.name {
                None => position,
                Some(given) => inputs.position(given).filter(|_| !argument.output).ok_or_else(|| {
                    let kind = if argument.output { "output" } else { "input" };
                    self.error(
                        given.span,
                        format!("{what} has no {kind} `{}`", given.text),
                        name::hint(&given.text, &names),
                    )
                })?,
            };
            if position >= if inputs.1.is_some() { MAX_INPUTS } else { slots.len() } {
                let hint = if inputs.1.is_some() { format!("the limit is {MAX_INPUTS}") } else { hint };
                return Err(self.error(argument.value.span, format!("too many arguments for {what}"), hint));
            }
            slots.resize(slots.len().max(position + 1), None);
            if slots[position].replace(argument).is_some() {
                return Err(self.error(
                    argument.value.span,
                    format!("`{}` is given twice", inputs.name(position)),
                    "remove one",
                ));
            }
        }
        let has_defaults = inputs.1.is_none()
            && matches!(function, Function::Operator(_) | Function::Shift(_) | Function::Select | Function::Limit)
            && !arguments.is_empty()
            && arguments.iter().all(|argument| argument.name.is_some());
        for missing in (0..slots.len()).filter(|&at| slots[at].is_none()).map(|at| inputs.name(at)) {
            if !has_defaults {
                return Err(self.error(span, format!("{what} needs an argument for `{missing}`"), hint));
            }
            let warning = Diagnostic::warning(format!("{what} has no argument for `{missing}`, which counts as zero"));
            self.warn(warning.at(span).hint("give it one"));
        }
        Ok(slots)
    }

    /// `eno` is where a caller that asks for ENO finds it.
    pub(super) fn apply_standard(
        &mut self,
        name: &Name,
        standard: Standard,
        arguments: &[&Argument],
        eno: Option<&Place>,
        span: Span,
    ) -> Outcome<Called> {
        let arguments = self.arrange(name, &standard, arguments, span)?;
        let is_selector = |position: usize| matches!(standard.inputs.0.get(position), Some(&("G" | "K" | "N")));
        let mut values = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            values.push(match (argument, standard.typed.as_ref().filter(|_| !is_selector(position))) {
                (None, _) => Ok(Expr::new(ExprKind::Whole(0), Type::AnyInt, span)),
                (Some(argument), Some(ty)) => self.value_as(&argument.value, ty),
                (Some(argument), None) => self.value(&argument.value),
            });
        }
        let mut values = values.into_iter().collect::<Outcome<Vec<Expr>>>()?;
        if values.iter().any(|value| value.ty.is(&DataType::Time)) {
            let omitted = (0..arguments.len()).filter(|&at| arguments[at].is_none() && !is_selector(at));
            omitted.for_each(|at| values[at] = Expr::number(0, TIME, span));
        }
        let (what, mut statements) = (name.text.to_uppercase(), Vec::new());
        let succeeds = self.guard(&standard.function, &mut values, &mut statements);
        statements.extend(eno.zip(succeeds).map(|(eno, succeeds)| eno.clone().assign(succeeds)));
        let value = match standard.function {
            Function::Primitive(primitive) => return self.primitive(primitive, values, span),
            function => self.apply(function, values, &what, span, &mut statements)?,
        };
        // Unlike an operator, a function gives a result that has wrapped.
        let value = match value.kind {
            ExprKind::Narrow(wide) => wide.convert(&value.ty),
            _ => value,
        };
        Ok((statements, Some(Expr { span, ..value })))
    }

    /// A zero divisor, or a selector that names no input, makes the result zero. Gives the ENO of such a function.
    fn guard(&mut self, function: &Function, values: &mut [Expr], statements: &mut Vec<Stmt>) -> Option<Expr> {
        let number = |value, like: &Expr| Expr::number(value, like.ty.clone(), like.span);
        Some(match (function, values) {
            (Function::Operator(Operator::Div), [dividend, divisor])
                if dividend.ty.scalar().is_some()
                    && divisor.ty.is_number()
                    && divisor.bits().is_none_or(|bits| bits == 0 && divisor.ty.is_real()) =>
            {
                let [a, b] = [&*dividend, &*divisor].map(|value| self.hold(value.clone(), statements));
                let succeeds = b.clone().compare(Comparison::Ne, number(0, &b));
                *dividend = succeeds.clone().select(a.clone(), number(0, &a));
                *divisor = succeeds.clone().select(b.clone(), number(1, &b));
                succeeds
            }
            (Function::Multiplex, [selector, inputs @ ..]) if selector.ty.is_whole() => {
                *selector = self.hold(selector.clone(), statements);
                let position = selector.clone().convert(&ULINT);
                position.clone().compare(Comparison::Lt, number(inputs.len() as i128, &position))
            }
            _ => return None,
        })
    }

    fn apply(
        &mut self,
        function: Function,
        mut values: Vec<Expr>,
        what: &str,
        span: Span,
        statements: &mut Vec<Stmt>,
    ) -> Outcome<Expr> {
        match function {
            Function::Text(function) => return self.text_function(function, values, what, span),
            Function::Operator(Operator::Compare(comparison)) => {
                return self.monotonic(comparison, values, what, span, statements);
            }
            Function::Extreme(comparison) => {
                let mut values = self.unify(values, what, span)?.into_iter();
                let first = values.next().ok_or(crate::Reported)?;
                return values.try_fold(first, |best, next| self.better(comparison, best, next, what, statements));
            }
            Function::Limit => {
                let mut values = self.unify(values, what, span)?;
                let (high, value, low) = (values.remove(2), values.remove(1), values.remove(0));
                let raised = self.better(Comparison::Gt, value, low, what, statements)?;
                return self.better(Comparison::Lt, raised, high, what, statements);
            }
            _ => {}
        }
        let first = values.remove(0);
        let ty = first.ty.clone();
        match function {
            Function::Operator(operator @ (Operator::And | Operator::Or)) => {
                values.into_iter().try_fold(first, |left, right| self.bitwise(operator, left, right, span))
            }
            Function::Operator(operator) => {
                values.into_iter().try_fold(first, |left, right| self.operate(operator, left, right, span))
            }
            Function::Convert(conversion) => self.conversion(conversion, first, what, statements),
            Function::Not => self.invert(first, span),
            Function::Move => Ok(first),
            Function::Abs if ty.is_number() || ty.is(&DataType::Time) => Ok(first.unary(UnaryOp::Abs)),
            Function::Sqrt if ty.is_number() => Ok(first.widen(&real_result(&ty)).unary(UnaryOp::Sqrt)),
            Function::Math(math) if ty.is_number() => {
                Ok(Expr::intrinsic(Intrinsic::Math(math), vec![first.widen(&LREAL)], LREAL, span)
                    .convert(&real_result(&ty)))
            }
            Function::Shift(op) if ty.is_whole() => {
                let count = self.whole_operand(values.remove(0), "the number of bits")?;
                Ok(self.sized_for_shift(first, op, span)?.binary(op, count))
            }
            Function::Select => {
                let (gate, mut values) = (self.coerce(first, &BOOL)?, self.unify(values, what, span)?);
                Ok(gate.select(values.remove(1), values.remove(0)))
            }
            Function::Multiplex => self.multiplex(first, values, span, statements),
            _ => Err(self.inapplicable(what, &ty, span)),
        }
    }

    /// A literal has no width, so it takes that of the variable which the call is for. Where there is none, it rotates
    /// within the narrowest bit string that holds it.
    fn sized_for_shift(&mut self, value: Expr, op: BinaryOp, call: Span) -> Outcome<Expr> {
        let (is_rotated, bits) = (matches!(op, BinaryOp::Rol | BinaryOp::Ror), value.whole());
        let is_exact = op == BinaryOp::Shl || (!is_rotated && bits.is_some());
        if !matches!(value.ty, Type::AnyInt) || is_exact {
            let ty = value.ty.clone();
            return Ok(value.convert(&ty));
        }
        if let Some((_, wanted)) = self.scope.wanted.clone().filter(|(span, ty)| *span == call && ty.is_whole()) {
            return self.coerce(value, &wanted.of_value());
        }
        let widths = [DataType::Byte, DataType::Word, DataType::Dword].map(Type::Simple);
        let width = widths.into_iter().find(|width| bits.is_some_and(|bits| bits <= width.range().1));
        let width = width.unwrap_or(Type::AnyInt);
        if is_rotated || matches!(value.kind, ExprKind::Unary(..)) {
            let message = format!("this number has no type, and is taken to have {} bits", width.size() * 8);
            self.warn(Diagnostic::warning(message).at(value.span).hint("give it one, as in WORD#1"));
        }
        Ok(value.convert(&width))
    }

    fn monotonic(
        &mut self,
        comparison: Comparison,
        mut values: Vec<Expr>,
        what: &str,
        span: Span,
        statements: &mut Vec<Stmt>,
    ) -> Outcome<Expr> {
        if values.len() > 2 {
            values = values.into_iter().map(|value| self.hold(value, statements)).collect();
        }
        let mut all: Option<Expr> = None;
        let mut values = values.into_iter().peekable();
        let mut left = values.next();
        while let (Some(before), Some(right)) = (left.take(), values.next()) {
            left = values.peek().map(|_| right.clone());
            let holds = self.compare(comparison, before, right, what, span)?;
            all = Some(match all {
                Some(all) => all.binary(BinaryOp::And, holds),
                None => holds,
            });
        }
        all.ok_or(crate::Reported)
    }

    /// `next` if it compares that way with `best`, and else `best`.
    fn better(
        &mut self,
        comparison: Comparison,
        best: Expr,
        next: Expr,
        what: &str,
        statements: &mut Vec<Stmt>,
    ) -> Outcome<Expr> {
        let (best, next) = (self.hold(best, statements), self.hold(next, statements));
        let [a, b] = [&next, &best].map(|value| value.clone().convert(&value.ty));
        Ok(self.compare(comparison, a, b, what, best.span)?.select(next, best))
    }

    /// A selector that names no input gives zero, as in matiec, or else the first input.
    fn multiplex(
        &mut self,
        selector: Expr,
        values: Vec<Expr>,
        span: Span,
        statements: &mut Vec<Stmt>,
    ) -> Outcome<Expr> {
        let selector = self.whole_operand(selector, "the selector")?.convert(&LINT);
        let selector = self.hold(selector, statements);
        let values: Vec<Expr> =
            self.unify(values, "MUX", span)?.into_iter().map(|value| self.hold(value, statements)).collect();
        let mut chosen = match &values[0].ty {
            ty if ty.as_text().is_some() => Expr::new(ExprKind::Text(Vec::new()), ty.clone(), span),
            ty if ty.scalar().is_some() && !ty.is_enumeration() => Expr::number(0, ty.clone(), span),
            _ => values[0].clone(),
        };
        for (position, value) in (0..).zip(values) {
            chosen = selector.clone().compare(Comparison::Eq, Expr::number(position, LINT, span)).select(value, chosen);
        }
        Ok(chosen)
    }
}
