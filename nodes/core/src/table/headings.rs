//! Finds the header and the title above a table's rows.

use super::{Delimiter, LINES_SNIFFED, Row, Rows};

/// A column's name as it is compared: `Dirección` is `direccion`, and `Time (ms)` is `timems`.
pub fn column_name(text: &str) -> String {
    let plain = |c: char| "áéíóúäöüñ".chars().zip("aeiouaoun".chars()).find(|pair| pair.0 == c).map_or(c, |p| p.1);
    text.to_lowercase().chars().filter(|c| c.is_alphanumeric()).map(plain).collect()
}

/// Where each of the wanted columns is, if the row is a header that names at least two of them.
pub(super) fn positions_in(row: &Row, columns: &[&[&str]]) -> Option<Vec<Option<usize>>> {
    let names: Vec<String> = row.cells.iter().map(|cell| column_name(&cell.text)).collect();
    let find = |wanted: &&[&str]| names.iter().position(|name| wanted.contains(&name.as_str()));
    let positions: Vec<Option<usize>> = columns.iter().map(find).collect();
    // A row of data may hold a column's name by chance, but it also holds a number or an address.
    let is_name = |(column, name): (usize, &String)| {
        positions.contains(&Some(column)) || !name.contains(|c: char| c.is_ascii_digit())
    };
    let found = positions.iter().flatten().count();
    (found == columns.len() || (found >= 2 && names.iter().enumerate().all(is_name))).then_some(positions)
}

impl<'a> Rows<'a> {
    /// Looks for a header among the first lines, and gives it with the rows below it.
    pub(super) fn after_header(mut self, is_header: &dyn Fn(&Row) -> bool) -> Option<(Row<'a>, Self)> {
        let text = self.text;
        let mut headings = Vec::new();
        let header = self.by_ref().take(LINES_SNIFFED).flatten().find(|row| {
            headings.push(row.text(text));
            is_header(row)
        })?;
        Some((header, Self { headings, ..self }))
    }

    /// Gives the rows below any title. A title starts with no digit, and is a lone cell or prose that happens to hold
    /// the delimiter. Where blanks part the cells, it has no digit at all.
    pub(super) fn after_title(mut self) -> Self {
        let text = self.text;
        let is_title = |row: &Row, delimiter| {
            let mut filled = row.cells.iter().filter(|cell| !cell.text.is_empty());
            match delimiter {
                Delimiter::Blanks => filled.all(|cell| !cell.text.contains(|c: char| c.is_ascii_digit())),
                Delimiter::Mark(mark) => {
                    let is_punctuated = row.text(text).split(mark).skip(1).all(|rest| rest.starts_with(' '));
                    filled.next().is_some_and(|cell| !cell.text.starts_with(|c: char| c.is_ascii_digit()))
                        && (filled.next().is_none() || (is_punctuated && is_prose(row)))
                }
            }
        };
        let first = self.clone();
        let mut ahead = self.clone();
        loop {
            match ahead.next() {
                Some(Ok(row)) if is_title(&row, self.delimiter) => self = ahead.clone(),
                Some(_) => return self,
                // With no table below them, these lines are its faulty rows.
                None => return first,
            }
        }
    }
}

/// Whether a row has a cell of several words, and none that is empty or shaped like a number or an address.
fn is_prose(row: &Row) -> bool {
    let is_code = |text: &str| {
        let number = text.find(|c: char| c.is_ascii_digit() || c == '\'').map(|at| text.split_at(at));
        number
            .is_some_and(|(prefix, number)| prefix.trim_matches(['%', ' ']).len() <= 3 && !number.contains([' ', '/']))
    };
    row.cells.iter().any(|cell| cell.text.contains(' '))
        && !row.cells.iter().any(|cell| cell.text.is_empty() || is_code(&cell.text))
}
