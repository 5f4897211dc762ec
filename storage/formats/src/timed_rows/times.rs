//! Turns a table's times into virtual time.
//!
//! A number is the time since the start of the run. A date or a clock time counts from the earliest in the file, which
//! is the first row unless the file is sorted in another way.

use std::ops::Range;

use fieldsim_core::table::{Cell, Delimiter, Row, Table};
use fieldsim_core::{Diagnostic, Diagnostics, SimDuration, SimTime, Span};

use super::columns::Columns;
use super::heading::{Heading, unit_named};
use super::timestamp::{DAY, Date, DateOrder, SECOND, Timestamp};

const MILLISECOND: SimDuration = SimDuration::from_millis(1);

/// The ways to give a date as a number: what each is called, how a header asks for it, its unit, and the numbers that
/// it gives from about 2001 to 2096.
const CALENDARS: [(&str, &str, SimDuration, Range<f64>); 3] = [
    ("a spreadsheet's day number", "excel", SimDuration::from_nanos(DAY as u64), 37e3..72e3),
    ("Unix time in seconds", "unix s", SimDuration::from_secs(1), 1e9..4e9),
    ("Unix time in milliseconds", "unix ms", MILLISECOND, 1e12..4e12),
];

/// Where a table has its times, and what its header says about them.
pub(super) struct TimeColumn {
    pub position: usize,
    /// The column of dates, if they stand apart from the times of day.
    pub date_position: Option<usize>,
    /// The column of milliseconds, if they stand apart from the times of day.
    pub milliseconds_position: Option<usize>,
    pub date_order: Option<DateOrder>,
    /// The unit of a bare number. Without one, it is a number of milliseconds.
    unit: Option<SimDuration>,
    /// Its numbers count from some day in the past, as Unix time and Excel's day numbers do.
    is_absolute: bool,
    /// Its heading is one for dates, such as `Timestamp`.
    suggests_dates: bool,
    /// Whether `8:05` means minutes and seconds, if the header says.
    starts_with_minutes: Option<bool>,
}

impl TimeColumn {
    /// The first column of a table that has no header.
    pub fn first() -> Self {
        Self {
            position: 0,
            date_position: None,
            milliseconds_position: None,
            date_order: None,
            unit: None,
            is_absolute: false,
            suggests_dates: false,
            starts_with_minutes: None,
        }
    }

    /// The column under that heading, which lies at `span`.
    pub fn headed(position: usize, heading: &Heading, span: Span) -> Result<Self, Diagnostic> {
        let says = |wanted: &[&str]| heading.note_words().any(|word| wanted.contains(&word));
        let is_excel = says(&["excel"]);
        let is_unix = says(&["unix", "epoch"]);
        let clock_form = heading.note_words().find(|word| word.contains(':'));
        let column = Self {
            position,
            date_order: heading.date_order(),
            unit: if is_excel { Some(SimDuration::from_nanos(DAY as u64)) } else { heading.time_unit() },
            is_absolute: is_excel || is_unix,
            suggests_dates: heading.suggests_dates(),
            starts_with_minutes: clock_form.map(|form| form.starts_with('m')),
            ..Self::first()
        };
        if is_unix && column.unit.is_none() {
            let error = Diagnostic::error("Unix time can be in seconds or in milliseconds").at(span);
            return Err(error.hint("head the column `Time (unix s)` or `Time (unix ms)`"));
        }
        Ok(column)
    }
}

/// Times that were read as milliseconds only because nothing said otherwise.
pub struct UnitlessTimes {
    /// Where the first time after zero stands.
    pub span: Span,
    /// The least and the greatest step from one time to the next.
    pub least_step: SimDuration,
    pub greatest_step: SimDuration,
    pub has_fractions: bool,
}

pub(super) struct Times {
    /// The time of each row of the table. A row has none if it is faulty.
    pub of_rows: Vec<Option<SimTime>>,
    /// Whether they were dates or clock times, and so come from a log.
    pub are_timestamps: bool,
    pub unitless: Option<UnitlessTimes>,
}

/// Whether a cell could be the time of a row.
pub(super) fn is_time(table: &Table, cell: &Cell) -> bool {
    // A number that can be read two ways is still a number.
    let is_number = table.plain_number(cell).map_or(true, |text| read_number(&text, MILLISECOND).is_some());
    is_number || Timestamp::parse(&cell.text).is_some()
}

/// Reads the time of every row. The first row decides whether the file has numbers, or dates and clock times. Reading
/// stops once there are `given_up` errors.
pub(super) fn read(table: &Table, columns: &Columns, given_up: usize, diagnostics: &mut Diagnostics) -> Times {
    let reader = Reader { table, columns, given_up };
    let first_row = table.rows().flatten().find(|row| reader.time_cell(row).is_some());
    let first_time = first_row.as_ref().and_then(|row| reader.time_cell(row));
    if first_time.is_some_and(|cell| Timestamp::parse(&cell.text).is_some()) {
        Times { of_rows: reader.timestamps(diagnostics).unwrap_or_default(), are_timestamps: true, unitless: None }
    } else {
        reader.numbers(first_time.and_then(|cell| reader.guess_calendar(cell, diagnostics)), diagnostics)
    }
}

struct Reader<'a> {
    table: &'a Table<'a>,
    columns: &'a Columns,
    given_up: usize,
}

impl Reader<'_> {
    /// A row's time, unless the row has a fault that is reported elsewhere.
    fn time_cell<'r>(&self, row: &'r Row) -> Option<&'r Cell<'r>> {
        let is_sound = row.cells.len() <= self.columns.width && !self.columns.is_marker(row);
        row.get(self.columns.time.position).filter(|_| is_sound)
    }

    /// What `read` makes of the time of each row.
    fn for_each_row<T>(
        &self,
        diagnostics: &mut Diagnostics,
        mut read: impl FnMut(&Row, &Cell) -> Result<T, Diagnostic>,
    ) -> Vec<Option<T>> {
        let mut results = Vec::new();
        for row in self.table.rows() {
            if diagnostics.error_count() >= self.given_up {
                break;
            }
            let result = row.ok().and_then(|row| Some(read(&row, self.time_cell(&row)?)));
            results.push(result.and_then(|result| diagnostics.report(result)));
        }
        results
    }

    /// The unit of a column that is headed like one of dates, and whose first number is a date in that unit.
    fn guess_calendar(&self, first: &Cell, diagnostics: &mut Diagnostics) -> Option<SimDuration> {
        let column = &self.columns.time;
        if !column.suggests_dates || column.unit.is_some() {
            return None;
        }
        let number: f64 = self.table.plain_number(first).ok()?.parse().ok()?;
        let (name, note, unit, _) = CALENDARS.into_iter().find(|(.., numbers)| numbers.contains(&number))?;
        let warning = Diagnostic::warning(format!("`{}` is taken as {name}, and the run starts then", first.text));
        diagnostics.push(warning.at(first.span).hint(format!("head the column `Time ({note})`, or else `time_ms`")));
        Some(unit)
    }

    /// Reads a column of numbers. `calendar` is their unit if they have been found to be dates.
    fn numbers(&self, calendar: Option<SimDuration>, diagnostics: &mut Diagnostics) -> Times {
        let column = &self.columns.time;
        let given_unit = column.unit.or(calendar);
        let unit = given_unit.unwrap_or(MILLISECOND);
        let mut first_bare = None;
        let mut first_doubtful = None;
        let mut has_plain_decimals = false;
        let nanos = self.for_each_row(diagnostics, |_, cell| {
            let text = self.table.plain_number(cell)?;
            let nanos = read_number(&text, unit).ok_or_else(|| not_a_number(cell))?;
            if nanos > 0 && text.parse::<f64>().is_ok() {
                first_bare.get_or_insert(cell.span);
            }
            match text.split_once('.') {
                Some((whole, decimals)) if decimals.len() == 3 && whole.len() <= 3 && whole != "0" => {
                    first_doubtful.get_or_insert_with(|| (cell.span, cell.text.to_string(), text.to_string()));
                }
                Some(_) => has_plain_decimals = true,
                None => {}
            }
            Ok(nanos)
        });
        // The other columns have settled that `1.000` has decimals. But few people give milliseconds to three places.
        if let Some((span, typed, read)) = first_doubtful
            && unit == MILLISECOND
            && !has_plain_decimals
            && self.table.delimiter() != Delimiter::Mark(',')
        {
            let millis = read.trim_end_matches('0').trim_end_matches('.');
            let warning = Diagnostic::warning(format!("`{typed}` can be read two ways, and is taken as {millis} ms"));
            diagnostics
                .push(warning.at(span).hint(format!("if its mark parts thousands, write {}", read.replace('.', ""))));
        }
        let of_rows = if column.is_absolute || calendar.is_some() {
            // A day number has too few digits for anything finer than a millisecond.
            let grain = if unit.nanos() == DAY as u64 { i128::from(MILLISECOND.nanos()) } else { 1 };
            let earliest = nanos.iter().flatten().copied().min().unwrap_or(0);
            let rounded = nanos.iter().map(|nanos| nanos.map(|nanos| (nanos - earliest + grain / 2) / grain * grain));
            rounded.map(|nanos| nanos.map(to_virtual_time)).collect()
        } else {
            nanos.iter().map(|nanos| nanos.map(to_virtual_time)).collect::<Vec<_>>()
        };
        let unitless = first_bare.filter(|_| given_unit.is_none()).and_then(|span| describe_steps(&of_rows, span));
        Times { of_rows, are_timestamps: false, unitless }
    }

    /// There is no result if the file as a whole can't be read.
    fn timestamps(&self, diagnostics: &mut Diagnostics) -> Option<Vec<Option<SimTime>>> {
        let stamps = self.for_each_row(diagnostics, |row, cell| Ok((self.timestamp(row, cell)?, cell.span)));
        let sound: Vec<(Timestamp, Span)> = stamps.iter().flatten().copied().collect();
        let mut instants = if sound.iter().any(|(stamp, _)| stamp.date.is_some()) {
            diagnostics.report(with_dates(&sound, self.columns.time.date_order))?
        } else {
            if let Some((_, span)) = sound.iter().find(|(stamp, _)| stamp.could_be_minutes) {
                let warning = Diagnostic::warning("this can be read two ways, and is taken as hours and minutes");
                diagnostics.push(warning.at(*span).hint("head the column `Time (hh:mm)` or `Time (mm:ss)`"));
            }
            without_dates(&sound, diagnostics)?
        }
        .into_iter();
        let earliest = instants.clone().min().unwrap_or(0);
        Some(
            stamps.iter().map(|stamp| stamp.and_then(|_| Some(to_virtual_time(instants.next()? - earliest)))).collect(),
        )
    }

    fn timestamp(&self, row: &Row, cell: &Cell) -> Result<Timestamp, Diagnostic> {
        let column = &self.columns.time;
        let unreadable = |cell: &Cell, what: &str| {
            Diagnostic::error(format!("`{}` is not {what}", cell.text))
                .at(cell.span)
                .hint("write it as in the first row, or like 2026-03-04 08:00:00")
        };
        let mut stamp = Timestamp::parse(&cell.text).ok_or_else(|| unreadable(cell, "a date or a clock time"))?;
        if let Some(date) = column.date_position.and_then(|position| row.get(position)).filter(|_| stamp.date.is_none())
        {
            let day = Timestamp::parse(&date.text).and_then(|stamp| stamp.date);
            stamp.date = Some(day.ok_or_else(|| unreadable(date, "a date"))?);
        }
        if let Some(millis) = column.milliseconds_position.and_then(|position| row.get(position)) {
            let nanos = read_number(&millis.text, MILLISECOND).filter(|&nanos| nanos < SECOND);
            stamp.time_of_day += nanos.ok_or_else(|| {
                Diagnostic::error(format!("`{}` is not the milliseconds of a time of day", millis.text))
                    .at(millis.span)
                    .hint("remove this column, or the other times")
            })?;
        }
        if let Some(starts_with_minutes) = column.starts_with_minutes.filter(|_| stamp.could_be_minutes) {
            stamp.time_of_day /= if starts_with_minutes { 60 } else { 1 };
            stamp.could_be_minutes = false;
        }
        Ok(stamp)
    }
}

/// The nanoseconds that a number of `unit`, or a duration such as `1.5s`, stands for.
fn read_number(text: &str, unit: SimDuration) -> Option<i128> {
    // Spreadsheets write large and small numbers with an exponent.
    let written_out =
        text.parse::<f64>().ok().filter(|_| text.contains(['e', 'E'])).map(|number| format!("{number:.9}"));
    let digits = written_out.as_deref().unwrap_or(text).trim_start_matches('+');
    let (whole, decimals) = digits.split_once('.').unwrap_or((digits, ""));
    let decimals = decimals.get(..15).unwrap_or(decimals);
    // The digits are counted exactly, since a real number can't hold the nanoseconds of a long run.
    let exact = || {
        let count = format!("{whole}{decimals}").parse::<u128>().ok()?;
        let scale = 10u128.pow(decimals.len() as u32);
        let nanos = count.checked_mul(unit.nanos().into())?.checked_add(scale / 2)? / scale;
        i64::try_from(nanos).ok().map(i128::from)
    };
    exact().or_else(|| text.parse::<SimDuration>().ok().map(|duration| duration.nanos().into()))
}

fn not_a_number(cell: &Cell) -> Diagnostic {
    let hint = if Timestamp::parse(&cell.text).is_some() {
        "the first row gives a time since the start, so every row must"
    } else if unit_named(&cell.text).is_some() {
        "a row of units can't be read: remove it, and put the unit in the header, as in `Time (s)`"
    } else {
        "give the milliseconds since the start, such as 1500, or a date and time, such as 2026-03-04 08:00:00, \
         with any zone as an offset such as +01:00"
    };
    Diagnostic::error(format!("`{}` is not a time", cell.text)).at(cell.span).hint(hint)
}

/// A time too far off for any run stands at the end of the clock's range.
fn to_virtual_time(nanos: i128) -> SimTime {
    SimTime::from_nanos(nanos.clamp(0, i64::MAX.into()) as u64)
}

fn describe_steps(times: &[Option<SimTime>], span: Span) -> Option<UnitlessTimes> {
    let mut distinct: Vec<SimTime> = times.iter().flatten().copied().collect();
    distinct.sort_unstable();
    distinct.dedup();
    let steps = distinct.windows(2).map(|pair| pair[1] - pair[0]);
    Some(UnitlessTimes {
        span,
        least_step: steps.clone().min()?,
        greatest_step: steps.max()?,
        has_fractions: distinct.iter().any(|time| !time.nanos().is_multiple_of(MILLISECOND.nanos())),
    })
}

/// The instant of each stamp. Dates that can be read in several orders are an error only if the order matters, which it
/// doesn't while they are all on one day.
fn with_dates(stamps: &[(Timestamp, Span)], given: Option<DateOrder>) -> Result<Vec<i128>, Diagnostic> {
    const SAY_THE_ORDER: &str = "head the column `Time (dd/mm/yyyy)` or `Time (mm/dd/yyyy)`, or write 2026-03-04";
    let refuse = |problem: &str, span: Span, hint: &str| Diagnostic::error(problem).at(span).hint(hint);
    let mut orders: Vec<DateOrder> = given.map_or(DateOrder::ALL.into(), |order| vec![order]);
    let mut dates: Vec<Date> = Vec::with_capacity(stamps.len());
    for &(stamp, span) in stamps {
        let date =
            stamp.date.ok_or_else(|| refuse("this time has no date, and others have one", span, "add its date"))?;
        let is_likely = |order| given.is_some() || order != DateOrder::YearMonthDay || !date.seems_to_end_in_its_year();
        orders.retain(|&order| date.day(order).is_some() && is_likely(order));
        if given.is_none() && dates.last().is_some_and(|&before| before.differs_only_in_a_doubtful_year(date)) {
            let hint = "head the column `Time (yy/mm/dd)`, `Time (dd/mm/yy)` or `Time (mm/dd/yy)`, or write 2026-03-04";
            return Err(refuse("this date can be read two ways: its year may come first or last", span, hint));
        }
        if orders.is_empty() {
            let problem = if given.is_some() {
                "this is no date in the order that the header gives"
            } else {
                "this date has its day and month in another order than those above it"
            };
            return Err(refuse(problem, span, "write all dates in one order, best like 2026-03-04"));
        }
        dates.push(date);
    }
    let days_after_first =
        |date: Date, order| i128::from(date.day(order).unwrap_or(0) - dates[0].day(order).unwrap_or(0));
    let mut instants = Vec::with_capacity(stamps.len());
    for (&(stamp, span), &date) in stamps.iter().zip(&dates) {
        let days = days_after_first(date, orders[0]);
        if orders.iter().any(|&order| days_after_first(date, order) != days) {
            return Err(refuse(
                "this date can be read two ways: its day or its month may come first",
                span,
                SAY_THE_ORDER,
            ));
        }
        instants.push(days * DAY + stamp.time_of_day);
    }
    Ok(instants)
}

/// The instant of each clock time. A jump back by more than half a day is midnight, if the rows are otherwise in order.
fn without_dates(stamps: &[(Timestamp, Span)], diagnostics: &mut Diagnostics) -> Option<Vec<i128>> {
    let step_to = |position: usize| stamps[position].0.time_of_day - stamps[position - 1].0.time_of_day;
    let is_midnight = |position: usize| position > 0 && step_to(position) < -DAY / 2;
    if let Some(first) = (0..stamps.len()).find(|&position| is_midnight(position)) {
        let is_in_order =
            (1..stamps.len()).all(|position| is_midnight(position) || (0..=DAY / 2).contains(&step_to(position)));
        let problem = "this time can be read two ways: it may be on the next day, or out of order";
        if !is_in_order {
            diagnostics.push(Diagnostic::error(problem).at(stamps[first].1).hint("give each row its date"));
            return None;
        }
        let hint = "it is taken to be on the next day; give each row its date to leave no doubt";
        diagnostics.push(Diagnostic::warning(problem).at(stamps[first].1).hint(hint));
    }
    let mut days = 0;
    let instants = stamps.iter().enumerate().map(|(position, (stamp, _))| {
        days += i128::from(is_midnight(position));
        days * DAY + stamp.time_of_day
    });
    Some(instants.collect())
}
