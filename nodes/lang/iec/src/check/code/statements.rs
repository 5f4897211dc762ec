//! Checks statements, and turns loops, EXIT and RETURN into jumps.

use fieldsim_core::{Diagnostic, Span};
use fieldsim_ir::{BinaryOp, Comparison};
use indexmap::IndexMap;

use super::Checker;
use super::type_specs::DEFAULT_CAPACITY;
use crate::ast::{self, CaseArm, Name};
use crate::typed::{Expr, Label, Stmt, StmtKind};
use crate::types::{BOOL, Type};
use crate::{Outcome, Reported, il};

/// Where control can go from the statement that is being checked.
#[derive(Default)]
pub struct Flow {
    /// How many conditions and loops it is in.
    pub depth: usize,
    /// Whether an earlier statement may jump over it.
    may_be_skipped: bool,
    /// Where CONTINUE and EXIT lead in each open loop.
    loops: Vec<(Label, Label)>,
    end: Option<Label>,
    /// Each label's first mention, and where it stands once that is known.
    labels: IndexMap<String, (Label, Name, Option<Span>)>,
}

impl Flow {
    pub fn always_runs(&self) -> bool {
        self.depth == 0 && !self.may_be_skipped
    }
}

fn push(out: &mut Vec<Stmt>, kind: StmtKind, span: Span) {
    out.push(Stmt { kind, span });
}

impl Checker<'_> {
    fn label(&mut self) -> Label {
        self.serial += 1;
        Label(self.serial)
    }

    /// A body that has labels of its own, and that RETURN leaves.
    pub(super) fn block(&mut self, statements: &[ast::Stmt], out: &mut Vec<Stmt>) {
        let Some(span) = statements.last().map(|last| last.span) else { return };
        let (end, outer) = (self.label(), &self.scope.flow);
        let inner =
            Flow { depth: outer.depth, may_be_skipped: outer.may_be_skipped, end: Some(end), ..Flow::default() };
        let outer = std::mem::replace(&mut self.scope.flow, inner);
        self.statements(statements, out);
        push(out, StmtKind::Label(end), span);
        let labels = std::mem::replace(&mut self.scope.flow, outer).labels;
        for (_, name, _) in labels.values().filter(|(.., bound)| bound.is_none()) {
            let known = |_: &Self| {
                labels.values().filter(|(.., bound)| bound.is_some()).map(|(_, name, _)| name.text.clone()).collect()
            };
            self.unknown(
                name,
                format!("there is no label `{}`", name.text),
                known,
                "put it before an instruction, with a colon",
            );
        }
    }

    pub(super) fn statements(&mut self, statements: &[ast::Stmt], out: &mut Vec<Stmt>) {
        for statement in statements {
            if self.diagnostics.is_swamped() {
                return;
            }
            _ = self.deeper(statement.span, |checker| checker.statement(statement, out));
        }
    }

    fn branch(&mut self, statements: &[ast::Stmt]) -> Vec<Stmt> {
        let mut out = Vec::new();
        self.scope.flow.depth += 1;
        self.statements(statements, &mut out);
        self.scope.flow.depth -= 1;
        out
    }

    /// Checking goes on after a wrong condition, with a stand-in.
    fn condition(&mut self, condition: &ast::Expr) -> Expr {
        self.value_as(condition, &BOOL).unwrap_or_else(|_| Expr::number(0, BOOL, condition.span))
    }

    fn statement(&mut self, statement: &ast::Stmt, out: &mut Vec<Stmt>) -> Outcome<()> {
        let span = statement.span;
        let kind = match &statement.kind {
            ast::StmtKind::Assign { target, value } => self.assignment(target, value)?.kind,
            ast::StmtKind::Evaluate(call) => {
                let (mut statements, value) = match &call.kind {
                    ast::ExprKind::Call(callee, arguments) => self.call(callee, arguments, call.span)?,
                    _ => (Vec::new(), Some(self.value(call)?)),
                };
                out.append(&mut statements);
                let Some(value) = value.filter(Expr::has_effects) else { return Ok(()) };
                StmtKind::Evaluate(value)
            }
            ast::StmtKind::If { arms, otherwise } => {
                let arms =
                    arms.iter().map(|(condition, body)| (self.condition(condition), self.branch(body))).collect();
                StmtKind::If(arms, self.branch(otherwise))
            }
            ast::StmtKind::Case { selector, arms, otherwise } => self.case(selector, arms, otherwise, out),
            ast::StmtKind::For { counter, from, to, by, body } => {
                self.for_loop([counter, from, to], by.as_ref(), body, span, out)?
            }
            ast::StmtKind::While(condition, body) => {
                let (condition, (body, next, exit)) = (self.condition(condition), self.loop_body(body));
                push(out, StmtKind::Label(next), span);
                push(out, StmtKind::Branch(condition, false, exit), span);
                out.extend(body);
                push(out, StmtKind::Jump(next), span);
                StmtKind::Label(exit)
            }
            ast::StmtKind::Repeat(body, condition) => {
                let (top, (body, next, exit)) = (self.label(), self.loop_body(body));
                push(out, StmtKind::Label(top), span);
                out.extend(body);
                push(out, StmtKind::Label(next), span);
                push(out, StmtKind::Branch(self.condition(condition), false, top), span);
                StmtKind::Label(exit)
            }
            ast::StmtKind::Exit | ast::StmtKind::Continue => match (self.scope.flow.loops.last(), &statement.kind) {
                (Some(&(_, exit)), ast::StmtKind::Exit) => StmtKind::Jump(exit),
                (Some(&(next, _)), _) => StmtKind::Jump(next),
                (None, _) => return Err(self.error(span, "this is not inside a loop", "use RETURN to leave the POU")),
            },
            ast::StmtKind::Return => {
                self.scope.flow.may_be_skipped = true;
                StmtKind::Jump(self.scope.flow.end.ok_or(Reported)?)
            }
            ast::StmtKind::Label(name) => StmtKind::Label(self.named_label(name, true)?),
            ast::StmtKind::Jump(name) => StmtKind::Jump(self.named_label(name, false)?),
            ast::StmtKind::Block(body) => {
                self.block(body, out);
                return Ok(());
            }
            ast::StmtKind::Probe(probe, value) => {
                let value = value.as_ref().map(|value| self.value_as(value, &BOOL)).transpose()?;
                let Some(id) = self.add_probe(probe) else { return Ok(()) };
                StmtKind::Probe(id, value)
            }
            ast::StmtKind::Instructions { list, result } => {
                let (statements, errors) = il::translate(list, *result, span, &mut |operand| self.is_instance(operand));
                errors.into_iter().for_each(|error| _ = self.report(error));
                self.statements(&statements, out);
                return Ok(());
            }
        };
        push(out, kind, span);
        Ok(())
    }

    fn is_new_temporary(&self, target: &ast::Expr) -> Option<ast::Temporary> {
        match target.kind {
            ast::ExprKind::Temporary(id) if !self.scope.temporaries.contains_key(&id) => Some(id),
            _ => None,
        }
    }

    /// Notes that a temporary which has no value by now lost it to an error.
    pub(super) fn abandon(&mut self, target: &ast::Expr) {
        if let Some(id) = self.is_new_temporary(target) {
            self.scope.temporaries.insert(id, Err(Reported));
        }
    }

    fn assignment(&mut self, target: &ast::Expr, value: &ast::Expr) -> Outcome<Stmt> {
        if self.is_new_temporary(target).is_some() {
            let assigned = self.value(value).and_then(|value| self.assign(target, value));
            self.abandon(target);
            return assigned;
        }
        let variable = self.variable(target);
        let value = match &variable {
            Ok(variable) => self.value_as(value, &variable.place.ty),
            Err(_) => self.value(value),
        };
        Ok(self.written(variable?, target)?.assign(value?))
    }

    pub(super) fn assign(&mut self, target: &ast::Expr, value: Expr) -> Outcome<Stmt> {
        let Some(id) = self.is_new_temporary(target) else {
            let place = self.target(target)?;
            let value = self.coerce(value, &place.ty)?;
            return Ok(place.assign(value));
        };
        if let Type::Member(member) = &value.ty {
            return Err(self.ambiguous(member, value.span));
        }
        // Another path to a label may bring a longer string.
        let roomy = value.ty.as_text().map(|(capacity, wide)| Type::text(capacity.max(DEFAULT_CAPACITY), wide));
        let place = self.temporary(roomy.unwrap_or_else(|| value.ty.clone()));
        self.scope.temporaries.insert(id, Ok(place.clone()));
        Ok(place.assign(value))
    }

    fn named_label(&mut self, name: &Name, binds: bool) -> Outcome<Label> {
        let fresh = self.label();
        self.scope.flow.may_be_skipped = true;
        let (label, _, bound) = self.scope.flow.labels.entry(name.key()).or_insert_with(|| (fresh, name.clone(), None));
        match (*label, if binds { bound.replace(name.span) } else { None }) {
            (_, Some(first)) => Err(self.declared_twice(name, first)),
            (label, None) => Ok(label),
        }
    }

    /// Gives the body, and the labels that CONTINUE and EXIT jump to.
    fn loop_body(&mut self, body: &[ast::Stmt]) -> (Vec<Stmt>, Label, Label) {
        let (next, exit) = (self.label(), self.label());
        self.scope.flow.loops.push((next, exit));
        let body = self.branch(body);
        self.scope.flow.loops.pop();
        (body, next, exit)
    }

    /// The end and the step are read again in each pass. A counter that would wrap ends the loop.
    fn for_loop(
        &mut self,
        head: [&ast::Expr; 3],
        by: Option<&ast::Expr>,
        body: &[ast::Stmt],
        span: Span,
        out: &mut Vec<Stmt>,
    ) -> Outcome<StmtKind> {
        let [counter, from, to] = head;
        let (top, (body, next, exit)) = (self.label(), self.loop_body(body));
        let place = self.target(counter)?;
        if !place.ty.is_whole() {
            return Err(self.error(
                counter.span,
                format!("a FOR loop can't count in {}", place.ty),
                "declare the counter as INT or DINT",
            ));
        }
        let (ty, current) = (place.ty.of_value(), place.clone().load(counter.span));
        let (from, to) =
            (self.value_as(from, &ty), self.value(to).and_then(|to| self.whole_operand(to, "the end of a FOR loop")));
        let step = by.map_or(Ok(Expr::number(1, ty.clone(), span)), |by| self.value_as(by, &ty))?;
        if step.whole() == Some(0) {
            return Err(self.error(step.span, "a FOR loop with a step of zero never ends", "count by something else"));
        }
        let to = to?;
        let to = if matches!(to.ty, Type::AnyInt) { self.coerce(to, &ty)? } else { to };
        out.push(place.clone().assign(from?));
        push(out, StmtKind::Label(top), span);
        let (to, step) = (self.hold(to, out), self.hold(step, out));
        let rises = step.clone().compare(Comparison::Ge, Expr::number(0, ty, span));
        let is_past = |checker: &mut Self, a: &Expr, b: &Expr| {
            let mut side = |comparison| checker.compare(comparison, a.clone(), b.clone(), "FOR", span);
            Ok(match rises.bits() {
                Some(0) => side(Comparison::Lt)?,
                Some(_) => side(Comparison::Gt)?,
                None => rises.clone().select(side(Comparison::Gt)?, side(Comparison::Lt)?),
            })
        };
        push(out, StmtKind::Branch(is_past(self, &current, &to)?, true, exit), span);
        out.extend(body);
        push(out, StmtKind::Label(next), span);
        let before = self.hold(current, out);
        let after = self.hold(before.clone().binary(BinaryOp::Add, step), out);
        out.push(place.assign(after.clone()));
        push(out, StmtKind::Branch(is_past(self, &before, &after)?, false, top), span);
        Ok(StmtKind::Label(exit))
    }

    fn case(
        &mut self,
        selector: &ast::Expr,
        arms: &[CaseArm],
        otherwise: &[ast::Stmt],
        out: &mut Vec<Stmt>,
    ) -> StmtKind {
        let selector = self.value(selector).and_then(|value| match value.ty.is_enumeration() || value.ty.is_bool() {
            true => Ok(value),
            false => self.whole_operand(value, "the selector of a CASE"),
        });
        let selector = selector.map(|value| self.hold(value, out));
        let mut taken = std::collections::BTreeMap::new();
        let mut checked = Vec::new();
        for arm in arms {
            let mut tests = Vec::new();
            for (low, high) in arm.labels.iter().filter(|_| selector.is_ok()) {
                tests.extend(
                    selector
                        .as_ref()
                        .ok()
                        .and_then(|selector| self.case_label(selector, low, high.as_ref(), &mut taken).ok()),
                );
            }
            // Joining pairs keeps the tree shallow, however many labels there are.
            while tests.len() > 1 {
                let mut rest = std::mem::take(&mut tests).into_iter();
                while let Some(first) = rest.next() {
                    tests.push(rest.next().into_iter().fold(first, |first, second| first.binary(BinaryOp::Or, second)));
                }
            }
            let body = self.branch(&arm.body);
            checked.extend(tests.pop().map(|test| (test, body)));
        }
        StmtKind::If(checked, self.branch(otherwise))
    }

    /// `taken` has the end and the place of the earlier labels, by their start.
    fn case_label(
        &mut self,
        selector: &Expr,
        first: &ast::Expr,
        last: Option<&ast::Expr>,
        taken: &mut std::collections::BTreeMap<i128, (i128, Span)>,
    ) -> Outcome<Expr> {
        let (ty, span) = (&selector.ty, first.span.to(last.unwrap_or(first).span));
        let low = self.constant(first, ty, "a CASE label")?;
        let high = last.map_or(Ok(low), |last| self.constant(last, ty, "a CASE label"))?;
        if high < low {
            return Err(self.error(span, "this range is empty", "write the lower end first"));
        }
        match taken.range(..=high).next_back().filter(|(_, (end, _))| *end >= low) {
            Some((_, &(_, earlier))) => {
                let warning = Diagnostic::warning("an earlier label of this CASE has the same value").at(span);
                self.warn(warning.related(earlier, "this one wins").hint("give each value one branch"));
            }
            None => _ = taken.insert(low, (high, span)),
        }
        let test = |comparison, limit| selector.clone().compare(comparison, Expr::number(limit, ty.clone(), span));
        Ok(if low == high {
            test(Comparison::Eq, low)
        } else {
            test(Comparison::Ge, low).binary(BinaryOp::And, test(Comparison::Le, high))
        })
    }
}
