//! Networks that compute. A grafcet's operators work in 32 bits, and only storing a result cuts it to an INT.

use fieldsim_lang_iec::ast::{Expr, ExprKind, Literal, Operator};

use super::Translated;
use super::expressions::HINT;
use super::listing::{Logic, Operand, instruction};
use super::memory::{Cell, untranslatable, word_constant};
use super::networks::NetworkWriter;

/// A constant, or a double word of V that nothing else uses.
pub(super) struct Long {
    pub operand: Operand,
    /// The less significant word of a double word. A constant has none.
    low: Option<Operand>,
    /// The greatest magnitude that the value can have.
    bound: u64,
}

/// Takes an arithmetic expression apart into its operator and two sides. `-x` is `0 - x`.
fn operation<'e>(expr: &'e Expr, zero: &'e Expr) -> Translated<(Operator, &'e Expr, &'e Expr)> {
    use Operator::{Add, Div, Mul, Sub};
    match &expr.kind {
        ExprKind::Negate(inner) => Ok((Sub, zero, inner)),
        ExprKind::Binary(operator @ (Add | Sub | Mul | Div), left, right) => Ok((*operator, left, right)),
        _ => Err(untranslatable("this value", expr.span, HINT)),
    }
}

impl NetworkWriter<'_> {
    fn compute(&mut self, work: impl IntoIterator<Item = String>) {
        self.listing.rung("Arithmetic for what follows", &Logic::always(), work);
    }

    fn integer(&self, expr: &Expr) -> Option<i128> {
        match (&expr.kind, self.grafcet.literal(expr)) {
            (_, Some(Literal::Integer(number))) => Some(*number),
            (ExprKind::Negate(inner), _) => self.integer(inner)?.checked_neg(),
            _ => None,
        }
    }

    /// An INT that needs no computing.
    pub(super) fn plain(&mut self, expr: &Expr) -> Option<Operand> {
        match (self.integer(expr), self.memory.cell(expr)) {
            (Some(number), _) => word_constant(number, expr.span).ok(),
            (_, Some(Cell::Word(word))) => Some(word),
            _ => None,
        }
    }

    /// Computes the low word of a value. Only for a quotient does that depend on the high words of the two sides.
    pub(super) fn word(&mut self, expr: &Expr) -> Translated<Operand> {
        if let Some(number) = self.integer(expr) {
            return word_constant((number as i16).into(), expr.span);
        }
        if let Some(word) = self.plain(expr) {
            return Ok(word);
        }
        let zero = Expr::literal(Literal::Integer(0), expr.span);
        let (operator, left, right) = operation(expr, &zero)?;
        if operator == Operator::Div && self.plain(left).and(self.plain(right)).is_none() {
            return Ok(self.long(expr)?.low.expect("a quotient is no constant"));
        }
        let left = self.word(left)?;
        let right = self.word(right)?;
        let result = self.memory.word("result", false);
        if operator == Operator::Mul {
            // `*I` writes nothing when it overflows, whereas an INT wraps: that is the low word of `MUL`.
            let product = Operand::constant("AC0");
            let steps = [("MOVW", [&left, &product]), ("MUL", [&right, &product]), ("MOVW", [&product, &result])];
            self.compute(steps.map(|(mnemonic, operands)| instruction(mnemonic, &operands)));
        } else {
            self.compute([
                instruction("MOVW", &[&left, &result]),
                instruction(&format!("{}I", operator.symbol()), &[&right, &result]),
            ]);
        }
        Ok(result)
    }

    /// Computes a value in 32 bits.
    pub(super) fn long(&mut self, expr: &Expr) -> Translated<Long> {
        if let Some(number) = self.integer(expr) {
            let number = i32::try_from(number)
                .map_err(|_| untranslatable("a number beyond DINT", expr.span, "keep within 32 bits"))?;
            let operand = Operand::constant(format!("{number:+}"));
            let bound = number.unsigned_abs().into();
            return Ok(Long { operand, low: None, bound });
        }
        if let Some(word) = self.plain(expr) {
            return Ok(self.load("ITD", &word, 1 << 15));
        }
        let zero = Expr::literal(Literal::Integer(0), expr.span);
        let (operator, left, right) = operation(expr, &zero)?;
        let left = self.long(left)?;
        let right = self.long(right)?;
        let bound = match operator {
            Operator::Mul => left.bound * right.bound,
            Operator::Div if right.low.is_none() => left.bound / right.bound.max(1),
            Operator::Div => left.bound,
            _ => (left.bound + right.bound).min(1 << 31),
        };
        // `*D` writes nothing when it overflows, whereas the grafcet's product wraps.
        if operator == Operator::Mul && bound > i32::MAX as u64 {
            let hint = "divide before multiplying again, or store a part of it in an INT first";
            return Err(untranslatable("a product that may pass 32 bits", expr.span, hint));
        }
        let result = if left.low.is_some() { left } else { self.load("MOVD", &left.operand, bound) };
        self.compute([instruction(&format!("{}D", operator.symbol()), &[&right.operand, &result.operand])]);
        Ok(Long { bound, ..result })
    }

    /// Moves or converts a value into a new double word.
    fn load(&mut self, mnemonic: &str, value: &Operand, bound: u64) -> Long {
        let [operand, low] = self.memory.long("result");
        self.compute([instruction(mnemonic, &[value, &operand])]);
        Long { operand, low: Some(low), bound }
    }
}
