//! What one cell of a header says about its column, in English, Spanish and German, and in the words of historians.

use fieldsim_core::SimDuration;
use fieldsim_core::table::column_name;

use super::timestamp::DateOrder;

const TIME: &[&str] = &["time", "tiempo", "zeit"];
const OTHER_TIMES: &[&str] = &[
    "t",
    "ts",
    "times",
    "timestamps",
    "tiempos",
    "timestamp",
    "datetime",
    "dateandtime",
    "timeofday",
    "elapsed",
    "elapsedtime",
    "timeutc",
    "timestamputc",
    "sourcetimestamp",
    "tstamp",
    "zeitstempel",
    "uhrzeit",
    "datumzeit",
    "datumuhrzeit",
    "hora",
    "fechahora",
    "fechayhora",
    "marcadetiempo",
];
const DATE: &[&str] = &["date", "day", "datum", "fecha"];
const TAG: &[&str] = &["tag", "name", "signal", "variable", "etiqueta", "nombre", "senal", "operand"];
const OTHER_TAGS: &[&str] = &["tagname", "tagpath", "varname", "variablename", "variablenname", "item", "point"];
const VALUE: &[&str] = &["value", "valor", "wert"];
const OTHER_VALUES: &[&str] = &["varvalue", "tagvalue", "val"];
const QUALITY: &[&str] = &["quality", "dataquality", "qualitycode", "opcquality", "qualitat", "calidad", "status"];
/// Columns that hold nothing for a plant. The one with no name is the row number that pandas writes.
const REMARKS: &[&str] =
    &["", "index", "no", "nr", "row", "marker", "comment", "comments", "note", "notes", "kommentar", "comentario"];

const UNITS: [(&[&str], SimDuration); 7] = [
    (&["ns", "nanoseconds"], SimDuration::from_nanos(1)),
    (&["us", "µs", "μs", "microseconds"], SimDuration::from_micros(1)),
    (&["ms", "msec", "millis", "milliseconds", "millisekunden", "milisegundos"], SimDuration::from_millis(1)),
    (&["s", "sec", "secs", "seconds", "sek", "sekunden", "seg", "segundos"], SimDuration::from_secs(1)),
    (&["min", "mins", "minutes", "minuten", "minutos"], SimDuration::from_secs(60)),
    (&["h", "hr", "hours", "std", "stunden", "horas"], SimDuration::from_secs(3600)),
    (&["d", "days", "tage", "dias"], SimDuration::from_secs(86_400)),
];

/// What a column holds, going by its heading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    Time,
    /// The time as text in a WinCC panel's log, whose `Time_ms` is in millionths of a day.
    PanelTime,
    Date,
    /// The milliseconds that FactoryTalk's logs give beside the time of day.
    Milliseconds,
    Tag,
    Value,
    /// The unit of each row's value.
    Unit,
    Quality(QualityCodes),
    Remark,
    /// Anything else, which may be the name of a tag.
    Other,
}

/// What the numbers in a column of qualities stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum QualityCodes {
    /// 1 is valid and 0 is not.
    Validity,
    OpcUa,
    OpcClassic,
    /// The heading doesn't tell.
    Unknown,
}

/// A heading such as `Time (s)` or `plc.level [m]`.
#[derive(Clone, Debug)]
pub(super) struct Heading<'a> {
    /// The heading without its brackets.
    pub name: &'a str,
    pub meaning: Meaning,
    /// Whether it is one of the plain words, such as `time` or `tag`. If a header has one of those and a historian's
    /// word for the same thing, the plain one counts.
    pub is_plain: bool,
    /// What stood in the brackets or followed the word for time, in lower case: a unit, or a form such as `dd/mm/yyyy`.
    pub note: String,
}

impl<'a> Heading<'a> {
    pub fn read(text: &'a str) -> Self {
        let (name, note) = split_note(text);
        let word = column_name(name);
        let is = |words: &[&str]| words.contains(&word.as_str());
        let heading = |meaning, is_plain| Self { name, meaning, is_plain, note: note.to_lowercase() };
        // `plc.time` is a tag, and so is `t.ms`.
        if name.trim_end_matches('.').contains('.') {
            return heading(Meaning::Other, false);
        }
        if let Some((unit, is_plain)) = time_with_unit(&word).filter(|_| !is_plural_of_time(name)) {
            return Self { note: unit.into(), ..heading(Meaning::Time, is_plain) };
        }
        let meanings = [
            (TIME, Meaning::Time),
            (OTHER_TIMES, Meaning::Time),
            (&["timestring"], Meaning::PanelTime),
            (DATE, Meaning::Date),
            (&["millitm"], Meaning::Milliseconds),
            (TAG, Meaning::Tag),
            (OTHER_TAGS, Meaning::Tag),
            (VALUE, Meaning::Value),
            (OTHER_VALUES, Meaning::Value),
            (QUALITY, Meaning::Quality(QualityCodes::Unknown)),
            (&["validity", "valid", "good", "isgood", "gultigkeit"], Meaning::Quality(QualityCodes::Validity)),
            (&["statuscode"], Meaning::Quality(QualityCodes::OpcUa)),
            (&["unit", "units", "einheit", "unidad"], Meaning::Unit),
            (REMARKS, Meaning::Remark),
        ];
        let meaning = meanings.into_iter().find(|(words, _)| is(words)).map_or(Meaning::Other, |(_, meaning)| meaning);
        heading(meaning, is(TIME) || is(TAG) || is(VALUE))
    }

    /// Whether it has the form of a tag with its unit's name, such as `plc.level`.
    pub fn looks_like_a_tag(&self) -> bool {
        let name = self.name.strip_prefix("force ").unwrap_or(self.name);
        name.split_once('.').is_some_and(|(unit, rest)| {
            unit.contains(char::is_alphabetic) && !unit.contains([' ', ':']) && rest.starts_with(|c| c != ' ')
        })
    }

    /// Whether this heads the qualities of the tag under `other`, as `plc.level quality` or `plc.level (status)` does.
    pub fn is_quality_of(&self, other: &Self) -> bool {
        let Some(rest) = self.name.strip_prefix(other.name) else { return false };
        // `plc.pump.status` and `plc.pump_status` are likelier to be tags of their own.
        let word = column_name(if rest.is_empty() { &self.note } else { rest });
        QUALITY.contains(&word.as_str()) && (word != "status" || !rest.starts_with(['.', '_']))
    }

    /// Whether this could head the milliseconds of a time of day, if another column has the rest.
    pub fn could_be_milliseconds(&self) -> bool {
        let word = column_name(self.name);
        self.meaning == Meaning::Milliseconds
            || ["msec", "millis", "milliseconds", "millisekunden"].contains(&word.as_str())
    }

    /// Whether this heads the times of one tag alone, as WinCC's `plc.level Time` and pandas' `Time.1` do.
    pub fn is_time_of_one_tag(&self) -> bool {
        let is_time = |word: &str| Heading::read(word).meaning == Meaning::Time;
        let after_a_tag = self.name.rsplit_once(' ').is_some_and(|(tag, word)| tag.contains('.') && is_time(word));
        after_a_tag || self.name.split_once('.').is_some_and(|(word, copy)| is_time(word) && copy.parse::<u8>().is_ok())
    }

    /// Whether the name is one for dates, so that a number below it may count from some day in the past.
    pub fn suggests_dates(&self) -> bool {
        let word = column_name(self.name);
        ["stamp", "stempel", "dat", "fecha"].iter().any(|part| word.contains(part))
    }

    /// The words of the note, such as `unix` and `ms`.
    pub fn note_words(&self) -> impl Iterator<Item = &str> {
        self.note.split([' ', ',', '_']).filter(|word| !word.is_empty())
    }

    /// The unit of time that the note names.
    pub fn time_unit(&self) -> Option<SimDuration> {
        self.note_words().find_map(unit_named)
    }

    /// The order of a date's parts, if the note gives a form such as `dd/mm/yyyy` or `TT.MM.JJJJ`.
    pub fn date_order(&self) -> Option<DateOrder> {
        let form = self.note_words().find(|word| word.matches(['/', '.', '-']).count() == 2 && !word.contains(':'))?;
        match form.chars().next()? {
            'd' | 't' => Some(DateOrder::DayMonthYear),
            'm' => Some(DateOrder::MonthDayYear),
            'y' | 'j' | 'a' => Some(DateOrder::YearMonthDay),
            _ => None,
        }
    }
}

/// The unit of time that a word such as `s` or `[min]` names.
pub(super) fn unit_named(word: &str) -> Option<SimDuration> {
    UNITS.iter().find(|(names, _)| names.contains(&column_name(word).as_str())).map(|&(_, unit)| unit)
}

/// Parts a heading into its name and what follows in brackets. An array's index stays with the name.
fn split_note(text: &str) -> (&str, &str) {
    for (open, close) in [('(', ')'), ('[', ']')] {
        if let Some((name, note)) = text.strip_suffix(close).and_then(|rest| rest.rsplit_once(open)) {
            let is_index = note.contains(|c: char| c.is_ascii_digit()) && !note.contains(char::is_alphabetic);
            if open == '(' || !is_index {
                return (name.trim_end(), note.trim());
            }
        }
    }
    (text, "")
}

/// The unit of a heading such as `time_ms`, `Zeit in s` or `seconds`, and whether the heading is a plain one.
fn time_with_unit(word: &str) -> Option<(&str, bool)> {
    let after_time = TIME.iter().chain(OTHER_TIMES).filter_map(|time| word.strip_prefix(time));
    let mut units = after_time.flat_map(|rest| [rest, rest.trim_start_matches("in"), rest.trim_start_matches("en")]);
    // A unit alone heads a time only if it can't be a variable's name, as `s`, `h` and `min` can.
    let alone = (word == "ms" || word.len() > 4).then_some(word);
    let unit = units.find(|unit| unit_named(unit).is_some()).or(alone.filter(|unit| unit_named(unit).is_some()))?;
    Some((unit, ["timems", "tms", "ms", "tiempoms", "zeitms"].contains(&word)))
}

/// `times` and `ts` are no time in seconds, though `time_s` and `t/s` are.
fn is_plural_of_time(name: &str) -> bool {
    ["ts", "times", "timestamps", "tiempos"].iter().any(|plural| plural.eq_ignore_ascii_case(name))
}
