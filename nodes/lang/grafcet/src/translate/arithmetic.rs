//! Networks that compute. A grafcet's operators work in 32 bits, and only storing a result cuts it to an INT.

use super::Written;
use super::expressions::HINT;
use super::listing::{Logic, Operand, line};
use super::memory::{Cell, untranslatable, word_constant};
use super::networks::Writer;
use fieldsim_lang_iec::ast::{Expr, ExprKind, Literal, Operator};

/// A constant, or a double word of V that nothing else uses.
pub(super) struct Long {
    pub operand: Operand,
    /// The less significant half of a double word.
    low: Option<Operand>,
    /// The greatest magnitude that it can have.
    most: u64,
}

/// The operator and the two sides. `-x` is `0 - x`.
fn operation<'e>(expr: &'e Expr, zero: &'e Expr) -> Written<(Operator, &'e Expr, &'e Expr)> {
    use Operator::{Add, Div, Mul, Sub};
    match &expr.kind {
        ExprKind::Negate(inner) => Ok((Sub, zero, inner)),
        ExprKind::Binary(operator @ (Add | Sub | Mul | Div), left, right) => Ok((*operator, left, right)),
        _ => Err(untranslatable("this value", expr.span, HINT)),
    }
}

impl Writer<'_> {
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

    /// The low word of a value. Only for a quotient does that depend on the high words of the two sides.
    pub(super) fn word(&mut self, expr: &Expr) -> Written<Operand> {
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
        let (left, right, result) = (self.word(left)?, self.word(right)?, self.memory.word("result", false));
        if operator == Operator::Mul {
            // `*I` writes nothing when it overflows, whereas an INT wraps: that is the low word of `MUL`.
            let product = Operand::constant("AC0");
            let steps = [("MOVW", [&left, &product]), ("MUL", [&right, &product]), ("MOVW", [&product, &result])];
            self.compute(steps.map(|(mnemonic, operands)| line(mnemonic, &operands)));
        } else {
            self.compute([
                line("MOVW", &[&left, &result]),
                line(&format!("{}I", operator.symbol()), &[&right, &result]),
            ]);
        }
        Ok(result)
    }

    /// The whole of a value.
    pub(super) fn long(&mut self, expr: &Expr) -> Written<Long> {
        if let Some(number) = self.integer(expr) {
            let number = i32::try_from(number)
                .map_err(|_| untranslatable("a number beyond DINT", expr.span, "keep within 32 bits"))?;
            let (operand, most) = (Operand::constant(format!("{number:+}")), number.unsigned_abs().into());
            return Ok(Long { operand, low: None, most });
        }
        if let Some(word) = self.plain(expr) {
            return Ok(self.load("ITD", &word, 1 << 15));
        }
        let zero = Expr::literal(Literal::Integer(0), expr.span);
        let (operator, left, right) = operation(expr, &zero)?;
        let (left, right) = (self.long(left)?, self.long(right)?);
        let most = match operator {
            Operator::Mul => left.most * right.most,
            Operator::Div if right.low.is_none() => left.most / right.most.max(1),
            Operator::Div => left.most,
            _ => (left.most + right.most).min(1 << 31),
        };
        // `*D` writes nothing when it overflows, whereas the grafcet's product wraps.
        if operator == Operator::Mul && most > i32::MAX as u64 {
            let hint = "divide before multiplying again, or store a part of it in an INT first";
            return Err(untranslatable("a product that may pass 32 bits", expr.span, hint));
        }
        let result = if left.low.is_some() { left } else { self.load("MOVD", &left.operand, most) };
        self.compute([line(&format!("{}D", operator.symbol()), &[&right.operand, &result.operand])]);
        Ok(Long { most, ..result })
    }

    fn load(&mut self, mnemonic: &str, value: &Operand, most: u64) -> Long {
        let [operand, low] = self.memory.long("result");
        self.compute([line(mnemonic, &[value, &operand])]);
        Long { operand, low: Some(low), most }
    }
}
