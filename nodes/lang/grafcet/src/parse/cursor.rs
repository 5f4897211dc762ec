//! Cuts a file into statements and their items, and reads the words and signs of one.

use std::ops::Range;

use fieldsim_core::{Diagnostic, Diagnostics, FileId, Span};
use fieldsim_lang_iec::ast::Name;
use fieldsim_lang_iec::limits::MAX_NAME_LENGTH;

/// The words that open a statement.
pub const HEADINGS: [&str; 9] =
    ["STEP", "GRAFCET", "MACRO", "INPUT", "OUTPUT", "VAR", "CONSTANT", "PROGRAM", "FUNCTION_BLOCK"];
/// The words that tie a line to the one before it or after it.
const JOINERS: [&str; 9] = ["AND", "OR", "XOR", "MOD", "IF", "ON", "AFTER", "FOR", "AT"];
const OTHER_KEYWORDS: [&str; 7] = ["NOT", "TRUE", "FALSE", "PULSE", "RISE", "FALL", "RETAIN"];
pub const ARROWS: [&str; 2] = ["->", "→"];

/// The result of reading one part of a statement.
pub type Parsed<T> = Result<T, Diagnostic>;

fn among(word: &str, words: &[&str]) -> bool {
    words.iter().any(|known| known.eq_ignore_ascii_case(word))
}

pub fn is_keyword(word: &str) -> bool {
    [&HEADINGS[..], &JOINERS, &OTHER_KEYWORDS].iter().any(|words| among(word, words))
}

pub fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The length of a string that starts `rest` and ends on its line.
fn quoted_length(rest: &str) -> Option<usize> {
    let quote = rest.chars().next().filter(|c| matches!(c, '\'' | '"'))?;
    rest[1..].find([quote, '\n']).filter(|&at| rest[1 + at..].starts_with(quote)).map(|at| at + 2)
}

/// Returns the text with blanks in place of its comments, and the range of the inside of each comment. Every other byte
/// keeps its offset, so spans still point into the source.
pub fn without_comments(text: &str, file: FileId, diagnostics: &mut Diagnostics) -> (String, Vec<Range<usize>>) {
    let mut plain = String::with_capacity(text.len());
    let mut comments = Vec::new();
    while let Some(first) = text[plain.len()..].chars().next() {
        let at = plain.len();
        let rest = &text[plain.len()..];
        let (inside, length) = if rest.starts_with("//") {
            let end = rest.find('\n').unwrap_or(rest.len());
            (2..end, end)
        } else if let Some(after) = rest.strip_prefix("(*") {
            after.find("*)").map(|end| (2..end + 2, end + 4)).unwrap_or_else(|| {
                let error = Diagnostic::error("this `(*` is never closed").at(Span::new(file, at..at + 2));
                diagnostics.push(error.hint("end it with `*)`"));
                let end = rest.find('\n').unwrap_or(rest.len());
                (2..end, end)
            })
        } else if matches!(first, '\u{feff}' | '\u{200b}' | '\u{1a}') {
            // Editors leave these invisible marks: a byte order mark, a zero-width space and DOS's end of file.
            (0..0, first.len_utf8())
        } else {
            plain += &rest[..quoted_length(rest).unwrap_or(first.len_utf8())];
            continue;
        };
        if !inside.is_empty() {
            comments.push(at + inside.start..at + inside.end);
        }
        plain.extend(rest[..length].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
    }
    (plain, comments)
}

/// What is left to read of a piece of text. It never starts or ends with a blank.
///
/// `take`, `eat` and `expect` move it on, and `sees` and `word` only look. To look further ahead, read from a copy.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    /// The whole file, of which `at..end` is left to read.
    text: &'a str,
    file: FileId,
    at: usize,
    end: usize,
    /// Where the last thing that was read ends.
    read_to: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, file: FileId) -> Self {
        Self { text, file, at: 0, end: 0, read_to: 0 }.part(0..text.len())
    }

    fn part(self, range: Range<usize>) -> Self {
        let end = range.start + self.text[range.clone()].trim_end().len();
        let at = end - self.text[range.start..end].trim_start().len();
        Self { at, end, read_to: at, ..self }
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..self.end]
    }

    pub fn is_empty(&self) -> bool {
        self.at == self.end
    }

    pub fn span(&self) -> Span {
        Span::new(self.file, self.at..self.end)
    }

    /// What has been read since the cursor was `earlier`.
    pub fn since(&self, earlier: Self) -> Self {
        self.part(earlier.at..self.read_to.max(earlier.at))
    }

    /// The rest, on one line.
    pub fn on_one_line(&self) -> String {
        self.rest().split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// Reads `length` bytes, and returns a cursor over them.
    pub fn take(&mut self, length: usize) -> Self {
        let taken = self.part(self.at..self.at + length);
        let read_to = self.at + length;
        *self = Self { at: self.end - self.text[read_to..self.end].trim_start().len(), read_to, ..*self };
        taken
    }

    pub fn take_while(&mut self, test: impl Fn(char) -> bool) -> Self {
        self.take(self.rest().find(|c| !test(c)).unwrap_or(self.rest().len()))
    }

    /// The next word, which is empty if a sign comes next.
    pub fn word(&self) -> &'a str {
        self.clone().take_while(is_word_character).rest()
    }

    /// Whether one of those keywords or signs is next.
    pub fn sees(&self, tokens: &[&str]) -> bool {
        self.clone().eat(tokens)
    }

    /// Reads the first of those keywords or signs that is next, and tells whether there was one. A keyword must be a
    /// whole word.
    pub fn eat(&mut self, tokens: &[&str]) -> bool {
        let word = self.word();
        let is_next = |token: &&&str| match word {
            "" => self.rest().starts_with(**token),
            _ => token.eq_ignore_ascii_case(word),
        };
        let Some(token) = tokens.iter().find(is_next) else { return false };
        self.take(token.len());
        true
    }

    pub fn expect(&mut self, sign: &str, hint: &str) -> Parsed<()> {
        if self.eat(&[sign]) { Ok(()) } else { Err(self.expected(&format!("`{sign}`"), hint)) }
    }

    /// Refuses any text that is left.
    pub fn finish(&self, hint: &str) -> Parsed<()> {
        if self.is_empty() { Ok(()) } else { Err(self.expected("nothing more", hint)) }
    }

    /// The error that says that `what` should have come next.
    pub fn expected(&self, what: &str, hint: impl Into<String>) -> Diagnostic {
        let first = self.rest().chars().next().map_or(0, char::len_utf8);
        let next = self.clone().take(self.word().len().max(first));
        let found = match next.rest() {
            "" => "nothing".into(),
            found => format!("`{}`", found.chars().take(40).collect::<String>()),
        };
        Diagnostic::error(format!("expected {what}, found {found}")).at(next.span()).hint(hint)
    }

    pub fn error(&self, message: impl Into<String>, hint: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.span()).hint(hint)
    }

    /// Reads the name of a step or chart, which may be a number.
    pub fn label(&mut self, what: &str, hint: &str) -> Parsed<Name> {
        match self.word() {
            "" => Err(self.expected(what, hint)),
            word if is_keyword(word) => Err(self.expected(what, format!("`{word}` is a keyword; {hint}"))),
            word if fieldsim_lang_iec::hidden::is_hidden(word) => {
                Err(self.expected(what, "names that start with two underscores belong to the compiler"))
            }
            word if word.chars().count() > MAX_NAME_LENGTH => {
                Err(self.expected(&format!("a name of at most {MAX_NAME_LENGTH} characters"), "shorten it"))
            }
            word => Ok(Name::new(word, self.take(word.len()).span())),
        }
    }

    /// Reads an identifier, which unlike a label can't start with a digit.
    pub fn name(&mut self, what: &str, hint: &str) -> Parsed<Name> {
        if self.rest().starts_with(char::is_numeric) { Err(self.expected(what, hint)) } else { self.label(what, hint) }
    }

    /// Takes the text up to where `stop` holds outside brackets and strings, or else all of it. `stop` is given the
    /// text before and after a place, and is not asked in the middle of a word.
    pub fn take_until(&mut self, stop: impl Fn(&str, &str) -> bool) -> Self {
        let rest = self.rest();
        let mut depth = 0usize;
        let mut at = 0;
        while let Some(next) = rest[at..].chars().next().filter(|_| depth > 0 || !stop(&rest[..at], &rest[at..])) {
            match next {
                '(' | '[' | '{' => depth += 1,
                ')' | ']' | '}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            let word = rest[at..].find(|c| !is_word_character(c)).unwrap_or(rest.len() - at);
            at += quoted_length(&rest[at..]).unwrap_or(word.max(next.len_utf8()));
        }
        self.take(at)
    }

    /// The parts between commas, semicolons and the line ends that don't fall within an expression.
    pub fn items(mut self) -> Vec<Self> {
        let is_divider = |before: &str, after: &str| {
            let ends_line = after.starts_with('\n') && !before.ends_with('\n');
            after.starts_with([',', ';']) || (ends_line && !is_joined(before.trim_end(), after.trim_start()))
        };
        let mut items = Vec::new();
        while !self.is_empty() {
            if !self.eat(&[",", ";"]) {
                items.push(self.take_until(is_divider));
            }
        }
        items
    }

    /// Cuts a file into statements. Each lasts until the next line that opens one.
    pub fn statements(self) -> Vec<Self> {
        let mut starts = vec![self.at];
        let mut at = self.at;
        for line in self.rest().split_inclusive('\n') {
            if self.part(at..at + line.len()).opens_statement() {
                starts.push(at);
            }
            at += line.len();
        }
        starts.push(self.end);
        starts.windows(2).map(|ends| self.part(ends[0]..ends[1])).filter(|statement| !statement.is_empty()).collect()
    }

    /// Whether the first line has the arrow of a transition.
    pub fn has_arrow(&self) -> bool {
        ARROWS.iter().any(|arrow| self.rest().lines().next().is_some_and(|line| line.contains(arrow)))
    }

    /// Whether this line starts a statement. A misspelt heading and a step's number without a heading count too, so
    /// that they get an error of their own and don't spoil the statement before them.
    fn opens_statement(mut self) -> bool {
        if self.sees(&HEADINGS) || self.has_arrow() {
            return true;
        }
        let first = self.take_while(is_word_character).rest();
        let is_number = first.parse::<u32>().is_ok() && self.rest().contains(':');
        let is_pair = [first, self.word()].iter().all(|word| !word.is_empty() && !is_keyword(word));
        is_number || is_pair || (first.eq_ignore_ascii_case("INITIAL") && self.sees(&["STEP"]))
    }
}

/// Whether an expression goes on across the line end between `before` and `after`.
fn is_joined(before: &str, after: &str) -> bool {
    let last = before.rsplit(|c| !is_word_character(c)).next().unwrap_or_default();
    let first = after.split(|c| !is_word_character(c)).next().unwrap_or_default();
    let is_sign = |c| "+-*.·&=:".contains(c);
    among(last, &JOINERS) || among(first, &JOINERS) || before.ends_with(is_sign) || after.starts_with(is_sign)
}
