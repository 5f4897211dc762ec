//! The CPA's instructions and operands, one to a line.

use fieldsim_core::{Diagnostic, Diagnostics, Sources, Span};
use fieldsim_lang_listing::ListingFiles;
use fieldsim_lang_listing::symbols::SymbolTable;
use fieldsim_lang_listing::{Bank, Join, MAX_ERRORS, Relay, Text};

use crate::lines::{self, Mnemonic};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Input,
    Output,
    Memory,
    Timer,
    Counter,
}

/// The CPA's operands, in the order of [`Kind`].
pub(super) const BANKS: [Bank<Kind>; 5] = [
    Bank { kind: Kind::Input, prefix: "E", first: 1, last: 30 },
    Bank { kind: Kind::Output, prefix: "S", first: 1, last: 20 },
    Bank { kind: Kind::Memory, prefix: "M", first: 1, last: 64 },
    Bank { kind: Kind::Timer, prefix: "T", first: 1, last: 10 },
    Bank { kind: Kind::Counter, prefix: "C", first: 1, last: 10 },
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    Contact {
        join: Join,
        negated: bool,
    },
    /// Joins the two branches on top of the logic stack.
    Branches(Join),
    Output,
    /// Turns a memory on for one scan when the rung comes on.
    Pulse,
    /// Reloads a counter, or clears a shift register.
    Reset,
    /// Shifts a register of memories by one when the rung comes on.
    Shift,
    Nop,
    End,
    /// `K`, in tenths. It belongs to the instruction before it.
    Constant(u32),
}

const CONTACTS: &[Kind] = &[Kind::Input, Kind::Output, Kind::Memory, Kind::Timer, Kind::Counter];

const MNEMONICS: [Mnemonic<Operation, Kind>; 15] = [
    ("CAR", Operation::Contact { join: Join::Push, negated: false }, CONTACTS),
    ("CARN", Operation::Contact { join: Join::Push, negated: true }, CONTACTS),
    ("Y", Operation::Contact { join: Join::And, negated: false }, CONTACTS),
    ("YN", Operation::Contact { join: Join::And, negated: true }, CONTACTS),
    ("O", Operation::Contact { join: Join::Or, negated: false }, CONTACTS),
    ("ON", Operation::Contact { join: Join::Or, negated: true }, CONTACTS),
    ("YB", Operation::Branches(Join::And), &[]),
    ("OB", Operation::Branches(Join::Or), &[]),
    ("SALE", Operation::Output, &[Kind::Output, Kind::Memory, Kind::Timer, Kind::Counter]),
    ("PLSO", Operation::Pulse, &[Kind::Memory]),
    ("RPS", Operation::Reset, &[Kind::Counter, Kind::Memory]),
    ("DSP", Operation::Shift, &[Kind::Memory]),
    ("DESP", Operation::Shift, &[Kind::Memory]),
    ("NOP", Operation::Nop, &[]),
    ("FIN", Operation::End, &[]),
];

#[derive(Clone, Copy, Debug)]
pub(super) struct Statement {
    pub operation: Operation,
    pub operand: Option<Relay<Kind>>,
    pub span: Span,
}

/// Reads every line. One with a mistake is reported and left out.
pub(super) fn program(
    files: &ListingFiles,
    sources: &Sources,
    symbols: &SymbolTable,
    diagnostics: &mut Diagnostics,
) -> Vec<Statement> {
    let error_limit = diagnostics.error_count() + MAX_ERRORS;
    let mut statements = Vec::new();
    for line in lines::of(files, sources) {
        if diagnostics.error_count() >= error_limit {
            break;
        }
        statements.extend(diagnostics.report(statement(line.without_step_number(), symbols)));
    }
    statements
}

fn statement(line: Text, symbols: &SymbolTable) -> Result<Statement, Diagnostic> {
    let (word, rest) = line.letters();
    if word.is("K") {
        let hint = "K takes two digits: 0.1 to 9.9 or 1 to 99 seconds for a timer, and 1 to 99 for a counter";
        let tenths = constant(rest).ok_or_else(|| line.error(format!("`{line}` is out of range"), hint))?;
        return Ok(Statement { operation: Operation::Constant(tenths), operand: None, span: line.span });
    }
    let Some(&(_, operation, kinds)) = MNEMONICS.iter().find(|(known, ..)| word.is(known)) else {
        return Err(lines::unknown_instruction(line, &MNEMONICS));
    };
    let operand = if kinds.is_empty() {
        lines::expect_no_operand(word.text, rest)?;
        None
    } else {
        Some(Relay::operand(line, rest, kinds, &BANKS, symbols)?)
    };
    Ok(Statement { operation, operand, span: line.span })
}

/// Reads the value of a `K`, in tenths. It has two digits at most, as in `25` or `2.5`, and is not zero.
fn constant(text: Text) -> Option<u32> {
    let (whole, rest) = text.number().unwrap_or((0, text));
    let (tenth, rest) = match rest.after(".").or(rest.after(",")) {
        Some(fraction) if fraction.text.len() == 1 => fraction.number()?,
        _ => (0, rest),
    };
    let has_two_digits = whole <= if tenth == 0 { 99 } else { 9 };
    (rest.is_blank() && has_two_digits && whole + tenth > 0).then(|| 10 * whole + tenth)
}
