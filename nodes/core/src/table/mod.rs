//! Delimited tables as spreadsheets and people save them. Symbol tables and input files come in through here.
//!
//! [`Table::open`] works out the delimiter and finds the header (`headings`), [`Table::rows`] cuts the rest into cells
//! (`rows`), and [`Table::plain_number`] reads a number as the table's locale wrote it (`numbers`).

mod headings;
mod numbers;
mod rows;

use std::borrow::Cow;
use std::cell::OnceCell;

pub use headings::column_name;
pub use rows::Rows;

use crate::{FileId, Span};

/// How many lines are searched for the header and the delimiter.
const LINES_SNIFFED: usize = 64;

/// The delimiters, in the order of preference: a comma is the likeliest to be part of a cell.
const MARKS: [char; 4] = ['\t', ';', ',', '|'];

/// What parts the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delimiter {
    Mark(char),
    /// Runs of two blanks or more, or single ones in a line that has no such run.
    Blanks,
}

/// A cell without its quotes and the blanks around it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cell<'a> {
    pub text: Cow<'a, str>,
    pub span: Span,
    /// What stood between its quotes, if it had any.
    quoted: Option<&'a str>,
}

impl<'a> Cell<'a> {
    /// A cell that had no quotes.
    pub fn new(text: impl Into<Cow<'a, str>>, span: Span) -> Self {
        Self { text: text.into(), span, quoted: None }
    }

    /// The text with the blanks that its quotes held, as a STRING needs it.
    pub fn exact_text(&self) -> Cow<'_, str> {
        self.quoted.map_or(Cow::from(self.text.as_ref()), rows::unescape)
    }
}

/// A row whose last cell is not empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row<'a> {
    pub cells: Vec<Cell<'a>>,
    pub span: Span,
    /// The cells after `cells`, which hold nothing or only blanks.
    blank_cells: Vec<Cell<'a>>,
}

impl<'a> Row<'a> {
    /// That cell, even if it is blank.
    pub fn get_or_blank(&self, column: usize) -> Option<&Cell<'a>> {
        self.cells.iter().chain(&self.blank_cells).nth(column)
    }

    /// That cell, unless it is empty or missing.
    pub fn get(&self, column: usize) -> Option<&Cell<'a>> {
        self.cells.get(column).filter(|cell| !cell.text.is_empty())
    }

    fn text<'t>(&self, file: &'t str) -> &'t str {
        file[self.span.start as usize..self.span.end as usize].trim()
    }
}

/// The row that names a table's columns.
#[derive(Clone, Debug)]
pub struct Header<'a> {
    pub row: Row<'a>,
    /// Where each of the wanted columns is.
    pub positions: Vec<Option<usize>>,
}

/// A table's text, with its delimiter and header worked out. The rows are read only when they are asked for.
#[derive(Clone, Debug)]
pub struct Table<'a> {
    pub header: Option<Header<'a>>,
    body: Rows<'a>,
    /// This is worked out when the first doubtful number needs it.
    decimal_mark: OnceCell<Option<char>>,
}

impl<'a> Table<'a> {
    /// Finds the delimiter and the header, and passes over a `sep=` line and a title. `columns` has the names of each
    /// wanted column, in lower case and with only letters and digits, unaccented. A header names at least two.
    pub fn open(file: FileId, text: &'a str, columns: &[&[&str]]) -> Self {
        let mut table = Self::open_by(file, text, &|row| headings::positions_in(row, columns).is_some());
        if let Some(header) = &mut table.header {
            header.positions = headings::positions_in(&header.row, columns).unwrap_or_default();
        }
        table
    }

    /// As [`Table::open`], for a caller that recognises its header by itself. That header has no `positions`.
    pub fn open_by(file: FileId, text: &'a str, is_header: &dyn Fn(&Row) -> bool) -> Self {
        let first_line = text.lines().next().unwrap_or_default();
        let declared = (first_line.trim_matches(['"', ' ']).to_ascii_lowercase().strip_prefix("sep="))
            .and_then(|mark| mark.chars().next());
        let at = declared.map_or(0, |_| first_line.len());
        let rows = |delimiter| Rows { file, text, at, delimiter, headings: Vec::new() };
        let candidates = match declared {
            Some(mark) => vec![Delimiter::Mark(mark)],
            None => MARKS.into_iter().map(Delimiter::Mark).chain([Delimiter::Blanks]).collect(),
        };
        let with_header = candidates.iter().find_map(|&delimiter| rows(delimiter).after_header(is_header));
        let (header, body) = match with_header {
            Some((row, body)) => (Some(Header { row, positions: Vec::new() }), body),
            None => {
                // With no header to go by, the delimiter is the one that splits the most lines.
                let lines_split = |&delimiter: &Delimiter| {
                    let sample = rows(delimiter).take(LINES_SNIFFED).flatten();
                    let count = sample.filter(|row| row.cells.len() > 1).count();
                    // Nearly any line has blanks, so they win only where few lines have a mark.
                    std::cmp::Reverse(if delimiter == Delimiter::Blanks { count } else { 3 * count })
                };
                let delimiter = candidates.iter().copied().min_by_key(lines_split).unwrap_or(Delimiter::Blanks);
                (None, rows(delimiter).after_title())
            }
        };
        Self { header, body, decimal_mark: OnceCell::new() }
    }

    pub fn delimiter(&self) -> Delimiter {
        self.body.delimiter
    }

    /// The rows below the header or title.
    pub fn rows(&self) -> Rows<'a> {
        self.body.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Sources;

    fn open(text: &str) -> Table<'_> {
        Table::open(Sources::new().add("t.csv", ""), text, &[&["timems", "tiempo"], &["tag", "senal"], &["value"]])
    }

    fn cells(text: &str) -> Vec<Vec<String>> {
        let table = open(text);
        let plain = |cell: &Cell| table.plain_number(cell).unwrap().into_owned();
        table.rows().map(|row| row.unwrap().cells.iter().map(plain).collect()).collect()
    }

    #[test]
    fn every_way_of_saving_a_table_gives_the_same_cells() {
        for text in [
            "time_ms,tag,value\n0,a,1.5\n10,b,2\n",
            "0,a,1.5\n10,b,2",
            "Line 3, second shift, 12/03/2003\n0,a,1.5\n10,b,2",
            "time_ms,tag,value\n0,a,1.5\ntime_ms,tag,value\n10,b,2\n",
            "Line 3, March\n\nTime (ms);Tag;Value\n0;a;1,5\n;;\n10;b;2;;\n",
            "A title\n0\ta\t1,5\n# a note\n10\tb\t2\n",
            "sep=;\n\"0\";\"a\";\"1,5\"\n 10 ; b ; 2 \n",
            "time_ms tag value\n0    a    1.5\n10 b 2\n",
        ] {
            assert_eq!(cells(text), [["0", "a", "1.5"], ["10", "b", "2"]], "{text}");
        }
    }

    #[test]
    fn a_header_gives_the_columns_in_any_order_and_language() {
        assert_eq!(open("SEÑAL;note;Tiempo\na;;0\n").header.unwrap().positions, [Some(2), Some(0), None]);
    }

    #[test]
    fn a_quoted_cell_may_hold_delimiters_quotes_and_line_ends() {
        assert_eq!(cells("0,\"a,\"\"b\"\"\nc\",1\n"), [["0", "a,\"b\"\nc", "1"]]);
        assert!(open("0,a,1\n0,\"a,1\n").rows().last().unwrap().unwrap_err().message.contains("never closed"));
    }

    #[test]
    fn other_numbers_settle_a_doubtful_mark_or_else_it_is_an_error() {
        assert_eq!(cells("1.500;a;2,5\n"), [["1500", "a", "2.5"]]);
        assert_eq!(cells("1.500;a;2.5\n"), [["1.500", "a", "2.5"]]);
        assert_eq!(cells("1 500;a;1.234,5\n"), [["1500", "a", "1234.5"]]);
        for table in ["1.500;a;1\n", "1.500\ta\t1\n", "\"1,500\",a,1\n"].map(open) {
            let row = table.rows().next().unwrap().unwrap();
            assert!(table.plain_number(&row.cells[0]).unwrap_err().message.contains("ambiguous"));
        }
    }

    #[test]
    fn a_spreadsheets_error_is_a_row_and_no_comment() {
        assert_eq!(cells("0,a,1\n#N/A,b,1\n#¡VALOR!,c,1\n#5,d,1\n# Stop!, e\n").len(), 3);
    }
}
