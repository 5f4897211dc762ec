//! A piece of a listing that knows where it stands in its file.

use fieldsim_core::{Diagnostic, FileId, Span};

/// A slice of source text with its span. The methods that read something return it with the rest of the text, so a
/// parser can try another reading without undoing anything.
#[derive(Clone, Copy, Debug)]
pub struct Text<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl<'a> Text<'a> {
    /// Every line of a file, with its blanks and comments.
    pub fn lines(file: FileId, text: &'a str) -> impl Iterator<Item = Self> {
        let mut start = 0;
        text.split('\n').map(move |line| {
            let span = Span::new(file, start..start + line.len());
            start += line.len() + 1;
            Self { text: line, span }
        })
    }

    /// Text from elsewhere than a listing, such as a symbol's address. Its span means nothing.
    pub fn detached(text: &'a str) -> Self {
        Self { text, span: Span::new(FileId::default(), 0..text.len()) }
    }

    /// Splits the text, and its span, at a byte offset.
    pub fn split_at(self, at: usize) -> (Self, Self) {
        let middle = self.span.start + at as u32;
        let (left, right) = self.text.split_at(at);
        (
            Self { text: left, span: Span { end: middle, ..self.span } },
            Self { text: right, span: Span { start: middle, ..self.span } },
        )
    }

    /// What stands before and after the first `mark`.
    pub fn split_once(self, mark: char) -> Option<(Self, Self)> {
        let (before, after) = self.split_at(self.text.find(mark)?);
        Some((before, after.split_at(mark.len_utf8()).1))
    }

    /// The leading characters that `wanted` accepts, and the rest.
    pub fn take(self, wanted: impl Fn(char) -> bool) -> (Self, Self) {
        self.split_at(self.text.find(|c| !wanted(c)).unwrap_or(self.text.len()))
    }

    pub fn trim_start(self) -> Self {
        self.take(char::is_whitespace).1
    }

    pub fn trim(self) -> Self {
        let rest = self.trim_start();
        rest.split_at(rest.text.trim_end().len()).0
    }

    /// The first word, and all that follows it.
    pub fn word(self) -> (Self, Self) {
        self.trim_start().take(|c| !c.is_whitespace())
    }

    /// The letters after any blanks, and all that follows them.
    pub fn letters(self) -> (Self, Self) {
        self.trim_start().take(char::is_alphabetic)
    }

    /// The whole number after any blanks, held within 32 bits so that a huge one is just out of range.
    pub fn number(self) -> Option<(u32, Self)> {
        let (digits, rest) = self.trim_start().take(|c| c.is_ascii_digit());
        (!digits.is_empty()).then(|| (digits.text.parse().unwrap_or(u32::MAX), rest))
    }

    /// What follows any blanks and `prefix`, which matches in any letter case.
    pub fn after(self, prefix: &str) -> Option<Self> {
        let rest = self.trim_start();
        let start = rest.text.get(..prefix.len())?;
        start.eq_ignore_ascii_case(prefix).then(|| rest.split_at(prefix.len()).1)
    }

    /// The part of this text that lies before `rest`, which is a tail of it.
    pub fn before(self, rest: Self) -> Self {
        self.split_at(self.text.len() - rest.text.len()).0.trim()
    }

    /// The text before the first of `marks` that is not in quotes, trimmed.
    pub fn without_comment(self, marks: &[&str]) -> Self {
        let mut quote = None;
        let starts_comment = |&(at, c): &(usize, char)| {
            match quote {
                None if c == '\'' || c == '"' => quote = Some(c),
                Some(open) if open == c => quote = None,
                _ => {}
            }
            quote.is_none() && marks.iter().any(|mark| self.text[at..].starts_with(mark))
        };
        let end = self.text.char_indices().find(starts_comment).map_or(self.text.len(), |(at, _)| at);
        self.split_at(end).0.trim()
    }

    /// The lines that hold more than a comment, without it.
    pub fn statements(file: FileId, text: &'a str) -> impl Iterator<Item = Self> {
        Self::lines(file, text).map(|line| line.without_comment(&[";", "//"])).filter(|line| !line.is_empty())
    }

    /// Drops the step number that a programming console shows before an instruction.
    pub fn without_step_number(self) -> Self {
        let rest = self.number().map(|(_, rest)| rest.after(":").unwrap_or(rest).trim());
        rest.filter(|rest| rest.text.starts_with(char::is_alphabetic)).unwrap_or(self)
    }

    pub fn is_empty(self) -> bool {
        self.text.is_empty()
    }

    pub fn is_blank(self) -> bool {
        self.text.trim().is_empty()
    }

    /// Whether the text is `word`, in any letter case.
    pub fn is(self, word: &str) -> bool {
        fieldsim_core::name::same(self.text, word)
    }

    pub fn is_any(self, words: &[&str]) -> bool {
        words.iter().any(|word| self.is(word))
    }

    /// An error that points at this text.
    pub fn error(self, message: impl Into<String>, hint: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.span).hint(hint)
    }
}

/// Shows the text as a message quotes it: on one line, and cut short if it is long.
impl std::fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        const SHOWN: usize = 40;
        let words: Vec<&str> = self.text[..self.text.floor_char_boundary(SHOWN)].split_whitespace().collect();
        write!(f, "{}{}", words.join(" "), if self.text.len() > SHOWN { "..." } else { "" })
    }
}
