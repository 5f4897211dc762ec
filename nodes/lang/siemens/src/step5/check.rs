//! What a listing must satisfy besides its syntax: ranges, the blocks it names, and the limits of its CPU.

use std::collections::BTreeSet;

use fieldsim_core::{Diagnostic, Diagnostics, Span};

use super::cpu::{CYCLIC_OB, Cpu, INPUT_INTERRUPT_OB, MAX_NESTING, POWER_ON_OB, SWITCH_TO_RUN_OB, TIMED_INTERRUPT_OB};
use super::formal;
use super::mnemonics::{Class, Operation};
use super::operand::{Kind, Operand};
use super::syntax::{Block, Listing, Statement};

/// The organisation blocks that the CPU runs by itself.
const ENTRY_POINTS: [u32; 5] = [CYCLIC_OB, INPUT_INTERRUPT_OB, TIMED_INTERRUPT_OB, SWITCH_TO_RUN_OB, POWER_ON_OB];
/// A call of this block restarts the watchdog. A program need not contain it.
const SCAN_TRIGGER: Operand = Operand::new(Kind::OB, 31);
const PID: Operand = Operand::new(Kind::OB, 251);
/// Each block takes this much memory besides its contents.
const HEADER_WORDS: u32 = 5;

struct Checker<'a> {
    listing: &'a Listing,
    cpu: Cpu,
    /// See [`Listing::generated`].
    generated: [bool; 256],
}

pub(super) fn missing_block(block: Operand) -> Diagnostic {
    let name = block.spaced();
    Diagnostic::error(format!("{name} is not in the program")).hint(format!("add it, starting with the line `{name}`"))
}

/// Reports what is wrong with a program. An error that belongs to no block is placed at `start`.
pub(super) fn listing(listing: &Listing, cpu: Cpu, start: Span, diagnostics: &mut Diagnostics) {
    let checker = Checker { listing, cpu, generated: listing.generated() };
    if listing.block(Kind::OB, CYCLIC_OB).is_none() {
        let hint = "start the main program with the line `OB 1`, and call the other blocks from it";
        diagnostics.push(Diagnostic::error("the program has no OB 1, so nothing would run").at(start).hint(hint));
    }
    let called: BTreeSet<Operand> = listing.statements().map(|statement| statement.operand).collect();
    let mut words: u32 = 0;
    for block in listing.blocks.values() {
        diagnostics.report(checker.header(block).map_err(|error| error.at(block.span)));
        for statement in &block.statements {
            diagnostics.report(checker.statement(block, statement));
        }
        let warning = |message: String, hint: &str| Diagnostic::warning(message).at(block.span).hint(hint);
        let name = block.id.spaced();
        if block.id.kind != Kind::DB && block.statements.last().is_none_or(|last| last.operation() != Operation::End) {
            diagnostics.push(warning(format!("{name} doesn't end with BE"), "add it, if the listing is complete"));
        }
        if block.id.kind == Kind::OB && !ENTRY_POINTS.contains(&block.id.number) && !called.contains(&block.id) {
            diagnostics.push(warning(format!("{name} never runs"), "the CPU runs OB 1, 2, 13, 21 and 22"));
        }
        let before = words;
        words += HEADER_WORDS + block.words.len() as u32 + block.statements.iter().map(Statement::words).sum::<u32>();
        if before <= cpu.memory_words && words > cpu.memory_words {
            let message =
                format!("with {name}, the program outgrows the {} words of {}", cpu.memory_words, cpu.title());
            diagnostics.push(Diagnostic::error(message).at(block.span).hint("name a larger `cpu`, or none"));
        }
    }
    if cpu.model.is_some() {
        diagnostics.report(checker.nesting());
    }
}

impl Checker<'_> {
    /// The error for something that only the CPU numbered `needed` and above have.
    fn lacks(&self, what: &str, needed: u32) -> Diagnostic {
        Diagnostic::error(format!("{} has no {what}", self.cpu.title()))
            .hint(format!("it needs `cpu = \"s5-{needed}\"`"))
    }

    /// Checks that the CPU allows the block itself.
    fn header(&self, block: &Block) -> Result<(), Diagnostic> {
        self.cpu.check_range(block.id)?;
        match (block.id.kind, block.id.number) {
            (Kind::OB, INPUT_INTERRUPT_OB | TIMED_INTERRUPT_OB) if self.cpu.is_below_103() => {
                Err(self.lacks(&block.id.spaced(), 103))
            }
            (Kind::FB, _) if self.cpu.is_below_103() && !block.formals.is_empty() => {
                Err(self.lacks("formal operands", 103))
            }
            (Kind::DB, 0) => Err(Diagnostic::error("DB 0 belongs to the CPU").hint("number data blocks from 2")),
            _ => Ok(()),
        }
    }

    fn statement(&self, block: &Block, statement: &Statement) -> Result<(), Diagnostic> {
        self.operation(block, statement).map_err(|error| error.at(statement.span))?;
        for &(operand, span) in [(statement.operand, statement.span)].iter().chain(&statement.actuals) {
            self.operand(operand, statement).map_err(|error| error.at(span))?;
        }
        let has_formals = |id: &Operand| match self.listing.blocks.get(id) {
            Some(block) => !block.formals.is_empty(),
            None => formal::integrated(*id).is_some(),
        };
        match statement.actuals.iter().find(|(actual, _)| has_formals(actual)) {
            Some(&(actual, span)) => Err(Diagnostic::error(format!("{} has parameters of its own", actual.spaced()))
                .at(span)
                .hint("a block that is passed as a parameter can have none")),
            None => Ok(()),
        }
    }

    /// Checks that the CPU allows the operation in this block, and that DO stands before a statement it can complete.
    fn operation(&self, block: &Block, statement: &Statement) -> Result<(), Diagnostic> {
        use Operation::*;
        let class = statement.form.class;
        let operation = statement.operation();
        let kind = statement.operand.kind;
        let needs_103 = matches!(class, Class::Basic103 | Class::Complementary103) || kind == Kind::OB;
        if needs_103 && self.cpu.is_below_103() {
            return Err(self.lacks("such operation", 103));
        }
        let complementary = matches!(class, Class::Complementary | Class::Complementary103);
        if complementary && self.cpu.model.is_some() && block.id.kind != Kind::FB {
            return Err(Diagnostic::error(format!("{} allows this operation only in an FB", self.cpu.title()))
                .hint("move it to a function block, or name no `cpu`"));
        }
        let indexable =
            !matches!(kind, Kind::Nothing | Kind::Formal | Kind::DataBit | Kind::TimerBit | Kind::CounterBit)
                && !kind.is_constant()
                && !matches!(operation, Index | Generate | JumpBy | Process | Nop | Display);
        let is_last = block.statements.last().is_some_and(|last| std::ptr::eq(last, statement));
        if (statement.indirect && !indexable) || (operation == Index && is_last) {
            return Err(Diagnostic::error("DO can't supply the parameter of this statement")
                .hint("follow DO with an operation on an address, a block, a label or a count, as in `L FW 0`"));
        }
        Ok(())
    }

    /// Checks an operand's range, and that a block or data word that it names exists.
    fn operand(&self, operand: Operand, statement: &Statement) -> Result<(), Diagnostic> {
        let listed = self.listing.blocks.contains_key(&operand);
        if operand.kind.is_block() && !listed && !statement.indirect {
            if formal::integrated(operand).is_some() {
                let has_them = self.cpu.model != Some(100);
                return if has_them { Ok(()) } else { Err(self.lacks("integrated function blocks", 102)) };
            }
            if operand == PID {
                return Err(Diagnostic::error("the PID algorithm in OB 251 is not simulated")
                    .hint("write the controller as a function block"));
            }
            self.cpu.check_range(operand)?;
            let generated = operand.kind == Kind::DB && operand.number > 1 && self.generated[operand.number as usize];
            return if generated || operand == SCAN_TRIGGER { Ok(()) } else { Err(missing_block(operand)) };
        }
        self.cpu.check_range(operand)?;
        // A function block may open another data block before it uses a parameter.
        if let Some(open) = statement.open_block.and_then(|number| self.listing.block(Kind::DB, number))
            && operand.kind.is_data()
            && statement.actuals.is_empty()
            && self.generated.get(open.id.number as usize) == Some(&false)
            && operand.number as usize >= open.words.len()
        {
            let name = open.id.spaced();
            let length = open.words.len();
            return Err(Diagnostic::error(format!("{operand} is out of range: {name} has {length} words"))
                .related(open.span, "defined here")
                .hint(format!("add a line such as `{}: KF = 0` to {name}", operand.number)));
        }
        Ok(())
    }

    /// Follows the calls level by level from the organisation blocks. A call that is left at the end nests too deep.
    fn nesting(&self) -> Result<(), Diagnostic> {
        let mut level: BTreeSet<Operand> = ENTRY_POINTS.map(|number| Operand::new(Kind::OB, number)).into();
        let mut deepest = None;
        for _ in 0..=MAX_NESTING {
            let statements = level.iter().filter_map(|id| self.listing.blocks.get(id)).flat_map(|b| &b.statements);
            let is_call = |call: &&Statement| matches!(call.operation(), Operation::Call | Operation::CallIf);
            let calls: Vec<&Statement> = statements.filter(is_call).filter(|call| !call.indirect).collect();
            deepest = calls.first().map(|call| call.span);
            level = calls.iter().map(|call| call.operand).collect();
        }
        let Some(span) = deepest else { return Ok(()) };
        let message = format!("calls nest deeper than the {MAX_NESTING} levels of {}", self.cpu.title());
        Err(Diagnostic::error(message).at(span).hint("call more of the blocks from OB 1, and let none call itself"))
    }
}
