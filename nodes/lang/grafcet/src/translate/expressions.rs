//! Turns conditions into contacts, and stored actions into networks.

use fieldsim_lang_iec::ast::{Expr, ExprKind, Literal, Operator};

use super::Translated;
use super::listing::{Logic, Operand, check_stack_depth, instruction};
use super::memory::{Cell, untranslatable};
use super::networks::NetworkWriter;

pub(super) const HINT: &str =
    "keep to BOOL variables with AND, OR and NOT, and to INT variables with comparisons and + - * /";

impl NetworkWriter<'_> {
    /// The contacts for a condition. Its arithmetic gets networks of its own, which are added now.
    pub(super) fn condition(&mut self, expr: &Expr) -> Translated<Logic> {
        check_stack_depth(self.logic(expr)?, expr.span)
    }

    fn logic(&mut self, expr: &Expr) -> Translated<Logic> {
        if let Some(sampler) = self.grafcet.sampler_of(expr) {
            return Ok(self.sampled[sampler].clone());
        }
        Ok(match (&expr.kind, self.grafcet.literal(expr), self.memory.cell(expr)) {
            (_, Some(Literal::Bool(true) | Literal::Integer(1)), _) => Logic::All(Vec::new()),
            (_, Some(Literal::Bool(false) | Literal::Integer(0)), _) => Logic::Any(Vec::new()),
            (.., Some(Cell::Bit(bit))) => bit.on(),

            (ExprKind::Not(inner), ..) => self.logic(inner)?.negated(),
            (ExprKind::Binary(Operator::And, left, right), ..) => self.logic(left)?.and(self.logic(right)?),
            (ExprKind::Binary(Operator::Or, left, right), ..) => self.logic(left)?.or(self.logic(right)?),
            (ExprKind::Binary(operator @ Operator::Compare(_), left, right), ..) => {
                let (size, sides) = match (self.plain(left), self.plain(right)) {
                    (Some(left), Some(right)) => ('W', [left, right]),
                    _ => ('D', [self.long(left)?.operand, self.long(right)?.operand]),
                };
                Logic::Compare(format!("{size}{}", operator.symbol()), Box::new(sides))
            }
            _ => return Err(untranslatable("this condition", expr.span, HINT)),
        })
    }

    /// The bit that an action writes.
    pub(super) fn bit(&mut self, target: &Expr) -> Translated<Operand> {
        match self.memory.cell(target) {
            Some(Cell::Bit(bit)) => Ok(bit),
            _ => Err(untranslatable("this variable", target.span, HINT)),
        }
    }

    /// Writes the networks that assign `value` to `target` while `when` holds.
    pub(super) fn store(&mut self, title: &str, when: &Logic, target: &Expr, value: &Expr) -> Translated<()> {
        if let Some(Cell::Word(word)) = self.memory.cell(target) {
            let work = match &value.kind {
                ExprKind::Binary(operator @ (Operator::Add | Operator::Sub), left, right)
                    if left.path() == target.path() =>
                {
                    instruction(&format!("{}I", operator.symbol()), &[&self.word(right)?, &word])
                }
                _ => instruction("MOVW", &[&self.word(value)?, &word]),
            };
            self.listing.rung(title, when, [work]);
            return Ok(());
        }
        let bit = self.bit(target)?;
        match self.condition(value)? {
            Logic::All(terms) if terms.is_empty() => self.listing.rung(title, when, [bit.set(true)]),
            Logic::Any(terms) if terms.is_empty() => self.listing.rung(title, when, [bit.set(false)]),
            value => {
                // The value is noted first, since it may depend on the bit that is about to change.
                let held = self.memory.bit("new value", false);
                self.listing.rung(title, &value, [held.assign()]);
                self.listing.rung(title, &when.clone().and(held.on()), [bit.set(true)]);
                self.listing.rung(title, &when.clone().and(held.off()), [bit.set(false)]);
            }
        }
        Ok(())
    }
}
