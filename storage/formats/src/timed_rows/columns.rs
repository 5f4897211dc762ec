//! Works out from a table's header which columns hold the time, the tags, the values and their qualities.

use fieldsim_core::table::{Cell, Delimiter, Row, Table};
use fieldsim_core::{Diagnostic, FileId, SimDuration, Span};

use super::heading::{Heading, Meaning, QualityCodes};
use super::times::{TimeColumn, is_time};

const EXPECTED_HEADER: &str = "name the columns time_ms, tag and value, in any order; or give a column of times, such \
                               as `Time (s)`, and head each other column with a tag";

/// What the columns of a table hold.
pub(super) struct Columns {
    pub time: TimeColumn,
    /// One column if each row names its tag, or else one for each tag.
    pub values: Vec<ValueColumn>,
    /// The most cells that a row may have.
    pub width: usize,
    pub has_header: bool,
    /// The headings of the columns that are passed over, though they might have been meant for tags.
    pub passed_over: Vec<Cell<'static>>,
}

pub(super) struct ValueColumn {
    pub position: usize,
    pub tag: TagSource,
    /// The columns that say how far these values can be trusted.
    pub qualities: Vec<(usize, QualityCodes)>,
    /// The column that gives each value's unit.
    pub unit_position: Option<usize>,
    /// The unit of time that its heading names, which applies to a TIME.
    pub time_unit: Option<SimDuration>,
}

/// Where the tag of a value is named.
pub(super) enum TagSource {
    /// In that column of the same row.
    Column(usize),
    Header(Cell<'static>),
}

impl Columns {
    /// The column in which each row names its tag, if the table has one.
    pub fn tag_position(&self) -> Option<usize> {
        match self.values.first()?.tag {
            TagSource::Column(position) => Some(position),
            TagSource::Header(_) => None,
        }
    }

    /// Whether a row is one of a WinCC panel's notes on its own log, such as `$RT_OFF$`.
    pub fn is_marker(&self, row: &Row) -> bool {
        let tag = self.tag_position().and_then(|position| row.get(position));
        tag.is_some_and(|tag| tag.text.starts_with("$RT_") && tag.text.ends_with('$'))
    }
}

/// Finds the table's header, if it has one, and the meaning of its columns.
pub(super) fn open(file: FileId, text: &str) -> Result<(Table<'_>, Columns), Diagnostic> {
    let table = Table::open_by(file, text, &names_tag_or_value);
    if let Some(header) = &table.header {
        let columns = row_for_each_value(&header.row)?;
        return Ok((table, columns));
    }
    let wide = Table::open_by(file, text, &could_head_tags);
    if let Some(header) = &wide.header
        && is_header_and_no_title(&wide, &header.row)
    {
        let columns = column_for_each_tag(&header.row)?;
        return Ok((wide, columns));
    }
    let columns = without_header(&table)?;
    Ok((table, columns))
}

fn headings<'a>(row: &'a Row) -> Vec<Heading<'a>> {
    row.cells.iter().map(|cell| Heading::read(&cell.text)).collect()
}

/// The position of the column with that meaning. A plain word comes before a historian's.
fn find(headings: &[Heading], meaning: Meaning) -> Option<usize> {
    let candidates = headings.iter().enumerate().filter(|(_, heading)| heading.meaning == meaning);
    candidates.min_by_key(|(_, heading)| !heading.is_plain).map(|(position, _)| position)
}

fn find_time(headings: &[Heading]) -> Option<usize> {
    [Meaning::PanelTime, Meaning::Time, Meaning::Date].into_iter().find_map(|meaning| find(headings, meaning))
}

/// Whether a row heads a table with a row for each value. It does if it names two of the time, the tag and the value.
fn names_tag_or_value(row: &Row) -> bool {
    let headings = headings(row);
    let found = [find_time(&headings), find(&headings, Meaning::Tag), find(&headings, Meaning::Value)];
    // A row of data may hold a column's name by chance, but it also holds a number or a tag.
    let is_data = |heading: &Heading| {
        heading.meaning == Meaning::Other
            && (heading.name.contains(|c: char| c.is_ascii_digit()) || heading.looks_like_a_tag())
    };
    match found.iter().flatten().count() {
        3 => true,
        2 => !headings.iter().any(is_data),
        _ => false,
    }
}

/// Whether a row could head a table with a column for each tag. Its time may have any heading if that comes first.
fn could_head_tags(row: &Row) -> bool {
    let headings = headings(row);
    let [first, others @ ..] = &headings[..] else { return false };
    let is_number =
        |heading: &Heading| heading.name.starts_with(|c: char| c.is_ascii_digit()) && !heading.looks_like_a_tag();
    if others.is_empty() || headings.iter().any(is_number) {
        return false;
    }
    let is_a_word = !first.looks_like_a_tag() && !first.name.contains(|c: char| c.is_ascii_digit());
    first.is_time_of_one_tag()
        || find_time(&headings).is_some()
        || (is_a_word && others.iter().all(Heading::looks_like_a_tag))
}

/// A title such as `Time table, line two` could head tags too, but then rows with a tag each follow it.
fn is_header_and_no_title(table: &Table, header: &Row) -> bool {
    let headings = headings(header);
    let Some(first_row) = table.rows().flatten().next() else { return headings.iter().any(Heading::looks_like_a_tag) };
    let has_a_tag = first_row.get(1).is_some_and(|cell| Heading::read(&cell.text).looks_like_a_tag());
    if headings.iter().any(Heading::looks_like_a_tag) {
        first_row.cells.len() > 1 || is_time(table, &first_row.cells[0])
    } else {
        table.delimiter() != Delimiter::Blanks && first_row.cells.len() > 1 && !has_a_tag
    }
}

fn time_column(header: &Row, headings: &[Heading], position: usize) -> Result<TimeColumn, Diagnostic> {
    let date = find(headings, Meaning::Date).filter(|&date| date != position);
    let mut column = TimeColumn::headed(position, &headings[position], header.cells[position].span)?;
    column.date_position = date;
    column.date_order = column.date_order.or(date.and_then(|date| headings[date].date_order()));
    column.milliseconds_position =
        (0..headings.len()).find(|&other| other != position && headings[other].could_be_milliseconds());
    Ok(column)
}

fn quality_at(headings: &[Heading], position: usize) -> Option<(usize, QualityCodes)> {
    match headings.get(position)?.meaning {
        Meaning::Quality(codes) => Some((position, codes)),
        _ => None,
    }
}

fn row_for_each_value(header: &Row) -> Result<Columns, Diagnostic> {
    let headings = headings(header);
    let lacks = |column: &str| {
        Diagnostic::error(format!("this header names no column for the {column}")).at(header.span).hint(EXPECTED_HEADER)
    };
    let time = find_time(&headings).ok_or_else(|| lacks("time"))?;
    let tag = find(&headings, Meaning::Tag).ok_or_else(|| lacks("tag"))?;
    let value = find(&headings, Meaning::Value).ok_or_else(|| lacks("value"))?;
    let values = vec![ValueColumn {
        position: value,
        tag: TagSource::Column(tag),
        qualities: (0..headings.len()).filter_map(|position| quality_at(&headings, position)).collect(),
        unit_position: find(&headings, Meaning::Unit),
        time_unit: headings[value].time_unit(),
    }];
    Ok(Columns {
        time: time_column(header, &headings, time)?,
        values,
        width: header.cells.len(),
        has_header: true,
        passed_over: Vec::new(),
    })
}

/// Some trend exports have a column of times before each tag's. Read with the first alone, they would be silently wrong.
fn check_that_tags_share_their_times(header: &Row, headings: &[Heading], time: usize) -> Result<(), Diagnostic> {
    let is_own_time = |position: usize| {
        let heads_a_tag = headings.get(position + 1).is_some_and(|next| next.meaning == Meaning::Other);
        let follows_a_tag = headings[..position].iter().any(|earlier| earlier.meaning == Meaning::Other);
        let is_second_time = position != time && headings[position].meaning == Meaning::Time;
        headings[position].is_time_of_one_tag() || (is_second_time && heads_a_tag && follows_a_tag)
    };
    match (0..headings.len()).find(|&position| is_own_time(position)) {
        None => Ok(()),
        Some(position) => Err(Diagnostic::error("this file has a column of times for each tag, which can't be read")
            .at(header.cells[position].span)
            .hint("export it with one column of times for all tags, or with a row for each value")),
    }
}

fn column_for_each_tag(header: &Row) -> Result<Columns, Diagnostic> {
    let headings = headings(header);
    let time = find_time(&headings).unwrap_or(0);
    check_that_tags_share_their_times(header, &headings, time)?;
    let plain_qualities: Vec<_> = (0..headings.len()).filter_map(|position| quality_at(&headings, position)).collect();
    let names_units = headings.iter().any(Heading::looks_like_a_tag);
    let mut values = Vec::new();
    let mut passed_over = Vec::new();
    for (position, heading) in headings.iter().enumerate() {
        let is_a_quality = headings[..position].iter().any(|other| heading.is_quality_of(other));
        let is_another_time = heading.meaning == Meaning::Time && position != time && !heading.could_be_milliseconds();
        if position == time || (heading.meaning != Meaning::Other && !is_another_time) || is_a_quality {
            continue;
        }
        let name = Cell::new(heading.name.to_owned(), header.cells[position].span);
        if is_another_time || names_units && !heading.looks_like_a_tag() {
            passed_over.push(name);
            continue;
        }
        let named_quality = (position + 1..headings.len()).find(|&other| headings[other].is_quality_of(heading));
        // A lone `Quality` speaks for the whole row. Where there are several, each speaks for the tag before it.
        let plain_quality = match plain_qualities[..] {
            [lone] => Some(lone),
            _ => quality_at(&headings, position + 1),
        };
        values.push(ValueColumn {
            position,
            tag: TagSource::Header(name),
            qualities: named_quality
                .map(|quality| (quality, QualityCodes::Unknown))
                .or(plain_quality)
                .into_iter()
                .collect(),
            unit_position: None,
            time_unit: heading.time_unit(),
        });
    }
    if values.is_empty() {
        return Err(Diagnostic::error("this header names no tag").at(header.span).hint(EXPECTED_HEADER));
    }
    Ok(Columns {
        time: time_column(header, &headings, time)?,
        values,
        width: header.cells.len(),
        has_header: true,
        passed_over,
    })
}

/// Without a header, the columns are the time, the tag and the value.
fn without_header(table: &Table) -> Result<Columns, Diagnostic> {
    if let Some(first) = table.rows().flatten().next() {
        check_first_row(table, &first)?;
    }
    let values = vec![ValueColumn {
        position: 2,
        tag: TagSource::Column(1),
        qualities: Vec::new(),
        unit_position: None,
        time_unit: None,
    }];
    Ok(Columns { time: TimeColumn::first(), values, width: 3, has_header: false, passed_over: Vec::new() })
}

fn check_first_row(table: &Table, row: &Row) -> Result<(), Diagnostic> {
    let refuse = |problem: &str, span: Span, hint: &str| Err(Diagnostic::error(problem).at(span).hint(hint));
    let is_word = |cell: &Cell| !is_time(table, cell) && !Heading::read(&cell.text).looks_like_a_tag();
    if row.cells.len() > 1 && row.cells.iter().all(is_word) {
        return refuse("this looks like a header, but its names are not recognised", row.span, EXPECTED_HEADER);
    }
    match row.cells.get(1) {
        Some(second) if is_time(table, second) && is_time(table, &row.cells[0]) => refuse(
            "this file has no header, so nothing says which tags its columns are for",
            row.span,
            "add a first line such as `time_ms,plc.level,plc.run`",
        ),
        Some(second) if is_time(table, second) && row.cells.len() == 3 => refuse(
            "this file is ambiguous: no header tells its times from its values",
            row.span,
            "add a first line that names the columns, such as `tag,time_ms,value`",
        ),
        _ => Ok(()),
    }
}
