//! Splits text into tokens. Keywords are plain words here, so that most of them can also serve as names.

use std::ops::Range;

use fieldsim_core::Diagnostics;

use super::literal::{self, Malformed};
use crate::ast::Literal;
use crate::limits::{MAX_NAME_LENGTH, MAX_TOKENS};

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Word,
    Symbol,
    Address,
    Literal(Literal),
    /// Its error is among [`Tokens::errors`].
    Invalid,
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub range: Range<usize>,
    /// Whether it is the first on its line. Lines end the instructions of IL.
    pub opens_line: bool,
}

#[derive(Default)]
pub struct Tokens {
    /// Ends with [`Kind::End`].
    pub tokens: Vec<Token>,
    /// The text inside each comment.
    pub comments: Vec<Range<usize>>,
    /// The text inside each pair of braces.
    pub pragmas: Vec<Range<usize>>,
    pub errors: Vec<(Range<usize>, Malformed)>,
    /// The text is too long or too wrong to be read, so it has errors but no tokens.
    pub is_abandoned: bool,
}

const PAIRS: [&str; 7] = [":=", "=>", "<=", ">=", "<>", "**", ".."];
const SINGLES: &str = "+-*/&=<>()[],;:.#^";

/// Operators that people bring from other languages.
const FOREIGN: [(&str, &str); 9] = [
    ("==", "write `=` to compare"),
    ("!=", "write `<>`"),
    ("&&", "write AND"),
    ("||", "write OR"),
    ("+=", "write `x := x + y`"),
    ("-=", "write `x := x - y`"),
    ("|", "write OR"),
    ("!", "write NOT"),
    ("%", "write MOD, or an address such as %IX0.0"),
];

pub fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The length of the start of `text` whose characters all pass the test.
pub fn run(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|c| !test(c)).unwrap_or(text.len())
}

/// Gives the length of a name at the start of a text that is one word whatever it holds, as the unit `keg-b` is.
pub type OddNames<'a> = &'a (dyn Fn(&str) -> Option<usize> + Sync);

pub fn split(text: &str, odd_names: OddNames) -> Tokens {
    let mut found = Tokens::default();
    let (mut at, mut opens_line, mut nesting) = (0, true, true);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        if first.is_whitespace() || matches!(first, '\u{feff}' | '\u{200b}' | '\u{1a}') {
            opens_line |= first == '\n';
            at += first.len_utf8();
            continue;
        }
        let (length, token) = match remark(rest, text[..at].ends_with('\n'), &mut nesting) {
            Some(Ok((opening, inner, closing))) => {
                let list = if first == '{' { &mut found.pragmas } else { &mut found.comments };
                list.push(at + opening..at + opening + inner);
                opens_line |= rest[opening..opening + inner].contains('\n');
                at += opening + inner + closing;
                continue;
            }
            Some(Err(problem)) => (rest.len(), Err(problem)),
            None => {
                let after_dot = found.tokens.last().is_some_and(|last| &text[last.range.clone()] == ".");
                let odd_name = if after_dot { None } else { odd_names(rest) };
                odd_name.map_or_else(|| token(rest, first, after_dot), |length| (length, Ok(Kind::Word)))
            }
        };
        let token = if found.tokens.len() < MAX_TOKENS {
            token
        } else {
            let problem = format!("this text has more than the limit of {MAX_TOKENS} words and signs");
            Err(Malformed::new(problem, "split it into several files"))
        };
        let kind = token.unwrap_or_else(|problem| {
            found.errors.push((at..at + length, problem));
            Kind::Invalid
        });
        found.tokens.push(Token { kind, range: at..at + length, opens_line });
        (at, opens_line) = (at + length, false);
        if found.tokens.len() > MAX_TOKENS || found.errors.len() > Diagnostics::SWAMPED {
            let tokens = vec![Token { kind: Kind::Invalid, range: at..at, opens_line }];
            found = Tokens { tokens, errors: found.errors, is_abandoned: true, ..Tokens::default() };
            break;
        }
    }
    found.tokens.push(Token { kind: Kind::End, range: at..at, opens_line: true });
    refuse_conditional_pragmas(text, &mut found);
    found
}

/// Ignored like other pragmas, they would have every branch run. Only an END_IF tells them from remarks in braces.
fn refuse_conditional_pragmas(text: &str, found: &mut Tokens) {
    let inside = |range: &Range<usize>| text[range.clone()].trim();
    if found.pragmas.iter().any(|range| inside(range).eq_ignore_ascii_case("END_IF")) {
        let opens = |text: &str| text[..run(text, is_word_character)].eq_ignore_ascii_case("IF");
        for range in found.pragmas.iter().filter(|range| opens(inside(range))) {
            let problem =
                Malformed::new("conditional compilation is not supported", "keep only the branch that applies");
            found.errors.push((range.clone(), problem));
        }
    }
}

/// The lengths of the opening, the inside and the closing of a comment or pragma at the start of `rest`.
fn remark(rest: &str, opens_line: bool, nesting: &mut bool) -> Option<Result<(usize, usize, usize), Malformed>> {
    if let Some(inside) = rest.strip_prefix("//") {
        return Some(Ok((2, run(inside, |c| c != '\n'), 0)));
    }
    // OpenPLC Editor appends lines of C code that its runtime cuts out. A cast in them may look like a comment's end.
    if opens_line && (rest.starts_with("(*DBG:") || rest.starts_with("(*FILE:")) {
        let line = rest[..run(rest, |c| c != '\n')].trim_end();
        if line.ends_with("*)") {
            return Some(Ok((2, line.len() - 4, 2)));
        }
    }
    let (opening, closing) =
        [("(*", "*)"), ("/*", "*/"), ("{{", "}}"), ("{", "}")].into_iter().find(|(open, _)| rest.starts_with(open))?;
    let inside = &rest[opening.len()..];
    // CODESYS nests comments and matiec doesn't. A file whose comments don't balance is of the second kind.
    let nested = if opening == "(*" && *nesting { nested_length(inside) } else { None };
    *nesting &= opening != "(*" || nested.is_some();
    Some(match nested.or_else(|| inside.find(closing)) {
        Some(length) => Ok((opening.len(), length, closing.len())),
        None => Err(Malformed::new(format!("this `{opening}` is never closed"), format!("end it with `{closing}`"))),
    })
}

fn nested_length(inside: &str) -> Option<usize> {
    let (bytes, mut depth, mut at) = (inside.as_bytes(), 0usize, 0);
    loop {
        match bytes.get(at..at + 2)? {
            b"*)" if depth == 0 => return Some(at),
            b"*)" => (depth, at) = (depth - 1, at + 2),
            b"(*" if bytes.get(at + 2) != Some(&b')') => (depth, at) = (depth + 1, at + 2),
            _ => at += 1,
        }
    }
}

fn token(rest: &str, first: char, after_dot: bool) -> (usize, Result<Kind, Malformed>) {
    let literal = |(length, literal): (usize, Result<Literal, Malformed>)| (length, literal.map(Kind::Literal));
    if first.is_ascii_digit() {
        return literal(literal::number(rest, after_dot));
    }
    if is_word_character(first) {
        let length = run(rest, is_word_character);
        if let Some(time) = literal::time(rest, length) {
            return literal(time);
        }
        if rest[..length].chars().count() > MAX_NAME_LENGTH {
            let problem = format!("this name is longer than the limit of {MAX_NAME_LENGTH} characters");
            return (length, Err(Malformed::new(problem, "shorten it")));
        }
        return (length, Ok(Kind::Word));
    }
    if matches!(first, '\'' | '"') {
        return literal(literal::text(rest, first));
    }
    if first == '%' && rest[1..].starts_with(|c: char| c.is_ascii_alphabetic()) {
        let letters = 1 + run(&rest[1..], |c| c.is_ascii_alphabetic());
        let numbers = &rest[letters..][..run(&rest[letters..], |c| c.is_ascii_digit() || c == '.')];
        let tail = if rest[letters..].starts_with('*') { 1 } else { numbers.trim_end_matches('.').len() };
        return (letters + tail, Ok(Kind::Address));
    }
    if let Some((sign, hint)) = FOREIGN.iter().find(|(sign, _)| rest.starts_with(sign)) {
        return (sign.len(), Err(Malformed::new(format!("`{sign}` is not an operator of IEC 61131-3"), *hint)));
    }
    if PAIRS.iter().any(|pair| rest.starts_with(pair)) {
        return (2, Ok(Kind::Symbol));
    }
    if SINGLES.contains(first) {
        return (1, Ok(Kind::Symbol));
    }
    if let '‘' | '’' | '“' | '”' = first {
        let line = &rest[first.len_utf8()..][..run(&rest[first.len_utf8()..], |c| !"\n‘’“”".contains(c))];
        let closing = rest[first.len_utf8() + line.len()..].chars().next().filter(|&c| c != '\n');
        let length = first.len_utf8() + closing.map_or(0, |closing| line.len() + closing.len_utf8());
        return (length, Err(Malformed::new("typographic quotes don't make a string", "write 'text'")));
    }
    let hint =
        if matches!(first, '–' | '—' | '−') { "write a plain `-`" } else { "remove it, or put it in a comment" };
    (first.len_utf8(), Err(Malformed::new(format!("unexpected character `{}`", first.escape_debug()), hint)))
}
