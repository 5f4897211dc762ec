//! Checks the attributes and texts that bind a mimic to tags. The HMI's parts/mimic.js carries them out.

use fieldsim_core::{DataType, Diagnostic, name};

use crate::Plant;
use crate::document::Entry;

/// What a mimic can be bound to.
pub(super) struct Bindings<'a> {
    pub plant: &'a Plant,
    pub alarms: &'a [Entry],
}

impl Bindings<'_> {
    /// Checks an attribute, and returns the value that the page gets. Editors have `data-` attributes of their own, so
    /// an unknown one is no mistake.
    pub fn check_attribute(&self, attribute: &str, value: &str) -> Result<String, Diagnostic> {
        match attribute {
            "data-on" | "data-show" => return self.check_test(value),
            "data-x" | "data-y" | "data-rotate" => self.check_scale(value, 2, "tank.level: 0..10 -> 0..250")?,
            "data-level" => self.check_scale(value, 1, "tank.level: 0..10")?,
            "data-tag" | "data-trend" => drop(self.plant.tag(value)?),
            "data-alarm" => value.split_whitespace().try_for_each(|alarm| self.check_alarm(alarm))?,
            _ => {}
        }
        Ok(value.into())
    }

    /// Checks each `{TAG}` and `{TAG:DECIMALS}` in a text. Braces around anything without a dot are plain text.
    pub fn check_text(&self, text: &str) -> Result<(), Diagnostic> {
        let placeholders = text.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
        placeholders.filter(|inner| inner.contains('.')).try_for_each(|inner| match inner.split_once(':') {
            None => self.plant.tag(inner).map(drop),
            Some((tag, decimals)) if matches!(decimals.as_bytes(), [b'0'..=b'9']) => self.check_number(tag),
            Some((tag, decimals)) => Err(Diagnostic::error(format!("`{decimals}` is not a number of decimals"))
                .hint(format!("write one digit, as in {{{tag}:1}}"))),
        })
    }

    /// Checks `TAG`, `!TAG`, `TAG = VALUE` or `!TAG = VALUE`. The page compares texts, so it gets the value as a trace
    /// spells it, after `= `.
    fn check_test(&self, test: &str) -> Result<String, Diagnostic> {
        let (left, text) = test.split_once('=').map_or((test, None), |(left, text)| (left, Some(text.trim())));
        let name = left.trim().strip_prefix('!').unwrap_or(left);
        let Some(text) = text else { return self.check_number(name).map(|()| test.into()) };
        let tag = self.plant.tag(name)?;
        let quoted = ['\'', '"'].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote));
        let text = quoted.filter(|_| matches!(tag.info.data_type, DataType::String { .. })).unwrap_or(text);
        Ok(format!("{left}= {}", tag.format_value(&tag.parse(text)?)))
    }

    /// Checks a tag, a colon, and `count` ranges with arrows between them. The first range is divided by, so it must
    /// not be empty.
    fn check_scale(&self, scale: &str, count: usize, example: &str) -> Result<(), Diagnostic> {
        let number = |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
        let range = |text: &str| text.split_once("..").and_then(|(low, high)| number(low).zip(number(high)));
        let parts = scale.rsplit_once(':').and_then(|(tag, ranges)| {
            let ranges: Vec<(f64, f64)> = ranges.split("->").map(range).collect::<Option<_>>()?;
            (ranges.len() == count && ranges[0].0 != ranges[0].1).then_some(tag)
        });
        self.check_number(parts.ok_or_else(|| {
            Diagnostic::error(format!("`{scale}` is not a tag with its range")).hint(format!("write it like {example}"))
        })?)
    }

    fn check_number(&self, tag: &str) -> Result<(), Diagnostic> {
        let tag = self.plant.tag(tag)?;
        match &tag.info.data_type {
            other @ (DataType::String { .. } | DataType::Date | DataType::TimeOfDay | DataType::DateAndTime) => {
                Err(Diagnostic::error(format!("`{}` is {other}, where a number or a BOOL is needed", tag.name))
                    .hint(format!("a text can show it, as {{{}}}", tag.name)))
            }
            _ => Ok(()),
        }
    }

    fn check_alarm(&self, wanted: &str) -> Result<(), Diagnostic> {
        let mut names = self.alarms.iter().map(|entry| &entry.key);
        let hint = name::hint(wanted, names.clone());
        let found = names.find(|known| name::same(known, wanted));
        found.map(drop).ok_or_else(|| Diagnostic::error(format!("there is no alarm `{wanted}`")).hint(hint))
    }
}
