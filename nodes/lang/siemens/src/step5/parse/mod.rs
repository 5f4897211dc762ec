//! From lines to blocks. Each file is read in both sets of mnemonics, and the one that fits it better is taken.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use fieldsim_core::{Diagnostic, Diagnostics, Span, name};
use rustc_hash::FxHashMap;

use super::data_block;
use super::formal::{self, Formal};
use super::layout::{File, Line, Section};
use super::mnemonics::{BLANK, Dialect, Operation};
use super::operand::{Kind, Operand};
use super::statement::Reader;
use super::syntax::{Block, Listing, Statement};
use fieldsim_lang_listing::symbols::SymbolTable;
use fieldsim_lang_listing::{MAX_ERRORS, Text};

type Interfaces<'a> = BTreeMap<Operand, &'a [Formal]>;

/// One file as one set of mnemonics sees it.
struct Reading<'a> {
    dialect: Dialect,
    symbols: &'a SymbolTable,
    interfaces: &'a Interfaces<'a>,
    blocks: Vec<Block>,
    errors: Vec<Diagnostic>,
}

pub(super) fn listing(files: &[File], symbols: &SymbolTable, diagnostics: &mut Diagnostics) -> Listing {
    let interfaces = files.iter().flat_map(|file| &file.blocks).map(|block| (block.id, &block.formals[..])).collect();
    let mut listing = Listing::default();
    for file in files {
        let read = |dialect| {
            let mut reading =
                Reading { dialect, symbols, interfaces: &interfaces, blocks: Vec::new(), errors: Vec::new() };
            file.blocks.iter().for_each(|section| reading.block(section));
            reading
        };
        let reading = file.dialect.map_or_else(|| better(read(Dialect::English), read(Dialect::German)), read);
        reading.errors.into_iter().for_each(|error| diagnostics.push(error));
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

fn first_difference(a: &Block, b: &Block) -> Option<Span> {
    let differ = |(a, b): &(&Statement, &Statement)| {
        (a.operation(), a.operand, &a.actuals) != (b.operation(), b.operand, &b.actuals)
    };
    let statement = a.statements.iter().zip(&b.statements).find(differ).map(|(a, _)| a.span);
    statement.or(a.words.iter().zip(&b.words).find(|(a, b)| a != b).map(|(a, _)| a.1))
}

impl Reading<'_> {
    fn report<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.errors.extend((self.errors.len() < MAX_ERRORS).then_some(error))).ok()
    }

    fn block(&mut self, section: &Section) {
        let Section { id, span, .. } = *section;
        let mut block = Block { id, span, formals: section.formals.clone(), statements: Vec::new(), words: Vec::new() };
        if id.kind == Kind::DB {
            for line in &section.lines {
                self.report(data_block::read_line(line.body, self.dialect, &mut block.words));
            }
        } else {
            block.statements = self.statements(section);
        }
        self.blocks.push(block);
    }

    fn statements(&mut self, section: &Section) -> Vec<Statement> {
        let reader = Reader { dialect: self.dialect, symbols: self.symbols, formals: &section.formals };
        for remark in section.remarks.iter().filter(|&&remark| reader.is_statement(remark)) {
            let message = format!("`{remark}` reads as a statement, but stands where a printout has its comments");
            self.report::<()>(Err(remark.error(message, "move it up to the colon, or start a comment with `;`")));
        }
        let mut statements: Vec<Statement> = Vec::new();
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
        statements
    }

    /// Takes the lines below a call that give its parameters.
    fn actuals(
        &self,
        call: &Statement,
        lines: &mut &[Line],
        reader: Reader,
    ) -> Result<Vec<(Operand, Span)>, Diagnostic> {
        let callee = call.operand.spaced();
        let integrated = formal::integrated(call.operand);
        let Some(formals) = self.interfaces.get(&call.operand).copied().or(integrated.as_deref()) else {
            return Err(super::check::missing_block(call.operand).at(call.span));
        };
        let mut actuals = vec![None; formals.len()];
        while let [Line { label: Some(label), body, .. }, rest @ ..] = *lines
            && let Some(at) = (0..formals.len()).find(|&at| label.is(&formals[at].name) && actuals[at].is_none())
        {
            *lines = rest;
            let (operand, comment) = reader.operand(*body)?;
            reader.check_comment(comment)?;
            let (text, kinds) = (body.before(comment), formals[at].kinds);
            let misfit = || {
                let hint = format!("give it an operand like `{}`", kinds[0].example(self.dialect));
                text.error(format!("`{text}` doesn't fit the parameter {label} of {callee}"), hint)
            };
            actuals[at] = Some((operand.as_one_of(kinds).ok_or_else(misfit)?, text.span));
        }
        let given = |(actual, formal): (Option<(Operand, Span)>, &Formal)| {
            actual.ok_or_else(|| {
                let example = formal.kinds[0].example(self.dialect);
                Diagnostic::error(format!("this call lacks the parameter {} of {callee}", formal.name))
                    .at(call.span)
                    .hint(format!("add a line such as `{} : {example}` below it", formal.name))
            })
        };
        actuals.into_iter().zip(formals).map(given).collect()
    }
}

fn is_name(line: &Line) -> bool {
    line.label.is_some_and(|label| label.is("NAME"))
}

/// Passes over the parameters of a faulty call, which would each be an error of their own.
fn without_parameters<'l, 't>(lines: &'l [Line<'t>], reader: Reader) -> &'l [Line<'t>] {
    let is_parameter = |line: &&Line| is_name(line) || (line.label.is_some() && reader.operand(line.body).is_ok());
    &lines[lines.iter().take_while(is_parameter).count()..]
}
