//! The instructions and operands of the STR/OUT list, one to a line.

use fieldsim_core::{Diagnostic, Diagnostics, Sources, Span, name};

use fieldsim_lang_listing::ListingFiles;
use fieldsim_lang_listing::symbols::SymbolTable;
use fieldsim_lang_listing::{Bank, Join, MAX_ERRORS, Relay, Text};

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

pub(super) const BANKS: [Bank<Kind>; 5] = [
    Bank { kind: Kind::Input, prefix: "X", first: 0, last: 1023 },
    Bank { kind: Kind::Output, prefix: "Y", first: 0, last: 1023 },
    Bank { kind: Kind::Internal, prefix: "IR", first: 0, last: 1023 },
    Bank { kind: Kind::Timer, prefix: "TMR", first: 0, last: 255 },
    Bank { kind: Kind::Counter, prefix: "CTR", first: 0, last: 255 },
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Zone {
    Jump,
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
    /// The check finds out whether it has a third input, for the direction.
    Counter {
        reversible: bool,
    },
    Begin(Zone),
    End(Zone),
}

const CONTACTS: &[Kind] = &[Kind::Input, Kind::Output, Kind::Internal];
const COILS: &[Kind] = &[Kind::Output, Kind::Internal];

/// Those of two words come before their first word alone.
const MNEMONICS: [(&str, Operation, &[Kind]); 16] = [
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
    /// Tenths of a second, or counts.
    pub preset: u32,
    /// The check counts them.
    pub rung: u32,
    pub span: Span,
}

pub(super) fn program(
    files: &ListingFiles,
    sources: &Sources,
    symbols: &SymbolTable,
    diagnostics: &mut Diagnostics,
) -> Vec<Statement> {
    let lines = files.programs.iter().flat_map(|&file| Text::statements(file, &sources.file(file).text));
    let mut lines = lines.peekable();
    let (mut statements, given_up) = (Vec::new(), diagnostics.error_count() + MAX_ERRORS);
    while let Some(line) = lines.next().filter(|_| diagnostics.error_count() < given_up) {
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
        let word = line.word().0;
        let hint = name::hint(word.text, MNEMONICS.map(|(known, ..)| known));
        return Err(word.error(format!("unknown instruction `{word}`"), hint));
    };
    let (operand, preset) = match kinds {
        [] if rest.is_blank() => (None, 0),
        [] => return Err(rest.trim().error(format!("{mnemonic} takes no operand"), "start a comment with `;`")),
        [Kind::Timer | Kind::Counter] => {
            // With its number, the mnemonic is the operand's address.
            let (name, rest) = rest.number().map_or(rest.word(), |(_, rest)| (line.before(rest), rest));
            let relay = Relay::operand(line, name, kinds, &BANKS, symbols)?;
            let text = Some(rest.after(",").unwrap_or(rest).trim()).filter(|text| !text.is_empty());
            let missing = || line.error(format!("{relay} has no preset"), "put it on the line below, as in `10`");
            (Some(relay), preset(text.or_else(|| number_below.take()).ok_or_else(missing)?)?)
        }
        _ => (Some(Relay::operand(line, rest, kinds, &BANKS, symbols)?), 0),
    };
    match number_below {
        Some(number) => Err(number.error("this number belongs to nothing", "a preset stands below its TMR or CTR")),
        None => Ok(Statement { operation, operand, preset, rung: 0, span: line.span }),
    }
}

fn preset(text: Text) -> Result<u32, Diagnostic> {
    let (value, rest) = text.after("K").unwrap_or(text).number().unwrap_or((u32::MAX, text));
    (rest.is_blank() && value <= MAX_PRESET).then_some(value).ok_or_else(|| {
        let hint = format!("give a whole number from 0 to {MAX_PRESET}; a timer counts tenths of a second");
        text.error(format!("the preset `{text}` is out of range"), hint)
    })
}
