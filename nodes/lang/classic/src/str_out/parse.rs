//! The instructions and operands of the STR/OUT list, one to a line.

use fieldsim_core::{Diagnostic, Diagnostics, Sources, Span};
use fieldsim_lang_listing::ListingFiles;
use fieldsim_lang_listing::symbols::SymbolTable;
use fieldsim_lang_listing::{Bank, Join, MAX_ERRORS, Relay, Text};

use crate::lines::{self, Mnemonic};

/// The largest preset, and the count at which a counter stops.
pub(super) const MAX_PRESET: u32 = 32767;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Input,
    Output,
    Internal,
    Timer,
    Counter,
}

/// The operands, in the order of [`Kind`].
pub(super) const BANKS: [Bank<Kind>; 5] = [
    Bank { kind: Kind::Input, prefix: "X", first: 0, last: 1023 },
    Bank { kind: Kind::Output, prefix: "Y", first: 0, last: 1023 },
    Bank { kind: Kind::Internal, prefix: "IR", first: 0, last: 1023 },
    Bank { kind: Kind::Timer, prefix: "TMR", first: 0, last: 255 },
    Bank { kind: Kind::Counter, prefix: "CTR", first: 0, last: 255 },
];

/// A stretch of rungs that depends on one condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Zone {
    /// From JMP to JME. While the condition is off, the rungs are skipped and their outputs stay as they are.
    Jump,
    /// From IL to ILC. While the condition is off, the outputs are turned off.
    Interlock,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    Contact {
        join: Join,
        negated: bool,
    },
    Branches(Join),
    Output {
        negated: bool,
    },
    Timer,
    /// A counter is reversible if it has a third input, for the direction. The check finds that out.
    Counter {
        reversible: bool,
    },
    Begin(Zone),
    End(Zone),
}

const CONTACTS: &[Kind] = &[Kind::Input, Kind::Output, Kind::Internal];
const COILS: &[Kind] = &[Kind::Output, Kind::Internal];

/// The first row that matches is taken, so `STR NOT` must come before `STR`.
const MNEMONICS: [Mnemonic<Operation, Kind>; 16] = [
    ("STR NOT", Operation::Contact { join: Join::Push, negated: true }, CONTACTS),
    ("STR", Operation::Contact { join: Join::Push, negated: false }, CONTACTS),
    ("AND NOT", Operation::Contact { join: Join::And, negated: true }, CONTACTS),
    ("AND STR", Operation::Branches(Join::And), &[]),
    ("AND", Operation::Contact { join: Join::And, negated: false }, CONTACTS),
    ("OR NOT", Operation::Contact { join: Join::Or, negated: true }, CONTACTS),
    ("OR STR", Operation::Branches(Join::Or), &[]),
    ("OR", Operation::Contact { join: Join::Or, negated: false }, CONTACTS),
    ("OUT NOT", Operation::Output { negated: true }, COILS),
    ("OUT", Operation::Output { negated: false }, COILS),
    ("TMR", Operation::Timer, &[Kind::Timer]),
    ("CTR", Operation::Counter { reversible: false }, &[Kind::Counter]),
    ("JMP", Operation::Begin(Zone::Jump), &[]),
    ("JME", Operation::End(Zone::Jump), &[]),
    ("IL", Operation::Begin(Zone::Interlock), &[]),
    ("ILC", Operation::End(Zone::Interlock), &[]),
];

#[derive(Clone, Copy, Debug)]
pub(super) struct Statement {
    pub operation: Operation,
    pub operand: Option<Relay<Kind>>,
    /// The preset of a timer in tenths of a second, or of a counter in counts.
    pub preset: u32,
    /// The number of the statement's rung, which the check fills in.
    pub rung: u32,
    pub span: Span,
}

/// Reads every line. One with a mistake is reported and left out.
pub(super) fn program(
    files: &ListingFiles,
    sources: &Sources,
    symbols: &SymbolTable,
    diagnostics: &mut Diagnostics,
) -> Vec<Statement> {
    let mut lines = lines::of(files, sources).peekable();
    let mut statements = Vec::new();
    let error_limit = diagnostics.error_count() + MAX_ERRORS;
    while let Some(line) = lines.next().filter(|_| diagnostics.error_count() < error_limit) {
        let is_numbered = line.without_step_number().span != line.span;
        let is_number = |next: Text| next.after("K").unwrap_or(next).number().is_some();
        let number_below = lines.next_if(|next| is_number(next.without_step_number())).map(Text::without_step_number);
        // In a listing with step numbers, a preset below has one too.
        let number_below = number_below.map(|below| match below.number() {
            Some((_, rest)) if is_numbered && rest.number().is_some() => rest.trim(),
            _ => below,
        });
        let line = line.without_step_number();
        statements.extend(diagnostics.report(statement(line, number_below, symbols)));
    }
    statements
}

/// Reads one instruction. `number_below` is the next line if it holds a number, which can only be a preset.
fn statement(line: Text, mut number_below: Option<Text>, symbols: &SymbolTable) -> Result<Statement, Diagnostic> {
    let found = MNEMONICS.iter().find_map(|&(mnemonic, operation, kinds)| {
        let rest = mnemonic.split(' ').try_fold(line, |rest, wanted| {
            let (word, rest) = rest.letters();
            // Only a timer or counter has its number joined to the word. `not_stop` and `str1` are symbols.
            let is_numbered = matches!(kinds, [Kind::Timer | Kind::Counter]);
            let goes_on = rest.text.starts_with(|c: char| c == '_' || (c.is_ascii_digit() && !is_numbered));
            (word.is(wanted) && !goes_on).then_some(rest)
        })?;
        Some((mnemonic, operation, kinds, rest))
    });
    let Some((mnemonic, operation, kinds, rest)) = found else {
        return Err(lines::unknown_instruction(line, &MNEMONICS));
    };
    let (operand, preset) = match kinds {
        [] => {
            lines::expect_no_operand(mnemonic, rest)?;
            (None, 0)
        }
        [Kind::Timer | Kind::Counter] => {
            // With its number, the mnemonic is the operand's address.
            let (name, rest) = rest.number().map_or(rest.word(), |(_, rest)| (line.before(rest), rest));
            let relay = Relay::operand(line, name, kinds, &BANKS, symbols)?;
            let same_line = rest.after(",").unwrap_or(rest).trim();
            let text = if same_line.is_empty() { number_below.take() } else { Some(same_line) };
            let Some(text) = text else {
                return Err(line.error(format!("{relay} has no preset"), "put it on the line below, as in `10`"));
            };
            (Some(relay), preset(text)?)
        }
        _ => (Some(Relay::operand(line, rest, kinds, &BANKS, symbols)?), 0),
    };
    match number_below {
        Some(number) => Err(number.error("this number belongs to nothing", "a preset stands below its TMR or CTR")),
        None => Ok(Statement { operation, operand, preset, rung: 0, span: line.span }),
    }
}

/// Reads a preset, which may have a `K` before it.
fn preset(text: Text) -> Result<u32, Diagnostic> {
    if let Some((value, rest)) = text.after("K").unwrap_or(text).number()
        && rest.is_blank()
        && value <= MAX_PRESET
    {
        return Ok(value);
    }
    let hint = format!("give a whole number from 0 to {MAX_PRESET}; a timer counts tenths of a second");
    Err(text.error(format!("the preset `{text}` is out of range"), hint))
}
