//! Reads a `.grafcet` file. This module reads the headings, steps and transitions; `declarations`, `actions` and
//! `conditions` read what stands within them, and `cursor` cuts the text up for all of them.
//!
//! A statement with a mistake is reported and skipped, so that one run finds the mistakes on every line.

mod actions;
mod conditions;
mod cursor;
mod declarations;

use std::ops::Range;

use fieldsim_core::{Diagnostic, Diagnostics, FileId, Span, name};
use fieldsim_lang_iec::Parser;
use fieldsim_lang_iec::ast::{Expr, ExprKind, Name, PouKind, Section};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::chart::{Grafcet, Group, Step, Transition};
use cursor::{ARROWS, Cursor, HEADINGS, Parsed, is_word_character};

const STEP_HINT: &str = "write a step like `STEP 0 INITIAL` or `STEP 1: motor, lamp`";
const TRANSITION_HINT: &str = "write a transition like `1 -> 2: start`, or `1 -> 2, 3: 1` for one that is always true";
/// The bytes of a comment that are kept to describe a tag.
const MAX_COMMENT_LENGTH: usize = 500;

/// The state of reading one file.
struct Reader<'a> {
    source: &'a str,
    /// Where the text of each comment lies in `source`, in order.
    comments: Vec<Range<usize>>,
    diagnostics: &'a mut Diagnostics,
    grafcet: Grafcet,
    /// The position of each sampler by its folded text, so that one that is written twice is made once.
    known_samplers: FxHashMap<String, usize>,
    /// The plain names that conditions read.
    mentions: Vec<Name>,
    /// How deeply the parser is nested in the condition that it is reading.
    depth: usize,
    /// The operations in that condition so far.
    operations: usize,
    /// The edges in that condition so far.
    edges: usize,
}

/// Reads what can be read of a file, and reports the rest.
pub(super) fn file(source: &str, file: FileId, diagnostics: &mut Diagnostics) -> Grafcet {
    let (plain, comments) = cursor::without_comments(source, file, diagnostics);
    let grafcet = Grafcet {
        name: Name::new("main", Span::new(file, 0..0)),
        kind: PouKind::Program,
        variables: Vec::new(),
        groups: vec![Group::default()],
        steps: Vec::new(),
        transitions: Vec::new(),
        samplers: Vec::new(),
        sampler_positions: FxHashMap::default(),
        lost_names: Vec::new(),
        is_incomplete: false,
    };
    let mut reader = Reader {
        source,
        comments,
        diagnostics,
        grafcet,
        known_samplers: FxHashMap::default(),
        mentions: Vec::new(),
        depth: 0,
        operations: 0,
        edges: 0,
    };
    for (position, statement) in Cursor::new(&plain, file).statements().into_iter().enumerate() {
        if let Err(error) = reader.statement(statement, position == 0) {
            reader.diagnostics.push(error);
            reader.grafcet.is_incomplete = true;
            reader.note_lost_names(statement);
        }
        if reader.diagnostics.is_swamped() {
            break;
        }
    }
    reader.refuse_unknown_steps();
    reader.grafcet
}

impl Reader<'_> {
    /// Notes every word of a text that could not be read, since any of them may have been meant to declare a variable
    /// or a step.
    fn note_lost_names(&mut self, text: Cursor) {
        let words = text.rest().split(|c| !is_word_character(c)).filter(|word| !word.is_empty());
        self.grafcet.lost_names.extend(words.flat_map(|word| [word.into(), format!("X{word}")]));
    }

    /// The comment that follows a name on its line.
    fn comment(&self, name: &Name) -> String {
        let end = name.span.end as usize;
        let next = self.comments.get(self.comments.partition_point(|comment| comment.start < end));
        let own = next.filter(|comment| !self.source[end..comment.start].contains('\n'));
        let text = own.map_or("", |comment| &self.source[comment.clone()]);
        text[..text.floor_char_boundary(MAX_COMMENT_LENGTH)].split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// Reads a Structured Text expression. One with a mistake is reported, and is invalid.
    fn structured_text(&mut self, text: Cursor) -> Expr {
        let read = Parser::new(text.rest(), text.span(), self.diagnostics).whole(Parser::expression);
        read.unwrap_or(Expr { kind: ExprKind::Invalid, span: text.span() })
    }

    fn statement(&mut self, mut text: Cursor, is_first: bool) -> Parsed<()> {
        let whole = text;
        let heading = HEADINGS.into_iter().find(|heading| text.eat(&[heading]));
        match heading {
            Some("STEP") => self.step(text),
            Some("GRAFCET") => self.group(text, false),
            Some("MACRO") => self.group(text, true),
            Some("INPUT") => self.declarations(text, Section::Input, false),
            Some("OUTPUT") => self.declarations(text, Section::Output, false),
            Some("VAR") => self.declarations(text, Section::Local, false),
            Some("CONSTANT") => self.declarations(text, Section::Local, true),
            Some(word) if !is_first => {
                Err(text.since(whole).error(format!("{word} must be the file's first line"), "a file holds one POU"))
            }
            Some(word) => {
                let hint = format!("write it like `{word} door`");
                self.grafcet.name = text.name("a name", &hint)?;
                self.grafcet.kind = if word == "PROGRAM" { PouKind::Program } else { PouKind::FunctionBlock };
                text.finish(&hint)
            }
            None if text.has_arrow() => self.transition(text),
            None => {
                let hint = match name::closest(text.word(), HEADINGS) {
                    Some(near) => format!("did you mean {near}?"),
                    None => format!("{STEP_HINT}, and a transition like `1 -> 2: start`"),
                };
                Err(text.expected("a step, a transition or a declaration", hint))
            }
        }
    }

    fn group(&mut self, mut text: Cursor, is_macro: bool) -> Parsed<()> {
        let hint = if is_macro { "write it like `MACRO M1`" } else { "write it like `GRAFCET G1`" };
        let name = text.label("a name", hint)?;
        let retain = !is_macro && text.eat(&["RETAIN"]);
        self.grafcet.groups.push(Group { name: Some(name), is_macro, retain, parent: None });
        text.eat(&[":"]);
        text.finish(hint)
    }

    fn step(&mut self, mut text: Cursor) -> Parsed<()> {
        let name = text.label("the step's number or name", STEP_HINT)?;
        let mut initial = false;
        let mut entry = false;
        let mut exit = false;
        loop {
            if text.eat(&["INITIAL"]) {
                initial = true;
            } else if text.eat(&["ENTRY"]) {
                entry = true;
            } else if text.eat(&["EXIT"]) {
                exit = true;
            } else {
                break;
            }
        }
        if !text.is_empty() {
            text.expect(":", STEP_HINT)?;
        }
        let mut actions = Vec::new();
        for item in text.items() {
            let action = self.action(item, &name);
            actions.extend(self.diagnostics.report(action));
        }
        let group = self.grafcet.groups.len() - 1;
        let comment = self.comment(&name);
        self.grafcet.steps.push(Step { name, group, initial, entry, exit, actions, comment });
        Ok(())
    }

    fn transition(&mut self, mut text: Cursor) -> Parsed<()> {
        let start = text;
        let mut label = None;
        if text.eat(&["("]) {
            let hint = "brackets hold the transition's own name, as in `(t1) 1, 2 -> 3: done`";
            label = Some(text.label("a name", hint)?);
            text.expect(")", hint)?;
            // `(3) -> 4` would be a source transition, but its author more likely meant `3 -> 4`.
            if text.sees(&ARROWS)
                && self.grafcet.steps.iter().any(|step| Some(step.name.key()) == label.as_ref().map(Name::key))
            {
                return Err(text.since(start).error("a source transition can't have the name of a step", hint));
            }
        }
        let from = steps(&mut text, &ARROWS)?;
        if !text.eat(&ARROWS) {
            return Err(text.expected("`->`", TRANSITION_HINT));
        }
        let to = steps(&mut text, &[":"])?;
        let link = text.since(start);
        if from.is_empty() && to.is_empty() {
            return Err(link.error("this transition has no step on either side", TRANSITION_HINT));
        }
        text.expect(":", TRANSITION_HINT)?;
        let written = text.take_until(|_, after| after.starts_with(';'));
        let condition = self.whole_condition(written).unwrap_or_else(|error| {
            self.diagnostics.push(error);
            Expr { kind: ExprKind::Invalid, span: written.span() }
        });
        text.eat(&[";"]);
        self.diagnostics.report(text.finish("give each transition a line of its own"));
        self.grafcet.transitions.push(Transition {
            label,
            group: self.grafcet.groups.len() - 1,
            from_names: from,
            to_names: to,
            from: Vec::new(),
            to: Vec::new(),
            condition,
            text: written.on_one_line(),
            span: link.span(),
        });
        Ok(())
    }

    /// `X7` is surely meant to be a step's variable, so it gets a better message than an unknown name.
    fn refuse_unknown_steps(&mut self) {
        let Grafcet { variables, groups, steps, lost_names, .. } = &mut self.grafcet;
        let labels = steps.iter().map(|step| &step.name).chain(groups.iter().flat_map(|group| &group.name));
        let mut known: FxHashSet<String> = labels.map(|label| format!("x{}", label.key())).collect();
        known.extend(variables.iter().map(|variable| variable.name.key()));
        known.extend(lost_names.iter().map(|lost| name::fold(lost)));
        for mention in &self.mentions {
            let Some(number) = mention.text.strip_prefix(['X', 'x']) else { continue };
            if number.parse::<u32>().is_ok() && known.insert(mention.key()) {
                let error = Diagnostic::error(format!("there is no step `{number}`")).at(mention.span);
                self.diagnostics.push(error.hint(format!("declare it with `STEP {number}`")));
                lost_names.extend([number.into(), mention.text.clone()]);
            }
        }
    }
}

/// Reads the steps between commas that stand before one of the `ends`.
fn steps(text: &mut Cursor, ends: &[&str]) -> Parsed<Vec<Name>> {
    let mut names = Vec::new();
    if text.sees(ends) {
        return Ok(names);
    }
    loop {
        names.push(text.label("a step", "write numbers or names with commas between them")?);
        if !text.eat(&[","]) {
            return Ok(names);
        }
    }
}
