//! Reads a STEP 5 program. `layout` cuts each file into blocks of lines, this module makes blocks of statements from
//! them, and `statement`, `data_block` and `constant` read the single lines.
//!
//! A file need not say whether its mnemonics are English or German. It is then read in both sets, and the one that fits
//! it better is taken.

mod constant;
pub(super) mod data_block;
pub(super) mod layout;
mod statement;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use fieldsim_core::{Diagnostic, Diagnostics, Span, name};
use fieldsim_lang_listing::symbols::SymbolTable;
use fieldsim_lang_listing::{MAX_ERRORS, Text};
use rustc_hash::FxHashMap;

use crate::step5::formal::{self, Formal};
use crate::step5::mnemonics::{BLANK, MnemonicSet, Operation};
use crate::step5::operand::{Kind, Operand};
use crate::step5::syntax::{Block, Listing, Statement};
use layout::{File, Section, SourceLine};
use statement::Reader;

/// The formal operands of every block in the program, which are needed to read the calls of that block.
type Interfaces<'a> = BTreeMap<Operand, &'a [Formal]>;

/// One file as one set of mnemonics sees it.
struct Reading<'a> {
    mnemonics: MnemonicSet,
    symbols: &'a SymbolTable,
    interfaces: &'a Interfaces<'a>,
    blocks: Vec<Block>,
    errors: Vec<Diagnostic>,
}

/// Reads the blocks of all files, and reports their mistakes.
pub(super) fn listing(files: &[File], symbols: &SymbolTable, diagnostics: &mut Diagnostics) -> Listing {
    let interfaces = files.iter().flat_map(|file| &file.blocks).map(|block| (block.id, &block.formals[..])).collect();
    let mut listing = Listing::default();
    for file in files {
        let read = |mnemonics| {
            let mut reading =
                Reading { mnemonics, symbols, interfaces: &interfaces, blocks: Vec::new(), errors: Vec::new() };
            for section in file.blocks.iter() {
                reading.block(section);
            }
            reading
        };
        let reading = match file.mnemonics {
            Some(mnemonics) => read(mnemonics),
            None => better(read(MnemonicSet::English), read(MnemonicSet::German)),
        };
        for error in reading.errors {
            diagnostics.push(error);
        }
        for block in reading.blocks {
            if let Some(first) = listing.blocks.get(&block.id) {
                let error = Diagnostic::error(format!("{} is defined twice", block.id.spaced())).at(block.span);
                diagnostics.push(error.related(first.span, "first defined here").hint("give one another number"));
            } else {
                listing.blocks.insert(block.id, block);
            }
        }
    }
    listing
}

/// Picks the reading with fewer errors or, of two with as many, the one whose last error comes later. If neither has
/// any, they must mean the same: `SE` is an extended pulse in English, but an on-delay in German.
fn better<'a>(mut english: Reading<'a>, german: Reading<'a>) -> Reading<'a> {
    let badness = |reading: &Reading| (reading.errors.len(), Reverse(reading.errors.last().map(|error| error.span)));
    if badness(&german) < badness(&english) {
        return german;
    }
    if german.errors.is_empty()
        && let Some(span) = english.blocks.iter().zip(&german.blocks).find_map(|(a, b)| first_difference(a, b))
    {
        let message = "this line is ambiguous: its meaning differs between English and German mnemonics, and nothing \
                       in the file tells which it has";
        let hint = "add the line `; mnemonics: English` or `; mnemonics: German`";
        english.errors.push(Diagnostic::error(message).at(span).hint(hint));
    }
    english
}

/// The first line that two readings of a block understand differently.
fn first_difference(a: &Block, b: &Block) -> Option<Span> {
    let differ = |(a, b): &(&Statement, &Statement)| {
        (a.operation(), a.operand, &a.actuals) != (b.operation(), b.operand, &b.actuals)
    };
    let statement = a.statements.iter().zip(&b.statements).find(differ).map(|(a, _)| a.span);
    statement.or(a.words.iter().zip(&b.words).find(|(a, b)| a != b).map(|(a, _)| a.1))
}

impl Reading<'_> {
    fn report<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(error) => {
                if self.errors.len() < MAX_ERRORS {
                    self.errors.push(error);
                }
                None
            }
        }
    }

    fn block(&mut self, section: &Section) {
        let Section { id, span, .. } = *section;
        let mut block = Block { id, span, formals: section.formals.clone(), statements: Vec::new(), words: Vec::new() };
        if id.kind == Kind::DB {
            for line in &section.lines {
                self.report(data_block::read_line(line.body, self.mnemonics, &mut block.words));
            }
        } else {
            block.statements = self.statements(section);
        }
        self.blocks.push(block);
    }

    /// Reads the code of one block.
    fn statements(&mut self, section: &Section) -> Vec<Statement> {
        let reader = Reader { mnemonics: self.mnemonics, symbols: self.symbols, formals: &section.formals };
        for remark in section.remarks.iter().filter(|&&remark| reader.is_statement(remark)) {
            let message = format!("`{remark}` reads as a statement, but stands where a printout has its comments");
            self.report::<()>(Err(remark.error(message, "move it up to the colon, or start a comment with `;`")));
        }
        let mut statements: Vec<Statement> = Vec::new();
        // `labels` has the position of the statement that each label marks, and `jumps` the label that each jump names.
        let mut labels: FxHashMap<String, (usize, Text)> = FxHashMap::default();
        let mut jumps = Vec::new();
        let mut lines = &section.lines[..];
        while let [line, rest @ ..] = lines
            && self.errors.len() < MAX_ERRORS
        {
            lines = rest;
            if statements.last().is_some_and(|last| last.operation() == Operation::End) {
                let hint = "start a new block with a line such as `PB 2`, or end this one early with BEU or BEA";
                self.errors.push(line.body.error(format!("{} has already ended with BE", section.id.spaced()), hint));
                return statements;
            }
            if let Some(label) = line.label
                && let Some((_, first)) = labels.insert(name::fold(label.text), (statements.len(), label))
            {
                let error = label.error(format!("the label `{label}` is used twice"), "give one another name");
                self.errors.push(error.related(first.span, "first used here"));
            }
            if let Some(label) = line.label.filter(|_| line.body.is_empty()) {
                statements.push(Statement::new(&BLANK, Operand::NOTHING, label.span, line.segment));
                continue;
            }
            let Some(parsed) = self.report(reader.statement(line.body)) else {
                lines = without_parameters(lines, reader);
                continue;
            };
            let mut statement = Statement::new(parsed.form, parsed.operand, parsed.text.span, line.segment);
            statement.indirect = statements.last().is_some_and(|last| last.operation() == Operation::Index);
            jumps.extend(parsed.label.map(|label| (statements.len(), label)));
            if parsed.operand.kind == Kind::FB {
                // A printout repeats the function block's name below its call, and then lists the parameters.
                lines = if lines.first().is_some_and(is_name) { &lines[1..] } else { lines };
                if !statement.indirect {
                    statement.actuals =
                        self.report(self.actuals(&statement, &mut lines, reader)).unwrap_or_else(|| {
                            lines = without_parameters(lines, reader);
                            Vec::new()
                        });
                }
            }
            statements.push(statement);
        }
        self.resolve_labels(section, &labels, jumps, &mut statements);
        statements
    }

    /// Makes the operand of each jump the position of the statement that its label marks.
    fn resolve_labels(
        &mut self,
        section: &Section,
        labels: &FxHashMap<String, (usize, Text)>,
        jumps: Vec<(usize, Text)>,
        statements: &mut [Statement],
    ) {
        for (jump, label) in jumps {
            match labels.get(&name::fold(label.text)) {
                Some(&(target, _)) => statements[jump].operand.number = target as u32,
                None if self.errors.len() < MAX_ERRORS => {
                    let mut known: Vec<&str> = labels.values().map(|(_, label)| label.text).collect();
                    known.sort_unstable();
                    let message = format!("{} has no label `{label}`", section.id.spaced());
                    self.errors.push(label.error(message, name::hint(label.text, known)));
                }
                None => {}
            }
        }
    }

    /// Takes the lines below a call that give its parameters.
    fn actuals(
        &self,
        call: &Statement,
        lines: &mut &[SourceLine],
        reader: Reader,
    ) -> Result<Vec<(Operand, Span)>, Diagnostic> {
        let callee = call.operand.spaced();
        let integrated = formal::integrated(call.operand);
        let Some(formals) = self.interfaces.get(&call.operand).copied().or(integrated.as_deref()) else {
            return Err(crate::step5::check::missing_block(call.operand).at(call.span));
        };
        let mut actuals = vec![None; formals.len()];
        while let [SourceLine { label: Some(label), body, .. }, rest @ ..] = *lines
            && let Some(at) = (0..formals.len()).find(|&at| label.is(&formals[at].name) && actuals[at].is_none())
        {
            *lines = rest;
            let (operand, comment) = reader.operand(*body)?;
            reader.check_comment(comment)?;
            let text = body.before(comment);
            let kinds = formals[at].kinds;
            let misfit = || {
                let hint = format!("give it an operand like `{}`", kinds[0].example(self.mnemonics));
                text.error(format!("`{text}` doesn't fit the parameter {label} of {callee}"), hint)
            };
            actuals[at] = Some((operand.as_one_of(kinds).ok_or_else(misfit)?, text.span));
        }
        let given = |(actual, formal): (Option<(Operand, Span)>, &Formal)| {
            actual.ok_or_else(|| {
                let example = formal.kinds[0].example(self.mnemonics);
                Diagnostic::error(format!("this call lacks the parameter {} of {callee}", formal.name))
                    .at(call.span)
                    .hint(format!("add a line such as `{} : {example}` below it", formal.name))
            })
        };
        actuals.into_iter().zip(formals).map(given).collect()
    }
}

/// Whether a line is the `NAME :` that a printout has below the call of a function block.
fn is_name(line: &SourceLine) -> bool {
    line.label.is_some_and(|label| label.is("NAME"))
}

/// Passes over the parameters of a faulty call, which would each be an error of their own.
fn without_parameters<'l, 't>(lines: &'l [SourceLine<'t>], reader: Reader) -> &'l [SourceLine<'t>] {
    let is_parameter =
        |line: &&SourceLine| is_name(line) || (line.label.is_some() && reader.operand(line.body).is_ok());
    &lines[lines.iter().take_while(is_parameter).count()..]
}
