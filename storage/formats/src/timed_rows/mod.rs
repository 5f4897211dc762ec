//! Tables of values over time: input files and traces, and what spreadsheets and historians save.
//!
//! `columns` works out from the header what each column holds. `times` then reads the time of every row, which needs
//! the whole file when there are dates, since they count from the earliest. Last, each value that `quality` doesn't
//! rule out goes to the caller as a [`TimedRow`], whether the file has a row for each value or a column for each tag.

mod columns;
mod heading;
mod order;
mod quality;
mod times;
mod timestamp;

use std::borrow::Cow;
use std::path::Path;

use fieldsim_core::table::{Cell, Delimiter, Row, Table};
use fieldsim_core::{DataType, Diagnostic, Diagnostics, FileId, SimDuration, SimTime, Sources, Span, Value};
use fieldsim_topology::Tag;

use self::columns::{Columns, TagSource};
use self::heading::unit_named;
use self::quality::QualityFilter;
pub use self::times::UnitlessTimes;
use crate::text_cell;

const MAX_FILE_SIZE: u64 = 1 << 30;
/// Reading is given up after this many errors.
const MAX_ERRORS: usize = 100;

/// One value, whose time has been read. Its tag and value are still text, since only the caller knows what they name.
pub struct TimedRow<'a> {
    pub at: SimTime,
    /// In a file with a column for each tag, this is in the header.
    pub tag: &'a Cell<'a>,
    /// A row without a value has an empty cell here.
    pub value: &'a Cell<'a>,
    /// The unit of time that the header gives for the value, as in `plc.delay (s)`.
    time_unit: Option<SimDuration>,
    table: &'a Table<'a>,
}

impl TimedRow<'_> {
    /// The value, with a number's decimal comma made a point.
    pub fn number(&self) -> Result<Cow<'_, str>, Diagnostic> {
        self.table.plain_number(self.value)
    }

    /// The value, read for that tag.
    pub fn value_for(&self, tag: &Tag) -> Result<Value, Diagnostic> {
        let text = match tag.info.data_type {
            DataType::String { .. } => text_cell::read(&self.value.exact_text()).into(),
            _ => self.number()?,
        };
        let text = match (&tag.info.data_type, text.parse::<f64>(), self.time_unit) {
            // A column with decimals shows a BOOL as 1.00, and WinCC and Visual Basic write TRUE as -1.
            (DataType::Bool, Ok(0.0), _) => "0".into(),
            (DataType::Bool, Ok(1.0 | -1.0), _) => "1".into(),
            (DataType::Time, Ok(count), Some(unit)) => format!("{:.6}", count * (unit.nanos() as f64 / 1e6)).into(),
            _ => text,
        };
        tag.parse(&text).map_err(|error| error.at(self.value.span))
    }
}

/// Reads the file at `path`, and calls `visit` for each value in the order of the file, or from the end of a log
/// that has its newest rows first. The result describes the times
/// if the file gives no unit for them, so that a caller who knows the plant can judge whether milliseconds make sense.
pub fn read_rows(
    path: &Path,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
    mut visit: impl FnMut(TimedRow, &mut Diagnostics),
) -> Option<UnitlessTimes> {
    let file = diagnostics.report(sources.read_data(path, MAX_FILE_SIZE))?;
    let text = &sources.file(file).text;
    if text.trim_start().starts_with('$') && text.contains("$enddefinitions") {
        let error = Diagnostic::error(format!("{} is a value change dump, and this needs a CSV trace", path.display()));
        diagnostics.push(error.hint("write one with --trace F.csv; a waveform viewer opens this file"));
        return None;
    }
    let (table, columns) = diagnostics.report(columns::open(file, text))?;
    if table.header.is_none() && table.rows().next().is_none() {
        let warning = Diagnostic::warning(format!("{} is empty", path.display()));
        diagnostics.push(warning.hint("if that is meant, give it the header time_ms,tag,value"));
    }
    for heading in &columns.passed_over {
        let warning = Diagnostic::warning(format!("the column `{}` names no tag, and is passed over", heading.text));
        diagnostics.push(warning.at(heading.span).hint("a tag starts with its unit's name, as `plc.level` does"));
    }
    check_comments(file, text, &table, &columns, diagnostics);
    let given_up = diagnostics.error_count() + MAX_ERRORS;
    let times = times::read(&table, &columns, given_up, diagnostics);
    let mut qualities = QualityFilter::new(&table, &columns);
    let is_newest_first = times.are_timestamps && order::is_newest_first(&table, &columns, &times.of_rows, diagnostics);
    let in_file_order = table.rows().zip(times.of_rows);
    // Of two samples with one time, the newer must be applied last.
    let rows: Box<dyn Iterator<Item = _>> = if is_newest_first {
        Box::new(Vec::from_iter(in_file_order).into_iter().rev())
    } else {
        Box::new(in_file_order)
    };
    for (row, at) in rows {
        let Some(row) = diagnostics.report(row) else { break };
        if diagnostics.error_count() >= given_up {
            break;
        }
        if columns.is_marker(&row) || diagnostics.report(check_shape(&row, &columns)).is_none() {
            continue;
        }
        let Some(at) = at else { continue };
        let no_value = Cell::new("", Span { start: row.span.end, ..row.span });
        for column in &columns.values {
            let value = row.get_or_blank(column.position).unwrap_or(&no_value);
            let tag = match &column.tag {
                TagSource::Column(position) => &row.cells[*position],
                // Where each tag has a column, an empty cell means that the tag didn't change at that time.
                TagSource::Header(_) if value.exact_text().is_empty() => continue,
                TagSource::Header(tag) => tag,
            };
            if qualities.admits(&row, column) {
                let own_unit = column.unit_position.and_then(|position| unit_named(&row.get(position)?.text));
                visit(
                    TimedRow { at, tag, value, time_unit: own_unit.or(column.time_unit), table: &table },
                    diagnostics,
                );
            }
        }
    }
    qualities.report(path, diagnostics);
    times.unitless
}

/// A line that starts with `#` is a comment. If the first column holds values, it may be a row with a text such as `#1`.
fn check_comments(file: FileId, text: &str, table: &Table, columns: &Columns, diagnostics: &mut Diagnostics) {
    let (Some(header), Delimiter::Mark(mark)) = (&table.header, table.delimiter()) else { return };
    if columns.values.iter().all(|column| column.position > 0) {
        return;
    }
    let mut start = 0;
    for line in text.split_inclusive('\n') {
        let is_comment = line.starts_with('#') || line.starts_with("//");
        if is_comment && start > header.row.span.range().start && line.matches(mark).count() + 1 == columns.width {
            let warning = Diagnostic::warning("this line is taken for a comment, though it has the form of a row");
            let span = Span::new(file, start..start + line.trim_end().len());
            diagnostics.push(warning.at(span).hint("if it is a row, put its first cell in \"double quotes\""));
        }
        start += line.len();
    }
}

/// Refuses a row with too many cells, or without its time or its tag.
fn check_shape(row: &Row, columns: &Columns) -> Result<(), Diagnostic> {
    let width = columns.width;
    if row.cells.len() > width {
        let error = Diagnostic::error(format!("this row has {} columns instead of {width}", row.cells.len()));
        return Err(error.at(row.span).hint(if columns.has_header {
            "put a cell that holds the delimiter, such as a number with a decimal comma, in \"double quotes\""
        } else {
            "add a header that names each column, or put a cell that holds the delimiter, such as a number with a \
             decimal comma, in \"double quotes\""
        }));
    }
    match (row.get(columns.time.position), columns.tag_position()) {
        (None, None) => Err(Diagnostic::error("this row lacks a time").at(row.span).hint("every row needs one")),
        (time, Some(tag)) if time.is_none() || row.get(tag).is_none() => {
            Err(Diagnostic::error("this row lacks a time or a tag").at(row.span).hint("a row reads time_ms,tag,value"))
        }
        _ => Ok(()),
    }
}
