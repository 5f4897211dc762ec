//! Numbers in a table, which may have a decimal comma and marks between their thousands.

use std::borrow::Cow;

use super::{Cell, Delimiter, Table};
use crate::Diagnostic;

impl Table<'_> {
    /// A cell's text, with a number's decimal comma made a point and its thousands marks dropped. Other text stays
    /// as it is. Where `1,500` could mean either, the other numbers of the table decide, or else it is an error.
    pub fn plain_number<'c>(&self, cell: &'c Cell) -> Result<Cow<'c, str>, Diagnostic> {
        let text = cell.text.as_ref();
        let usual = (self.delimiter() == Delimiter::Mark(';')).then_some(',');
        let decimal = match NumberForm::of(text) {
            NumberForm::Other => return Ok(text.into()),
            NumberForm::Decimal(mark) => mark,
            NumberForm::Either('.') if self.delimiter() == Delimiter::Mark(',') => '.',
            NumberForm::Either(mark) => {
                self.decimal_mark().or(usual.filter(|&usual| usual == mark)).ok_or_else(|| {
                    let whole = text.replace(mark, "");
                    Diagnostic::error(format!("`{text}` is ambiguous: its `{mark}` may mark decimals or thousands"))
                        .at(cell.span)
                        .hint(format!("write `{whole}`, or `{text}0` for the decimal number"))
                })?
            }
        };
        let kept = |c: &char| *c == decimal || !is_thousands_mark(*c);
        Ok(text.chars().filter(kept).map(|c| if c == decimal { '.' } else { c }).collect())
    }

    /// The decimal mark of the numbers that leave no doubt, if they agree.
    fn decimal_mark(&self) -> Option<char> {
        *self.decimal_mark.get_or_init(|| {
            let cells = self.rows().flatten().flat_map(|row| row.cells);
            let mut marks = cells.filter_map(|cell| match NumberForm::of(&cell.text) {
                NumberForm::Decimal(mark) if cell.text.contains(['.', ',']) => Some(mark),
                _ => None,
            });
            marks.next().filter(|&first| marks.all(|mark| mark == first))
        })
    }
}

fn is_thousands_mark(c: char) -> bool {
    matches!(c, '.' | ',' | '\'' | '’') || c.is_whitespace()
}

/// What a cell's own characters say about its decimal mark.
enum NumberForm {
    /// Plain digits, or no number.
    Other,
    /// A number whose decimal mark can only be this one.
    Decimal(char),
    /// The number has one such mark with three digits after it, which may be decimals or thousands.
    Either(char),
}

impl NumberForm {
    fn of(text: &str) -> Self {
        let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        let mantissa = text.trim_start_matches(['+', '-']).split(['e', 'E']).next().unwrap_or_default();
        if digits(mantissa) {
            return Self::Other;
        }
        let fits = |decimal: char| {
            let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
            let mut groups = whole.split(is_thousands_mark);
            let first = groups.next().unwrap_or_default();
            let grouped = (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && groups.all(|group| group.len() == 3 && digits(group));
            digits(fraction) && digits(first) && (first == whole || grouped)
        };
        match (fits('.'), fits(','), mantissa.chars().find(|c| matches!(c, '.' | ','))) {
            (true, true, Some(mark)) => Self::Either(mark),
            (true, ..) => Self::Decimal('.'),
            (_, true, _) => Self::Decimal(','),
            _ => Self::Other,
        }
    }
}
