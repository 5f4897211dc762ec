//! The cursor over tokens, and the means of reporting a mistake once and reading on after it.

use std::ops::Range;

use fieldsim_core::{Diagnostic, Diagnostics, Span, name};

use super::lexer::{self, Kind, OddNames, Token};
use crate::ast::{Name, TimeUnit};
use crate::limits::MAX_NESTING;
use crate::{Outcome, Reported};

/// The bytes of a comment that are kept to describe a tag.
const MAX_COMMENT_LENGTH: usize = 500;

/// Words that open a top-level declaration.
pub(crate) const OPENERS: [&str; 5] = ["FUNCTION", "FUNCTION_BLOCK", "PROGRAM", "CONFIGURATION", "TYPE"];

/// Words that are never names, besides those of [`Parser::at_closer`] and [`Parser::at_section`].
const RESERVED: [&str; 24] = [
    "IF",
    "THEN",
    "ELSIF",
    "ELSE",
    "CASE",
    "OF",
    "FOR",
    "TO",
    "BY",
    "DO",
    "WHILE",
    "REPEAT",
    "UNTIL",
    "RETURN",
    "AND",
    "OR",
    "XOR",
    "NOT",
    "MOD",
    "TRUE",
    "FALSE",
    "FUNCTION",
    "FUNCTION_BLOCK",
    "INITIAL_STEP",
];

/// What may follow `END_`.
const CLOSED: [&str; 19] = [
    "IF",
    "CASE",
    "FOR",
    "WHILE",
    "REPEAT",
    "VAR",
    "STRUCT",
    "TYPE",
    "FUNCTION",
    "FUNCTION_BLOCK",
    "PROGRAM",
    "CONFIGURATION",
    "RESOURCE",
    "STEP",
    "TRANSITION",
    "ACTION",
    "METHOD",
    "CLASS",
    "INTERFACE",
];

/// What may follow `VAR_`.
const SECTIONS: [&str; 10] =
    ["INPUT", "OUTPUT", "IN_OUT", "TEMP", "EXTERNAL", "GLOBAL", "ACCESS", "CONFIG", "STAT", "INST"];

fn among(word: &str, words: &[&str]) -> bool {
    words.iter().any(|known| known.eq_ignore_ascii_case(word))
}

fn prefixed(word: &str, prefix: &str, words: &[&str]) -> bool {
    word.split_at_checked(prefix.len()).is_some_and(|(head, tail)| among(head, &[prefix]) && among(tail, words))
}

/// Reads IEC text: a whole file, or a snippet such as a type, an expression or a body.
pub struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    comments: Vec<Range<usize>>,
    pragmas: Vec<Range<usize>>,
    next_pragma: usize,
    position: usize,
    locate: Box<dyn Fn(Range<usize>) -> Span + 'a>,
    diagnostics: &'a mut Diagnostics,
    built_in: bool,
    pub(super) is_abandoned: bool,
    depth: usize,
    /// The token of the last error. A second error there would only repeat it.
    pub(super) failed_at: Option<usize>,
    pub(crate) operations: usize,
    /// The words that the open statements wait for.
    pub(crate) awaited: Vec<&'static [&'static str]>,
    /// An END_ word was missing or stray in this POU, so that the others can't be matched with certainty.
    pub(crate) unbalanced: bool,
    pub(crate) lost_names: Vec<String>,
    pub(crate) time_unit: TimeUnit,
    pub(crate) final_scan: bool,
}

impl<'a> Parser<'a> {
    /// Reads `text`, which stands at `place`. No position falls outside that span.
    pub fn new(text: &'a str, place: Span, diagnostics: &'a mut Diagnostics) -> Self {
        Self::with_names(text, place, &|_| None, diagnostics)
    }

    /// As [`Parser::new`], for a text that may hold names which IEC 61131-3 doesn't allow.
    pub fn with_names(text: &'a str, place: Span, odd_names: OddNames, diagnostics: &'a mut Diagnostics) -> Self {
        let within = move |offset: usize| (place.start as usize + offset).min(place.end as usize);
        let locate = move |range: Range<usize>| Span::new(place.file, within(range.start)..within(range.end));
        Self::over(text, lexer::split(text, odd_names), locate, diagnostics)
    }

    /// Reads text that differs from its file's, as unescaped XML does. `locate` gives the place of a part of it.
    pub fn mapped(text: &'a str, locate: impl Fn(Range<usize>) -> Span + 'a, diagnostics: &'a mut Diagnostics) -> Self {
        Self::over(text, lexer::split(text, &|_| None), locate, diagnostics)
    }

    fn over(
        text: &'a str,
        tokens: lexer::Tokens,
        locate: impl Fn(Range<usize>) -> Span + 'a,
        diagnostics: &'a mut Diagnostics,
    ) -> Self {
        let lexer::Tokens { tokens, comments, pragmas, errors, is_abandoned } = tokens;
        for (range, malformed) in errors {
            diagnostics.push(Diagnostic::error(malformed.problem).at(locate(range)).hint(malformed.hint));
        }
        Self {
            text,
            tokens,
            comments,
            pragmas,
            next_pragma: 0,
            position: 0,
            locate: Box::new(locate),
            diagnostics,
            built_in: false,
            is_abandoned,
            depth: 0,
            failed_at: None,
            operations: 0,
            awaited: Vec::new(),
            unbalanced: false,
            lost_names: Vec::new(),
            time_unit: TimeUnit::default(),
            final_scan: false,
        }
    }

    /// Allows names that start with two underscores.
    pub fn built_in(self) -> Self {
        Self { built_in: true, ..self }
    }

    /// Reads the whole text as one part: `parser.whole(Parser::expression)`. None if an error prevented that.
    pub fn whole<T>(mut self, part: impl FnOnce(&mut Self) -> Outcome<T>) -> Option<T> {
        let read = part(&mut self).ok()?;
        while self.eat(";") {}
        if !self.at_end() {
            self.expected("nothing more");
            return None;
        }
        Some(read)
    }

    fn token(&self, ahead: usize) -> &Token {
        &self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    pub(crate) fn position(&self) -> usize {
        self.position
    }

    pub(crate) fn kind(&self, ahead: usize) -> &Kind {
        &self.token(ahead).kind
    }

    pub(crate) fn word(&self, ahead: usize) -> &'a str {
        &self.text[self.token(ahead).range.clone()]
    }

    pub(crate) fn opens_line(&self, ahead: usize) -> bool {
        self.token(ahead).opens_line
    }

    pub(crate) fn span(&self) -> Span {
        (self.locate)(self.token(0).range.clone())
    }

    /// The span of the token that was read last.
    pub(crate) fn previous(&self) -> Span {
        (self.locate)(self.tokens[self.position.saturating_sub(1)].range.clone())
    }

    pub(crate) fn advance(&mut self) {
        self.position = (self.position + 1).min(self.tokens.len() - 1);
    }

    /// Whether the token that far ahead is one of those keywords or symbols.
    pub(crate) fn sees(&self, ahead: usize, words: &[&str]) -> bool {
        among(self.word(ahead), words)
    }

    pub fn at(&self, word: &str) -> bool {
        self.word(0).eq_ignore_ascii_case(word)
    }

    pub fn at_end(&self) -> bool {
        *self.kind(0) == Kind::End
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.at(word);
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, word: &str) -> Outcome<()> {
        if self.eat(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    pub(crate) fn at_closer(&self) -> bool {
        prefixed(self.word(0), "END_", &CLOSED)
    }

    pub(crate) fn at_section(&self) -> bool {
        self.at("VAR") || prefixed(self.word(0), "VAR_", &SECTIONS)
    }

    /// Whether one of those words is next and a name follows on its line. Otherwise the word is itself a name.
    pub(crate) fn at_heading(&self, words: &[&str]) -> bool {
        self.sees(0, words)
            && *self.kind(1) == Kind::Word
            && self.opens_line(0)
            && !self.sees(1, &["AT"])
            && !self.sees(1, &RESERVED)
    }

    /// Whether the text leaves the body or the declarations that it is in.
    pub(crate) fn at_boundary(&self) -> bool {
        self.at_end() || self.at_closer() || self.at_section() || self.at_heading(&OPENERS)
    }

    pub(crate) fn at_name(&self) -> bool {
        *self.kind(0) == Kind::Word && !self.sees(0, &RESERVED) && !self.at_closer() && !self.at_section()
    }

    pub(crate) fn name(&mut self, what: &str) -> Outcome<Name> {
        if self.at_name() { self.any_word() } else { Err(self.expected(what)) }
    }

    /// Takes the next token as a name, even if it is a keyword.
    pub(crate) fn any_word(&mut self) -> Outcome<Name> {
        let name = Name::new(self.word(0), self.span());
        if name.text.starts_with("__") && !self.built_in {
            let hint = "names that start with two underscores belong to the compiler";
            self.lost_names.push(name.text.clone());
            return Err(self.fail(Diagnostic::error(format!("`{}` can't be used", name.text)).hint(hint)));
        }
        self.advance();
        Ok(name)
    }

    /// Reports an error, at the next token unless it has a place.
    pub(crate) fn fail(&mut self, error: Diagnostic) -> Reported {
        let follows_invalid = self.tokens[self.position.saturating_sub(1)].kind == Kind::Invalid;
        if self.failed_at != Some(self.position) && *self.kind(0) != Kind::Invalid && !follows_invalid {
            let span = error.span.unwrap_or_else(|| self.span());
            self.diagnostics.push(error.at(span));
        }
        if self.diagnostics.is_swamped() {
            self.abandon();
        }
        self.failed_at = Some(self.position);
        Reported
    }

    /// Gives up the rest of the text.
    fn abandon(&mut self) {
        (self.position, self.is_abandoned) = (self.tokens.len() - 1, true);
    }

    pub(crate) fn warn(&mut self, warning: Diagnostic) {
        self.diagnostics.push(warning);
    }

    pub(crate) fn found(&self) -> String {
        match self.kind(0) {
            Kind::End => "the end of the text".into(),
            _ => format!("`{}`", self.word(0).chars().take(40).collect::<String>()),
        }
    }

    pub(crate) fn expected(&mut self, what: &str) -> Reported {
        let keyword = what.trim_matches('`');
        let hint = if keyword.len() > 1 && name::closest(self.word(0), [keyword]).is_some() {
            format!("did you mean {what}?")
        } else if what == "a name" && *self.kind(0) == Kind::Word {
            format!("{} is a keyword: choose another name", self.found())
        } else {
            format!("{what} belongs here")
        };
        // What is missing at the end of a line is shown there, not on the next one.
        let span = if self.opens_line(0) && what.starts_with('`') { self.previous() } else { self.span() };
        self.fail(Diagnostic::error(format!("expected {what}, found {}", self.found())).at(span).hint(hint))
    }

    /// Refuses a construct outside the supported set.
    pub(crate) fn refuse(&mut self, what: &str, hint: &str) -> Reported {
        self.fail(Diagnostic::error(format!("{what} not supported")).hint(hint))
    }

    /// Ends a statement or declaration. If only the `;` is missing, the next line is read as usual.
    pub(crate) fn semicolon(&mut self) -> Outcome<()> {
        match self.expect(";") {
            Err(_) if self.opens_line(0) || self.at_closer() => Ok(()),
            outcome => outcome,
        }
    }

    /// Moves on to a boundary or to where `stop` holds. The names on the way may have been meant as declarations.
    pub(crate) fn skip_declaration(&mut self, stop: impl Fn(&Self) -> bool) {
        while !self.at_boundary() && !stop(self) {
            self.lose_token();
        }
    }

    pub(crate) fn lose_token(&mut self) {
        if *self.kind(0) == Kind::Word {
            self.lost_names.push(self.word(0).into());
        }
        self.advance();
    }

    /// Reads something that may hold more of its kind. Past the limit, the rest of the text is given up.
    pub(crate) fn nested<T>(&mut self, part: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth == MAX_NESTING {
            let message = format!("this is nested deeper than the limit of {MAX_NESTING} levels");
            self.fail(Diagnostic::error(message).hint("move the inner part into a variable, function or type"));
            while !self.at_end() {
                self.lose_token();
            }
            self.failed_at = Some(self.position);
            return Err(Reported);
        }
        self.depth += 1;
        let read = part(self);
        self.depth -= 1;
        read
    }

    /// Reads one or more items between commas.
    pub(crate) fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// The next pragma before the current token that has not been taken yet.
    pub(crate) fn take_pragma(&mut self) -> Option<(&'a str, Span)> {
        let range = self.pragmas.get(self.next_pragma).filter(|range| range.end <= self.token(0).range.start)?.clone();
        self.next_pragma += 1;
        let text = &self.text[range.clone()];
        let plain: String = text.chars().filter(|&c| lexer::is_word_character(c)).collect();
        match plain.to_lowercase().as_str() {
            "attributetime_unitms" => self.time_unit = TimeUnit::Millisecond,
            "attributetime_units" => self.time_unit = TimeUnit::Second,
            "attributefinal_scan" => self.final_scan = true,
            _ => {}
        }
        Some((text, (self.locate)(range)))
    }

    /// The comment on what was read since the token at `first`: the one after it on its line, or else one that has
    /// the line before to itself.
    pub(crate) fn comment_since(&self, first: usize) -> String {
        let (start, end) = (self.tokens[first].range.start, self.tokens[self.position.saturating_sub(1)].range.end);
        let next = self.comments.partition_point(|comment| comment.start < start);
        let trailing = self.comments.get(next).filter(|comment| {
            comment.start < end
                || (comment.start < self.token(0).range.start && !self.text[end..comment.start].contains('\n'))
        });
        let gap_start = first.checked_sub(1).map_or(0, |before| self.tokens[before].range.end);
        let leading = next.checked_sub(1).map(|before| &self.comments[before]).filter(|comment| {
            comment.start > gap_start
                && self.text[gap_start..comment.start].contains('\n')
                && self.text[comment.end..start].matches('\n').count() <= 1
        });
        let text = trailing.or(leading).map_or("", |comment| &self.text[comment.clone()]);
        text[..text.floor_char_boundary(MAX_COMMENT_LENGTH)]
            .trim_matches(['*', '/'])
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    }
}
