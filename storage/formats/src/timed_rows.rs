//! The `time_ms,tag,value` table that input files and traces share, in any form that a spreadsheet saves it in.

use std::borrow::Cow;
use std::path::Path;

use fieldsim_core::table::{Cell, Row, Table};
use fieldsim_core::{Diagnostic, Diagnostics, SimDuration, SimTime, Sources, Span};

const MAX_FILE_SIZE: u64 = 1 << 30;
/// Reading is given up after this many errors.
const MAX_ERRORS: usize = 100;

/// What each column may be headed, in English, Spanish and German.
const COLUMN_NAMES: [&[&str]; 3] = [
    &["timems", "time", "tms", "ms", "tiempo", "tiempoms", "zeit", "zeitms"],
    &["tag", "name", "signal", "variable", "etiqueta", "nombre", "senal", "operand"],
    &["value", "valor", "wert"],
];

/// One row, whose time has been read. Its tag and value are still text, since only the caller knows what they name.
pub struct TimedRow<'a> {
    pub at: SimTime,
    pub tag: &'a Cell<'a>,
    /// A row without a value has an empty cell here.
    pub value: &'a Cell<'a>,
    table: &'a Table<'a>,
}

impl TimedRow<'_> {
    /// The value, with a number's decimal comma made a point.
    pub fn number(&self) -> Result<Cow<'_, str>, Diagnostic> {
        self.table.plain_number(self.value)
    }
}

/// Reads the file at `path`, and calls `visit` for each row that has a time and a tag, in the order of the file.
pub fn read_rows(
    path: &Path,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
    mut visit: impl FnMut(TimedRow, &mut Diagnostics),
) {
    let Some(file) = diagnostics.report(sources.read_data(path, MAX_FILE_SIZE)) else { return };
    let text = &sources.file(file).text;
    if text.trim_start().starts_with('$') && text.contains("$enddefinitions") {
        let error = Diagnostic::error(format!("{} is a value change dump, and this needs a CSV trace", path.display()));
        diagnostics.push(error.hint("write one with --trace F.csv; a waveform viewer opens this file"));
        return;
    }
    let table = Table::open(file, text, &COLUMN_NAMES);
    let Some(Columns { time, tag, value, width }) = diagnostics.report(find_columns(&table)) else { return };
    if table.header.is_none() && table.rows().next().is_none() {
        let warning = Diagnostic::warning(format!("{} is empty", path.display()));
        diagnostics.push(warning.hint("if that is meant, give it the header time_ms,tag,value"));
    }
    let given_up = diagnostics.error_count() + MAX_ERRORS;
    for row in table.rows() {
        if diagnostics.error_count() >= given_up {
            return;
        }
        let Some(row) = diagnostics.report(row) else { return };
        let (Some(time), Some(tag), true) = (row.get(time), row.get(tag), row.cells.len() <= width) else {
            diagnostics.push(wrong_shape(&row, width));
            continue;
        };
        let empty = Cell::new("", Span { start: row.span.end, ..row.span });
        if let Some(at) = diagnostics.report(read_time(&table, time)) {
            let value = row.get_or_blank(value).unwrap_or(&empty);
            visit(TimedRow { at, tag, value, table: &table }, diagnostics);
        }
    }
}

/// Where the three columns are, and how many there are in all.
struct Columns {
    time: usize,
    tag: usize,
    value: usize,
    width: usize,
}

fn find_columns(table: &Table) -> Result<Columns, Diagnostic> {
    let Some(header) = &table.header else {
        let is_reordered = |row: &Row| row.cells.len() == 3 && read_time(table, &row.cells[1]).is_ok();
        return table.rows().flatten().next().filter(is_reordered).map_or(
            Ok(Columns { time: 0, tag: 1, value: 2, width: 3 }),
            |row| {
                Err(Diagnostic::error("this file is ambiguous: no header tells its times from its values")
                    .at(row.span)
                    .hint("add a first line that names the columns, such as `tag,time_ms,value`"))
            },
        );
    };
    match header.positions[..] {
        [Some(time), Some(tag), Some(value)] => Ok(Columns { time, tag, value, width: header.row.cells.len() }),
        _ => Err(Diagnostic::error("this header lacks one of the three columns")
            .at(header.row.span)
            .hint("it must name time_ms, tag and value")),
    }
}

fn wrong_shape(row: &Row, width: usize) -> Diagnostic {
    if row.cells.len() > width {
        let error =
            Diagnostic::error(format!("this row has {} columns instead of {width}", row.cells.len())).at(row.span);
        error.hint("put a cell that holds the delimiter, such as a number with a decimal comma, in \"double quotes\"")
    } else {
        Diagnostic::error("this row lacks a time or a tag").at(row.span).hint("a row reads time_ms,tag,value")
    }
}

fn read_time(table: &Table, cell: &Cell) -> Result<SimTime, Diagnostic> {
    let text = table.plain_number(cell)?;
    // Spreadsheets write large and small numbers with an exponent.
    let written_out = || text.parse::<f64>().ok().and_then(|millis| SimTime::parse_millis(&format!("{millis:.6}")));
    let with_unit = || text.parse::<SimDuration>().ok().map(|duration| SimTime::ZERO + duration);
    SimTime::parse_millis(&text).or_else(written_out).or_else(with_unit).ok_or_else(|| {
        Diagnostic::error(format!("`{}` is not a time", cell.text))
            .at(cell.span)
            .hint("give the milliseconds since the start, such as 1500")
    })
}
