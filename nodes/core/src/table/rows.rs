//! Cuts a table's text into rows and cells.

use std::borrow::Cow;

use super::{Cell, Delimiter, MARKS, Row};
use crate::{Diagnostic, FileId, Span};

/// The rows that are neither empty nor comments. An error ends them.
#[derive(Clone, Debug)]
pub struct Rows<'a> {
    pub(super) file: FileId,
    pub(super) text: &'a str,
    pub(super) at: usize,
    pub(super) delimiter: Delimiter,
    /// The header and the lines above it, which each page of a printout repeats.
    pub(super) headings: Vec<&'a str>,
}

impl<'a> Rows<'a> {
    /// Reads one cell and the delimiter after it. Tells whether the row goes on.
    fn cell(&mut self, wide_gaps: bool) -> Result<(Cell<'a>, bool), Diagnostic> {
        let text = self.text;
        let delimiter = self.delimiter;
        let is_padding = |c: char| c.is_whitespace() && c != '\n' && delimiter != Delimiter::Mark(c);
        let start = text.len() - text[self.at..].trim_start_matches(is_padding).len();
        let cell_end = |from: usize| {
            let ends = |&(at, c): &(usize, char)| match delimiter {
                _ if c == '\n' => true,
                Delimiter::Mark(mark) => c == mark,
                Delimiter::Blanks => c == '\t' || (c == ' ' && (!wide_gaps || text[from + at..].starts_with("  "))),
            };
            text[from..].char_indices().find(ends).map_or(text.len(), |(at, _)| from + at)
        };
        let mut end = cell_end(start);
        let mut content = Cow::from(text[start..end].trim_end());
        let mut quoted = None;
        if text[start..].starts_with('"') {
            let mut close = start + 1;
            loop {
                close += text[close..].find('"').ok_or_else(|| {
                    Diagnostic::error("this quote is never closed")
                        .at(Span::new(self.file, start..start + 1))
                        .hint("end the cell with `\"`, and double any quote within it")
                })?;
                if !text[close..].starts_with("\"\"") {
                    break;
                }
                close += 2;
            }
            // With text after the closing quote, the quotes are part of the cell.
            if text[close + 1..cell_end(close + 1)].trim().is_empty() {
                let inner = &text[start + 1..close];
                quoted = Some(inner);
                content = unescape(inner.trim());
                end = cell_end(close + 1);
            }
        }
        let next = text[end..].chars().next();
        self.at = end + next.map_or(0, char::len_utf8);
        let span = Span::new(self.file, start..start + text[start..end].trim_end().len());
        Ok((Cell { text: content, span, quoted }, next.is_some_and(|c| c != '\n')))
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.at < self.text.len() {
            let line = self.text[self.at..].split('\n').next().unwrap_or_default();
            let content = line.trim();
            let semicolon_comment = content.starts_with(';') && self.delimiter != Delimiter::Mark(';');
            if (content.starts_with('#') && !is_spreadsheet_error(content))
                || content.starts_with("//")
                || semicolon_comment
            {
                self.at += line.len() + 1;
                continue;
            }
            let wide_gaps = self.delimiter == Delimiter::Blanks && (content.contains("  ") || content.contains('\t'));
            let mut cells = Vec::new();
            let mut goes_on = true;
            while goes_on {
                match self.cell(wide_gaps) {
                    Ok((cell, more)) => {
                        cells.push(cell);
                        goes_on = more;
                    }
                    Err(error) => {
                        self.at = self.text.len();
                        return Some(Err(error));
                    }
                }
            }
            if let Some(last) = cells.iter().rposition(|cell| !cell.text.is_empty()) {
                let blank_cells = cells.split_off(last + 1);
                let row = Row { span: cells[0].span.to(cells[last].span), cells, blank_cells };
                if !self.headings.contains(&row.text(self.text)) {
                    return Some(Ok(row));
                }
            }
        }
        None
    }
}

/// Whether a line starts with a cell such as `#N/A`, `#¡VALOR!` or `#####`, and so is a faulty row and no comment.
fn is_spreadsheet_error(line: &str) -> bool {
    line.split_once(MARKS).is_some_and(|(cell, _)| {
        let shouts = cell.ends_with(['!', '?']) && !cell.contains(|c: char| c.is_lowercase() || c == ' ');
        shouts || ["#N/A", "#N/D", "#NV"].contains(&cell) || cell.starts_with("###")
    })
}

/// Within quotes, a quote is written twice.
pub(super) fn unescape(quoted: &str) -> Cow<'_, str> {
    if quoted.contains('"') { quoted.replace("\"\"", "\"").into() } else { quoted.into() }
}
