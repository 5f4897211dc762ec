//! Turns instructions into statements. The current result becomes a new temporary at each step, so it has one type.
//!
//! `LD a`, `AND b`, `ST q` become `t1 := a; t2 := t1 AND b; q := t2;`. Where paths meet at a label and the current
//! result is read after it, each path first copies its result into a temporary that belongs to the label: its carrier.

use fieldsim_core::{Diagnostic, Span};
use fieldsim_ir::ProbeKind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ast::{Argument, Expr, ExprKind, Instruction, Name, Operation, Operator, Probe, Stmt, StmtKind, Temporary};

/// A deferred operator, as in `AND(`, with the current result from before it.
struct Bracket {
    left: Expr,
    operator: Operator,
    negated: bool,
    span: Span,
}

struct Translator<'a> {
    is_instance: &'a mut dyn FnMut(&Expr) -> bool,
    statements: Vec<Stmt>,
    errors: Vec<Diagnostic>,
    /// The current result: a literal or a temporary, unless it is undefined.
    current: Option<Expr>,
    /// The open brackets, the innermost last.
    brackets: Vec<Bracket>,
    /// The labels after which the current result is read, and the temporary that carries it there.
    carriers: FxHashMap<String, Temporary>,
    /// The carriers that have been given a value so far.
    filled: FxHashSet<Temporary>,
    /// Whether a line was unreadable. It may have been a bracket, so brackets are not judged.
    damaged: bool,
    /// The span of the instruction that is being translated.
    line: Span,
}

/// Gives the statements of a list, and its errors. The last current result goes to `result`, if that is given.
/// `is_instance` tells a function block instance from a variable or a function.
pub fn translate(
    list: &[Instruction],
    result: Option<Temporary>,
    span: Span,
    is_instance: &mut dyn FnMut(&Expr) -> bool,
) -> (Vec<Stmt>, Vec<Diagnostic>) {
    let mut translator = Translator {
        is_instance,
        statements: Vec::new(),
        errors: Vec::new(),
        current: None,
        brackets: Vec::new(),
        carriers: carriers(list, result.is_some()),
        filled: FxHashSet::default(),
        line: span,
        damaged: list.iter().any(|instruction| matches!(instruction.operation, Operation::Invalid)),
    };
    for instruction in list {
        translator.instruction(instruction);
    }
    if let Some(open) = translator.brackets.last().filter(|_| !translator.damaged) {
        let error = Diagnostic::error("this bracket is never closed").at(open.span);
        translator.errors.push(error.hint("close it with a `)` on a line of its own"));
    }
    if let Some(result) = result {
        let value = translator.read(span);
        translator.statements.push(Stmt::assign(result.at(span), value));
    }
    (translator.statements, translator.errors)
}

/// Finds the labels where the current result is live, going backwards through labels and plain jumps.
fn carriers(list: &[Instruction], read_at_end: bool) -> FxHashMap<String, Temporary> {
    let mut live = Vec::new();
    // The labels whose next instruction has not been met yet.
    let mut pending = Vec::new();
    // For each label, the labels that stand right before a plain jump to it.
    let mut leading_to: FxHashMap<String, Vec<String>> = FxHashMap::default();
    for instruction in list {
        match &instruction.operation {
            Operation::Label(label) => pending.push(label.key()),
            _ if instruction.conditional => live.append(&mut pending),
            Operation::Jump(label) => leading_to.entry(label.key()).or_default().append(&mut pending),
            Operation::Load(_) | Operation::Call(..) | Operation::Return | Operation::Invalid => pending.clear(),
            _ => live.append(&mut pending),
        }
    }
    if read_at_end {
        live.append(&mut pending);
    }
    let mut carriers = FxHashMap::default();
    while let Some(label) = live.pop() {
        live.extend(leading_to.remove(&label).unwrap_or_default());
        carriers.insert(label, Temporary::fresh());
    }
    carriers
}

fn invalid(span: Span) -> Expr {
    Expr { kind: ExprKind::Invalid, span }
}

fn inverted_if(negated: bool, value: Expr) -> Expr {
    if negated { value.inverted() } else { value }
}

impl Translator<'_> {
    /// The current result, as a value at that span.
    fn read(&mut self, span: Span) -> Expr {
        let current = self.current.get_or_insert_with(|| {
            self.errors.push(Diagnostic::error("there is no current result here").at(span).hint("load one with LD"));
            invalid(span)
        });
        Expr { span, ..current.clone() }
    }

    /// Makes a value the current result.
    fn load(&mut self, value: Expr) {
        // A literal stays one, so that it takes the type of whatever it meets.
        if matches!(value.kind, ExprKind::Literal(_)) {
            self.current = Some(value);
            return;
        }
        let temporary = Temporary::fresh().at(value.span);
        self.statements
            .push(Stmt::assign(temporary.clone(), value.probed(Probe::new(ProbeKind::PowerFlow, self.line))));
        self.current = Some(temporary);
    }

    /// The statement that hands the current result to a label's carrier, if it has one.
    fn carry_to(&mut self, label: &Name, span: Span) -> Option<Stmt> {
        let (&carrier, current) = (self.carriers.get(&label.key())?, self.current.clone()?);
        self.filled.insert(carrier);
        Some(Stmt::assign(carrier.at(span), Expr { span, ..current }))
    }

    /// Emits what an instruction with the C modifier may skip.
    fn perform(&mut self, instruction: &Instruction, mut body: Vec<Stmt>) {
        if instruction.conditional {
            let condition = inverted_if(instruction.negated, self.read(instruction.span));
            self.statements.push(Stmt::when(condition.probed(Probe::new(ProbeKind::Branch, instruction.span)), body));
        } else {
            self.statements.append(&mut body);
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let &Instruction { negated, conditional, span, .. } = instruction;
        self.line = span;
        let rung = Probe::new(ProbeKind::Rung, span);
        if !matches!(instruction.operation, Operation::Label(_)) {
            self.statements.push(Stmt::probe(Probe::new(ProbeKind::Statement, span), None));
        }
        match &instruction.operation {
            Operation::Invalid => self.current = Some(invalid(span)),
            Operation::Label(label) => {
                let carry = self.carry_to(label, span);
                self.statements.extend(carry.into_iter().chain([Stmt { kind: StmtKind::Label(label.clone()), span }]));
                let carrier = self.carriers.get(&label.key()).filter(|carrier| self.filled.contains(carrier));
                self.current = carrier.map(|carrier| carrier.at(span));
            }
            Operation::Load(operand) => self.load(inverted_if(negated, operand.clone())),
            Operation::Store(target) => {
                let value = inverted_if(negated, self.read(span)).probed(rung);
                self.statements.push(Stmt::assign(target.clone(), value));
            }
            Operation::Input(input, target) => {
                let value = self.read(span).probed(rung);
                let is_coil = (input.is("S") || input.is("R")) && !(self.is_instance)(target);
                self.statements.push(if is_coil {
                    Stmt::when(value, vec![Stmt::assign(target.clone(), Expr::boolean(input.is("S"), span))])
                } else {
                    Stmt::evaluate(target.clone().call(vec![Argument::input(&input.text, value)]))
                });
            }
            Operation::Not => {
                let value = self.read(span).inverted();
                self.load(value);
            }
            Operation::Apply(operator, operand) => {
                let value = self.read(span).binary(*operator, inverted_if(negated, operand.clone()));
                self.load(value);
            }
            Operation::Open(operator, operand) => {
                let left = self.read(span);
                self.brackets.push(Bracket { left, operator: *operator, negated, span });
                self.current = None;
                if let Some(operand) = operand {
                    self.load(operand.clone());
                }
            }
            Operation::Close => match self.brackets.pop() {
                Some(Bracket { left, operator, negated, .. }) => {
                    let value = left.binary(operator, inverted_if(negated, self.read(span)));
                    self.load(value);
                }
                None if self.damaged => {}
                None => self.errors.push(Diagnostic::error("this `)` closes no bracket").at(span).hint("remove it")),
            },
            Operation::Jump(label) => {
                let jump = Stmt { kind: StmtKind::Jump(label.clone()), span };
                let body = self.carry_to(label, span).into_iter().chain([jump]).collect();
                self.perform(instruction, body);
                if !conditional {
                    self.current = None;
                }
            }
            Operation::Return => {
                self.perform(instruction, vec![Stmt { kind: StmtKind::Return, span }]);
                if !conditional {
                    self.current = None;
                }
            }
            Operation::Call(callee, arguments) => {
                let call = Expr { span, ..callee.clone().call(arguments.clone()) };
                if conditional || (self.is_instance)(callee) {
                    self.perform(instruction, vec![Stmt::evaluate(call)]);
                } else {
                    self.load(call);
                }
            }
            Operation::Function(name, operands) => {
                let first = self.current.is_some().then(|| self.read(span));
                let arguments = first.into_iter().chain(operands.iter().cloned()).map(Argument::positional).collect();
                self.load(Expr { span, ..Expr::name(&name.text, name.span).call(arguments) });
            }
        }
    }
}
