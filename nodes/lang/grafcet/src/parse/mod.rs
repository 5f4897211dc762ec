//! Reads the statements of a file: headings, steps and transitions.

use std::ops::Range;

use fieldsim_core::{Diagnostic, Diagnostics, FileId, Span, name};
use rustc_hash::FxHashMap;

use super::chart::{Grafcet, Group, Step, Transition};
use super::text::{self, ARROWS, Cursor, HEADINGS, Read, is_word_character};
use fieldsim_lang_iec::Parser;
use fieldsim_lang_iec::ast::{Expr, ExprKind, Name, PouKind, Section};

const STEP_HINT: &str = "write a step like `STEP 0 INITIAL` or `STEP 1: motor, lamp`";
const TRANSITION_HINT: &str = "write a transition like `1 -> 2: start`, or `1 -> 2, 3: 1` for one that is always true";
/// The bytes of a comment that are kept to describe a tag.
const MAX_COMMENT_LENGTH: usize = 500;

pub(super) struct Reader<'a> {
    source: &'a str,
    comments: Vec<Range<usize>>,
    pub diagnostics: &'a mut Diagnostics,
    pub grafcet: Grafcet,
    /// The position of each sampler by its folded text, so that one that is written twice is kept once.
    pub known_samplers: FxHashMap<String, usize>,
    /// The plain names that conditions read.
    pub mentions: Vec<Name>,
    /// How deep and how long the condition that is being read has become, and how many edges it has.
    pub depth: usize,
    pub operations: usize,
    pub edges: usize,
}

pub(super) fn file(source: &str, file: FileId, diagnostics: &mut Diagnostics) -> Grafcet {
    let (plain, comments) = text::without_comments(source, file, diagnostics);
    let grafcet = Grafcet {
        name: Name::new("main", Span::new(file, 0..0)),
        kind: PouKind::Program,
        variables: Vec::new(),
        groups: vec![Group::default()],
        steps: Vec::new(),
        transitions: Vec::new(),
        samplers: Vec::new(),
        lost_names: Vec::new(),
        damaged: false,
    };
    let (known_samplers, mentions) = Default::default();
    let mut reader =
        Reader { source, comments, diagnostics, grafcet, known_samplers, mentions, depth: 0, operations: 0, edges: 0 };
    for (position, statement) in Cursor::new(&plain, file).statements().into_iter().enumerate() {
        if let Err(error) = reader.statement(statement, position == 0) {
            reader.diagnostics.push(error);
            reader.grafcet.damaged = true;
            reader.lose(statement);
        }
        if reader.diagnostics.is_swamped() {
            break;
        }
    }
    reader.refuse_unknown_steps();
    reader.grafcet
}

impl Reader<'_> {
    /// Any word of it may have been meant to declare something.
    pub fn lose(&mut self, text: Cursor) {
        let words = text.rest().split(|c| !is_word_character(c)).filter(|word| !word.is_empty());
        self.grafcet.lost_names.extend(words.flat_map(|word| [word.into(), format!("X{word}")]));
    }

    /// The comment that follows a name on its line.
    pub fn comment(&self, name: &Name) -> String {
        let end = name.span.end as usize;
        let next = self.comments.get(self.comments.partition_point(|comment| comment.start < end));
        let own = next.filter(|comment| !self.source[end..comment.start].contains('\n'));
        let text = own.map_or("", |comment| &self.source[comment.clone()]);
        text[..text.floor_char_boundary(MAX_COMMENT_LENGTH)].split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// Reads a Structured Text expression. One with a mistake is reported, and is invalid.
    pub fn structured_text(&mut self, text: Cursor) -> Expr {
        let read = Parser::new(text.rest(), text.span(), self.diagnostics).whole(Parser::expression);
        read.unwrap_or(Expr { kind: ExprKind::Invalid, span: text.span() })
    }

    fn statement(&mut self, mut text: Cursor, is_first: bool) -> Read<()> {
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

    fn group(&mut self, mut text: Cursor, is_macro: bool) -> Read<()> {
        let hint = if is_macro { "write it like `MACRO M1`" } else { "write it like `GRAFCET G1`" };
        let name = text.label("a name", hint)?;
        let retain = !is_macro && text.eat(&["RETAIN"]);
        self.grafcet.groups.push(Group { name: Some(name), is_macro, retain, parent: None });
        text.eat(&[":"]);
        text.finish(hint)
    }

    fn step(&mut self, mut text: Cursor) -> Read<()> {
        let name = text.label("the step's number or name", STEP_HINT)?;
        let [mut initial, mut entry, mut exit] = [false; 3];
        while let Some((_, mark)) = [("INITIAL", &mut initial), ("ENTRY", &mut entry), ("EXIT", &mut exit)]
            .into_iter()
            .find(|(word, _)| text.eat(&[word]))
        {
            *mark = true;
        }
        if !text.is_empty() {
            text.expect(":", STEP_HINT)?;
        }
        let mut actions = Vec::new();
        for item in text.items() {
            let action = self.action(item, &name);
            actions.extend(self.diagnostics.report(action));
        }
        let (group, comment) = (self.grafcet.groups.len() - 1, self.comment(&name));
        self.grafcet.steps.push(Step { name, group, initial, entry, exit, actions, comment });
        Ok(())
    }

    fn transition(&mut self, mut text: Cursor) -> Read<()> {
        let (start, mut label) = (text, None);
        if text.eat(&["("]) {
            let hint = "brackets hold the transition's own name, as in `(t1) 1, 2 -> 3: done`";
            label = Some(text.label("a name", hint)?);
            text.expect(")", hint)?;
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
            names: [from, to],
            from: Vec::new(),
            to: Vec::new(),
            condition,
            text: written.spelt(),
            span: link.span(),
        });
        Ok(())
    }

    /// `X7` is surely meant to be a step's variable, so it gets a better message than an unknown name.
    fn refuse_unknown_steps(&mut self) {
        let Grafcet { variables, groups, steps, lost_names, .. } = &mut self.grafcet;
        let labels = steps.iter().map(|step| &step.name).chain(groups.iter().flat_map(|group| &group.name));
        let mut known: rustc_hash::FxHashSet<String> = labels.map(|label| format!("x{}", label.key())).collect();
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
pub(super) fn steps(text: &mut Cursor, ends: &[&str]) -> Read<Vec<Name>> {
    let mut names = Vec::new();
    while if names.is_empty() { !text.sees(ends) } else { text.eat(&[","]) } {
        names.push(text.label("a step", "write numbers or names with commas between them")?);
    }
    Ok(names)
}
