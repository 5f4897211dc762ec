//! A TOML file as a tree in which every key and value knows its place. Unlike a deserialised struct, such a tree can
//! be merged with another file's and still report each mistake where it was typed.

use fieldsim_core::{Diagnostic, FileId, SimDuration, Sources, Span, name};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::syntax_error;

/// Each value has one or two of these signs, and counting them is much quicker than parsing.
const SIGNS: [char; 4] = ['=', ',', '[', '{'];
const MAX_SIGNS: usize = 2_000_000;

/// A value and its place. Its methods convert the value, or give an error that points at it.
#[derive(Clone, Debug)]
pub struct TomlNode {
    pub value: Item,
    pub span: Span,
}

/// A TOML value. A date or a time is kept as text.
#[derive(Clone, Debug)]
pub enum Item {
    Text(String),
    Integer(i64),
    Float(f64),
    Boolean(bool),
    List(Vec<TomlNode>),
    /// The entries of a table, in the order of the file.
    Table(Vec<Entry>),
}

/// A key of a table, with its value.
#[derive(Clone, Debug)]
pub struct Entry {
    pub key: String,
    pub key_span: Span,
    pub node: TomlNode,
}

/// Parses a file into its top-level table. Only the first mistake is reported.
pub fn parse(file: FileId, sources: &Sources) -> Result<TomlNode, Diagnostic> {
    if let Some((at, _)) = sources.file(file).text.match_indices(SIGNS).nth(MAX_SIGNS) {
        let message = format!("this file has more than the limit of {MAX_SIGNS} commas, equals signs and brackets");
        let hint = "write what repeats as cells and ranges, or as an input file";
        return Err(Diagnostic::error(message).at(Span::new(file, at..at + 1)).hint(hint));
    }
    let text = &sources.file(file).text;
    let table = DeTable::parse(text).map_err(|error| syntax_error::describe(&error, file, text))?;
    convert(&Spanned::new(0..0, DeValue::Table(table.into_inner())), file)
}

fn convert(value: &Spanned<DeValue>, file: FileId) -> Result<TomlNode, Diagnostic> {
    let span = Span::new(file, value.span());
    let too_large = || Diagnostic::error("this number is too large").at(span).hint("use one that fits in 64 bits");
    let value = match value.get_ref() {
        DeValue::String(text) => Item::Text(text.to_string()),
        DeValue::Integer(number) => {
            Item::Integer(i64::from_str_radix(number.as_str(), number.radix()).map_err(|_| too_large())?)
        }
        DeValue::Float(number) => Item::Float(number.as_str().parse().map_err(|_| too_large())?),
        DeValue::Boolean(value) => Item::Boolean(*value),
        DeValue::Datetime(moment) => Item::Text(moment.to_string()),
        DeValue::Array(list) => Item::List(list.iter().map(|item| convert(item, file)).collect::<Result<_, _>>()?),
        DeValue::Table(table) => {
            let mut entries = Vec::new();
            for (key, value) in table {
                entries.push(Entry {
                    key: key.get_ref().to_string(),
                    key_span: Span::new(file, key.span()),
                    node: convert(value, file)?,
                });
            }
            entries.sort_by_key(|entry| entry.key_span.start);
            Item::Table(entries)
        }
    };
    Ok(TomlNode { value, span })
}

impl TomlNode {
    /// The error for a value of the wrong kind. `example` is a right one.
    pub fn mismatch(&self, expected: &str, example: &str) -> Diagnostic {
        let found = match self.value {
            Item::Text(_) => "text",
            Item::Integer(_) | Item::Float(_) => "a number",
            Item::Boolean(_) => "a Boolean",
            Item::List(_) => "a list",
            Item::Table(_) => "a table",
        };
        Diagnostic::error(format!("expected {expected}, found {found}"))
            .at(self.span)
            .hint(format!("write it like {example}"))
    }

    pub fn text(&self) -> Result<&str, Diagnostic> {
        match &self.value {
            Item::Text(text) => Ok(text),
            _ => Err(self.mismatch("text", "\"this\", in quotes")),
        }
    }

    pub fn boolean(&self) -> Result<bool, Diagnostic> {
        match self.value {
            Item::Boolean(value) => Ok(value),
            _ => Err(self.mismatch("true or false", "true, without quotes")),
        }
    }

    /// A whole number within `range`. `what` names it in the error: "a station address".
    pub fn integer<T: TryFrom<i64>>(&self, what: &str, range: std::ops::RangeInclusive<i64>) -> Result<T, Diagnostic> {
        let Item::Integer(number) = self.value else {
            return Err(
                self.mismatch(&format!("{what}, as a whole number"), &format!("{}, without quotes", range.start()))
            );
        };
        T::try_from(number).ok().filter(|_| range.contains(&number)).ok_or_else(|| {
            let hint = format!("use a number from {} to {}", range.start(), range.end());
            Diagnostic::error(format!("{number} is out of range for {what}")).at(self.span).hint(hint)
        })
    }

    /// A finite number, whole or not.
    pub fn number(&self) -> Result<f64, Diagnostic> {
        match self.value {
            Item::Integer(number) => Ok(number as f64),
            Item::Float(number) if number.is_finite() => Ok(number),
            _ => Err(self.mismatch("a finite number", "0.5, without quotes")),
        }
    }

    /// A text such as `"10ms"`.
    pub fn duration(&self) -> Result<SimDuration, Diagnostic> {
        let Item::Text(text) = &self.value else {
            return Err(self.mismatch("a duration", "\"10ms\", with a unit and in quotes"));
        };
        SimDuration::parse(text).map_err(|error| Diagnostic::error(error.problem()).at(self.span).hint(error.hint()))
    }

    /// One of some words, in any letter case. `what` names them in the error: "bus kind".
    pub fn choice<T: Copy>(&self, what: &str, choices: &[(&str, T)]) -> Result<T, Diagnostic> {
        let word = self.text()?;
        choices.iter().find(|(known, _)| name::same(known, word)).map(|&(_, choice)| choice).ok_or_else(|| {
            let hint = name::hint(word, choices.iter().map(|(known, _)| known));
            Diagnostic::error(format!("unknown {what} `{word}`")).at(self.span).hint(hint)
        })
    }

    /// The items of a list, or a lone value as a list of one.
    pub fn items(&self) -> &[TomlNode] {
        match &self.value {
            Item::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The entries of a table.
    pub fn entries(&self) -> Result<&[Entry], Diagnostic> {
        match &self.value {
            Item::Table(entries) => Ok(entries),
            _ => Err(self.mismatch("a table", "{ key = value }, or under a [heading] of its own")),
        }
    }

    /// The rows of a table whose keys are tags. TOML takes an unquoted `filler.level` for a table within a table, so
    /// those are joined up again.
    pub fn rows(&self) -> Result<Vec<Entry>, Diagnostic> {
        let mut rows = Vec::new();
        for entry in self.entries()? {
            match entry.node.rows() {
                Ok(inner) if !inner.is_empty() => {
                    rows.extend(
                        inner.into_iter().map(|row| Entry { key: format!("{}.{}", entry.key, row.key), ..row }),
                    );
                }
                _ => rows.push(entry.clone()),
            }
        }
        rows.sort_by_key(|row| row.key_span);
        Ok(rows)
    }
}
