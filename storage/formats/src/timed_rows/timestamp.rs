//! Dates and clock times, in the forms that spreadsheets and historians write.
//!
//! A date such as `3/4/26` can be read in several ways, and only the rest of its file can tell which is meant. So a
//! [`Date`] keeps its numbers as they were written, and is turned into a day for one [`DateOrder`] at a time.

use chrono::{Datelike, NaiveDate};

pub(super) const SECOND: i128 = 1_000_000_000;
pub(super) const DAY: i128 = 86_400 * SECOND;

/// How the names of the months start in English, German and Spanish.
const MONTHS: [&[&str]; 12] = [
    &["jan", "ene", "jän"],
    &["feb"],
    &["mar", "mär", "mrz"],
    &["apr", "abr"],
    &["may", "mai"],
    &["jun"],
    &["jul"],
    &["aug", "ago"],
    &["sep"],
    &["oct", "okt"],
    &["nov"],
    &["dec", "dez", "dic"],
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DateOrder {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

impl DateOrder {
    pub const ALL: [Self; 3] = [Self::DayMonthYear, Self::MonthDayYear, Self::YearMonthDay];
}

/// The three numbers of a date, in the order in which they were written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Date {
    parts: [u32; 3],
    form: DateForm,
}

/// What a date's own spelling says about the order of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum DateForm {
    /// The order is beyond doubt, as in `2026-03-04`, `04.03.2026` and `4 Mar 2026`.
    Certain(DateOrder),
    /// The year comes last, as in `3/4/26`.
    YearLast,
    /// Any part may be the year, as in `26-03-04`.
    Open,
}

impl Date {
    /// The number of the day if the file's dates are in that order. There is none if that makes no date.
    pub fn day(self, order: DateOrder) -> Option<i32> {
        let order = match self.form {
            DateForm::Certain(own) => own,
            DateForm::YearLast | DateForm::Open => order,
        };
        let [first, second, third] = self.parts;
        let (year, month, day) = match order {
            DateOrder::DayMonthYear => (third, second, first),
            DateOrder::MonthDayYear => (third, first, second),
            DateOrder::YearMonthDay => (first, second, third),
        };
        // Two digits stand for 1970 to 2069.
        let year = match year {
            0..70 => year + 2000,
            70..100 => year + 1900,
            _ => year,
        };
        Some(NaiveDate::from_ymd_opt(year.try_into().ok()?, month, day)?.num_days_from_ce())
    }

    /// Whether the date is unlikely to start with its year, though a header may still say that it does.
    pub fn seems_to_end_in_its_year(self) -> bool {
        self.form == DateForm::YearLast
    }

    /// Whether two dates are years apart if they end in their years, but days apart if they start with them.
    pub fn differs_only_in_a_doubtful_year(self, other: Self) -> bool {
        let both_fit = [self, other]
            .iter()
            .all(|date| date.seems_to_end_in_its_year() && date.day(DateOrder::YearMonthDay).is_some());
        both_fit && self.parts[..2] == other.parts[..2] && self.parts[2] != other.parts[2]
    }

    pub fn parse(text: &str) -> Option<Self> {
        let text = text.to_lowercase();
        let words: Vec<&str> = text.split(['-', '/', '.', ' ', ',']).filter(|word| !word.is_empty()).collect();
        let [first, second, third] = words[..] else { return None };
        let month_named = |word: &str| {
            let position = MONTHS.iter().position(|names| names.iter().any(|name| word.starts_with(name)))?;
            Some(position as u32 + 1)
        };
        let number = |word: &str| word.parse::<u32>().ok().filter(|_| word.len() <= 4);
        let form = if month_named(first).is_some() {
            DateForm::Certain(DateOrder::MonthDayYear)
        } else if first.len() == 4 {
            DateForm::Certain(DateOrder::YearMonthDay)
        } else if month_named(second).is_some() || text.contains('.') {
            DateForm::Certain(DateOrder::DayMonthYear)
        } else if text.contains('/') || third.len() == 4 {
            DateForm::YearLast
        } else {
            DateForm::Open
        };
        let parts = [month_named(first).or(number(first))?, month_named(second).or(number(second))?, number(third)?];
        let date = Self { parts, form };
        DateOrder::ALL.into_iter().any(|order| date.day(order).is_some()).then_some(date)
    }
}

/// A date, a clock time, or both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Timestamp {
    pub date: Option<Date>,
    /// Nanoseconds since that day's midnight, in UTC if a zone was given. An elapsed time may be longer than a day.
    pub time_of_day: i128,
    /// It was written like `8:05`, and was taken for hours and minutes though it could be minutes and seconds.
    pub could_be_minutes: bool,
}

impl Timestamp {
    /// Reads forms such as `2026-03-04T08:00:00.250+01:00`, `04.03.2026 08:00:00,25`, `3/4/26 8:00 AM` and `01:30.5`.
    pub fn parse(text: &str) -> Option<Self> {
        // An IEC literal starts with its type, as in `DT#2026-03-04-08:00:00`.
        let text = text.split_once('#').map_or(text, |(_, rest)| rest).trim();
        // pandas writes an elapsed time like `0 days 00:00:01`.
        if let Some((days, clock)) = text.split_once(" days ") {
            let stamp = Self::parse(clock).filter(|stamp| stamp.date.is_none())?;
            return Some(Self {
                time_of_day: stamp.time_of_day + i128::from(days.parse::<u16>().ok()?) * DAY,
                ..stamp
            });
        }
        let Some(colon) = text.find(':') else {
            return Some(Self { date: Some(Date::parse(text)?), time_of_day: 0, could_be_minutes: false });
        };
        let (date, clock) = text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
        let date = match date {
            "" => None,
            _ => Some(Date::parse(date.trim_end_matches(['T', 't', '_']))?),
        };
        let digits_end = clock.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(clock.len());
        let (digits, suffix) = clock.split_at(digits_end);
        let suffix = suffix.to_lowercase().replace([' ', '.', '\u{A0}', '\u{202F}'], "");
        let (digits, fraction) = digits.split_once(['.', ',']).unwrap_or((digits, ""));
        let parts: Vec<i128> =
            digits.split(':').map(|part| part.parse::<u32>().ok().map(i128::from)).collect::<Option<_>>()?;
        let (hours, minutes, seconds, nanos) = match parts[..] {
            [hours, minutes] if fraction.is_empty() => (hours, minutes, 0, 0),
            // A spreadsheet shows a time with fractions of a second as minutes and seconds.
            [minutes, seconds] if date.is_none() => (minutes / 60, minutes % 60, seconds, nanos_of(fraction)?),
            [hours, minutes, seconds] => (hours, minutes, seconds, nanos_of(fraction)?),
            // Siemens' tools put a colon before the milliseconds.
            [hours, minutes, seconds, millis @ 0..1000] if fraction.is_empty() => {
                (hours, minutes, seconds, millis * 1_000_000)
            }
            _ => return None,
        };
        let (hours, zone) = match (suffix.strip_prefix("am"), suffix.strip_prefix("pm")) {
            (Some(zone), _) if hours <= 12 => (hours % 12, zone),
            (_, Some(zone)) if hours <= 12 => (hours % 12 + 12, zone),
            _ => (hours, suffix.as_str()),
        };
        if minutes >= 60 || seconds >= 60 || (date.is_some() && hours > 24) {
            return None;
        }
        let time_of_day = ((hours * 60 + minutes - minutes_east(zone)?) * 60 + seconds) * SECOND + nanos;
        let could_be_minutes = parts.len() == 2 && fraction.is_empty() && date.is_none() && suffix.is_empty();
        Some(Self { date, time_of_day, could_be_minutes })
    }
}

/// The nanoseconds that the digits after a decimal mark stand for.
fn nanos_of(fraction: &str) -> Option<i128> {
    format!("{fraction:0<9}").get(..9)?.parse().ok()
}

/// How far a zone such as `z`, `+01:00` or `utc-0500` is ahead of UTC. A time without a zone is taken as it stands.
fn minutes_east(zone: &str) -> Option<i128> {
    let zone = match zone {
        "cet" | "mez" => "+1",
        "cest" | "mesz" => "+2",
        other => other,
    };
    let offset = zone.trim_start_matches("utc").trim_start_matches("gmt").trim_start_matches('z');
    if offset.is_empty() {
        return Some(0);
    }
    let (sign, digits) = match offset.split_at_checked(1)? {
        ("+", digits) => (1, digits),
        ("-", digits) => (-1, digits),
        _ => return None,
    };
    let number = i128::from(digits.replace(':', "").parse::<u16>().ok()?);
    Some(sign * if digits.len() <= 2 { number * 60 } else { number / 100 * 60 + number % 100 })
}
