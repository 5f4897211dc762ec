//! Turns an error of the toml crate into a diagnostic with a hint.

use fieldsim_core::{Diagnostic, FileId, Span};

/// The kinds of mistake that have a hint of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mistake {
    TooDeep,
    DuplicateKey,
    BadEscape,
    Other,
}

/// The toml crate's error has only a message and a place, so the kind must be told from its wording. The tests below
/// fail if a new version words one of them differently.
fn classify(error: &toml::de::Error) -> Mistake {
    const WORDINGS: [(&str, Mistake); 3] =
        [("recursion", Mistake::TooDeep), ("duplicate", Mistake::DuplicateKey), ("escape", Mistake::BadEscape)];
    let found = WORDINGS.into_iter().find(|(word, _)| error.message().contains(word));
    found.map_or(Mistake::Other, |(_, mistake)| mistake)
}

/// Describes an error in `text`, which is the content of `file`.
pub(super) fn describe(error: &toml::de::Error, file: FileId, text: &str) -> Diagnostic {
    let span = Span::new(file, error.span().unwrap_or(0..0));
    let hint = match classify(error) {
        Mistake::TooDeep => {
            let error = Diagnostic::error("tables and lists nest deeper than the limit of 80 levels");
            return error.at(span).hint("a topology or scenario needs only a few");
        }
        Mistake::DuplicateKey => "a table or key can be given once, and a tag can have one sender",
        Mistake::BadEscape => "write paths with forward slashes, or put them in 'single quotes'",
        Mistake::Other => {
            "this file is TOML: text, durations and tag names go in straight double quotes, as in scan = \"10ms\""
        }
    };
    let error = Diagnostic::error(error.message().trim()).at(span);
    if line_has_unusual_space(text, span.range().start) {
        return error
            .hint("this line has a no-break space or the like, as text from a web page does: type a plain one");
    }
    error.hint(hint)
}

fn line_has_unusual_space(text: &str, offset: usize) -> bool {
    let (before, after) = text.split_at_checked(offset).unwrap_or_default();
    let line = before.rsplit('\n').take(1).chain(after.lines().take(1));
    line.flat_map(str::chars).any(|c| c.is_whitespace() && !c.is_ascii())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mistake_in(text: &str) -> Mistake {
        classify(&toml::de::DeTable::parse(text).unwrap_err())
    }

    #[test]
    fn lists_and_keys_that_nest_too_deep_are_recognised() {
        assert_eq!(mistake_in(&format!("a = {}{}", "[".repeat(81), "]".repeat(81))), Mistake::TooDeep);
        assert_eq!(mistake_in(&format!("{}a = 1", "a.".repeat(81))), Mistake::TooDeep);
    }

    #[test]
    fn a_key_or_a_table_that_is_given_twice_is_recognised() {
        assert_eq!(mistake_in("a = 1\na = 2"), Mistake::DuplicateKey);
        assert_eq!(mistake_in("[a]\n[a]"), Mistake::DuplicateKey);
    }

    #[test]
    fn a_backslash_in_a_windows_path_is_recognised() {
        assert_eq!(mistake_in(r#"program = "plc\main.st""#), Mistake::BadEscape);
    }

    #[test]
    fn text_without_quotes_is_none_of_those() {
        assert_eq!(mistake_in("scan = 10ms"), Mistake::Other);
    }
}
