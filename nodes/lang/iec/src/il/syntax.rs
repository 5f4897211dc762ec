//! Reads instruction lists, a line at a time.

use fieldsim_core::Diagnostic;
use fieldsim_ir::Comparison;

use crate::ast::{Expr, Instruction, Operation, Operator};
use crate::syntax::Kind;
use crate::{Outcome, Parser};

#[derive(Clone, Copy, PartialEq)]
enum Family {
    Load,
    Store,
    Input,
    Not,
    Apply(Operator),
    Jump,
    Return,
    Call,
}

/// Each operator, and the modifiers that it takes.
const OPERATORS: [(&str, Family, &[&str]); 31] = [
    ("LD", Family::Load, &["N"]),
    ("ST", Family::Store, &["N"]),
    ("NOT", Family::Not, &[]),
    ("AND", Family::Apply(Operator::And), &["N"]),
    ("&", Family::Apply(Operator::And), &[]),
    ("OR", Family::Apply(Operator::Or), &["N"]),
    ("XOR", Family::Apply(Operator::Xor), &["N"]),
    ("ADD", Family::Apply(Operator::Add), &[]),
    ("SUB", Family::Apply(Operator::Sub), &[]),
    ("MUL", Family::Apply(Operator::Mul), &[]),
    ("DIV", Family::Apply(Operator::Div), &[]),
    ("MOD", Family::Apply(Operator::Mod), &[]),
    ("GT", Family::Apply(Operator::Compare(Comparison::Gt)), &[]),
    ("GE", Family::Apply(Operator::Compare(Comparison::Ge)), &[]),
    ("EQ", Family::Apply(Operator::Compare(Comparison::Eq)), &[]),
    ("NE", Family::Apply(Operator::Compare(Comparison::Ne)), &[]),
    ("LE", Family::Apply(Operator::Compare(Comparison::Le)), &[]),
    ("LT", Family::Apply(Operator::Compare(Comparison::Lt)), &[]),
    ("JMP", Family::Jump, &["C", "CN"]),
    ("RET", Family::Return, &["C", "CN"]),
    ("CAL", Family::Call, &["C", "CN"]),
    ("S", Family::Input, &[]),
    ("R", Family::Input, &[]),
    ("S1", Family::Input, &[]),
    ("R1", Family::Input, &[]),
    ("CLK", Family::Input, &[]),
    ("CU", Family::Input, &[]),
    ("CD", Family::Input, &[]),
    ("PV", Family::Input, &[]),
    ("IN", Family::Input, &[]),
    ("PT", Family::Input, &[]),
];

/// The operator that a word names, and its modifiers.
fn operator(word: &str) -> Option<(Family, &'static str)> {
    OPERATORS.iter().find_map(|&(name, family, modifiers)| {
        let (head, tail) = word.split_at_checked(name.len())?;
        let modifier = [""].iter().chain(modifiers).find(|modifier| modifier.eq_ignore_ascii_case(tail))?;
        head.eq_ignore_ascii_case(name).then_some((family, *modifier))
    })
}

impl Parser<'_> {
    /// Whether the body that starts here is an instruction list. No statement starts as an instruction does.
    pub(crate) fn at_instructions(&self) -> bool {
        let is_instruction = |at: usize| {
            operator(self.word(at)).is_some() && !self.sees(at + 1, &[":=", "=", ":", "[", ".", "(", ";", "^"])
        };
        let first = if *self.kind(0) == Kind::Word && self.sees(1, &[":"]) { 2 } else { 0 };
        if is_instruction(first) {
            return true;
        }
        // A call with named arguments, or a misspelt operator, is told by a load, store or jump on a later line.
        let mut open = 0;
        for at in first.. {
            open += i32::from(self.sees(at, &["("])) - i32::from(self.sees(at, &[")"]));
            let is_closer = self.word(at).get(..4).is_some_and(|start| start.eq_ignore_ascii_case("END_"));
            if is_closer || self.sees(at, &[";", "", "IF", "CASE", "WHILE"]) || (open == 0 && self.sees(at, &[":="])) {
                break;
            }
            let is_telling = matches!(operator(self.word(at)), Some((Family::Load | Family::Store | Family::Jump, _)));
            if open == 0 && self.opens_line(at) && is_telling && is_instruction(at) {
                return true;
            }
        }
        false
    }

    /// Reads instructions up to the word that ends their body.
    pub fn instructions(&mut self) -> Vec<Instruction> {
        let mut list = Vec::new();
        while !self.at_boundary() {
            let (span, first) = (self.span(), self.position());
            let instruction = self.instruction().unwrap_or_else(|_| {
                let mut open = 0;
                while !self.at_boundary() && (self.position() == first || !self.opens_line(0)) {
                    self.advance();
                }
                // The lines of a broken call's argument list go with it.
                while !self.at_boundary() && (self.sees(1, &[":=", "=>"]) || (open > 0 && self.at(")"))) {
                    open += 1;
                    self.advance();
                    while !self.opens_line(0) {
                        self.advance();
                    }
                }
                Instruction { operation: Operation::Invalid, negated: false, conditional: false, span }
            });
            list.push(instruction);
        }
        list
    }

    fn instruction(&mut self) -> Outcome<Instruction> {
        let start = self.span();
        let mut instruction =
            Instruction { operation: Operation::Close, negated: false, conditional: false, span: start };
        self.operations = 0;
        if *self.kind(0) == Kind::Word && self.sees(1, &[":"]) {
            instruction.operation = Operation::Label(self.any_word()?);
            self.advance();
            return Ok(instruction);
        }
        if !self.eat(")") {
            let has_named_arguments = self.sees(1, &["("]) && self.sees(3, &[":=", "=>"]);
            instruction.operation = match operator(self.word(0)).filter(|_| !has_named_arguments) {
                Some((family, modifiers)) => {
                    instruction.conditional = modifiers.contains('C');
                    instruction.negated = modifiers.contains('N');
                    if self.at("&") && self.sees(1, &["N"]) && !self.opens_line(2) {
                        instruction.negated = true;
                        self.advance();
                    }
                    self.operation(family)?
                }
                None => self.function_instruction()?,
            };
        }
        instruction.span = start.to(self.previous());
        self.eat(";");
        if !self.opens_line(0) && !self.at_closer() {
            let message = format!("expected the end of the line, found {}", self.found());
            return Err(self.fail(Diagnostic::error(message).hint("write one instruction to a line")));
        }
        Ok(instruction)
    }

    fn line_ends(&self) -> bool {
        self.opens_line(0) || self.at(";") || self.at_closer()
    }

    fn operation(&mut self, family: Family) -> Outcome<Operation> {
        let name = self.any_word()?;
        if self.line_ends() && !matches!(family, Family::Not | Family::Return) {
            let error = Diagnostic::error(format!("{} needs an operand", name.text.to_uppercase())).at(name.span);
            return Err(self.fail(error.hint("write it on the same line")));
        }
        Ok(match family {
            Family::Load => Operation::Load(self.signed_operand()?),
            Family::Store => Operation::Store(self.signed_operand()?),
            Family::Input => Operation::Input(name, self.signed_operand()?),
            Family::Not => Operation::Not,
            Family::Return => Operation::Return,
            Family::Jump => Operation::Jump(self.name("a label")?),
            Family::Call => {
                let callee = self.operand(false)?;
                Operation::Call(callee, if self.eat("(") { self.arguments()? } else { Vec::new() })
            }
            Family::Apply(operator) if self.eat("(") => {
                Operation::Open(operator, if self.line_ends() { None } else { Some(self.signed_operand()?) })
            }
            Family::Apply(operator) => {
                let mut operands = self.list(Self::signed_operand)?;
                match operands.len() {
                    1 => Operation::Apply(operator, operands.remove(0)),
                    _ => Operation::Function(name, operands),
                }
            }
        })
    }

    fn function_instruction(&mut self) -> Outcome<Operation> {
        if *self.kind(0) != Kind::Word {
            return Err(self.expected("an instruction"));
        }
        let name = self.any_word()?;
        if self.at(".") {
            return Err(self.refuse("a call of a method is", "call the block with CAL"));
        }
        if self.at(":=") {
            let error = Diagnostic::error("an assignment can't stand in an instruction list");
            return Err(self.fail(error.hint("load the value with LD, and store it with ST")));
        }
        if !self.line_ends() && self.eat("(") {
            return Ok(Operation::Call(Expr::name(name.text, name.span), self.arguments()?));
        }
        Ok(Operation::Function(name, if self.line_ends() { Vec::new() } else { self.list(Self::signed_operand)? }))
    }
}
