//! How values are written in traces and read from input files and the command line.

use std::sync::Arc;

use crate::clock::time::format_millis;
use crate::{DataType, SimDuration, SimTime, Value, dates, name, to_windows_1252};

impl DataType {
    /// Spells a value as a trace does. [`DataType::parse`] reads it back the same.
    pub fn format_value(&self, value: &Value) -> String {
        match (self, value) {
            (Self::Time, &Value::Int(nanos)) => {
                format!("{}{}", if nanos < 0 { "-" } else { "" }, format_millis(nanos.unsigned_abs()))
            }
            (Self::Date, &Value::Int(nanos)) => dates::spell_date(nanos),
            (Self::TimeOfDay, &Value::Int(nanos)) => dates::spell_time_of_day(nanos),
            (Self::DateAndTime, &Value::Int(nanos)) => dates::spell_date_and_time(nanos),
            (Self::Enum(enumeration), &Value::Int(number)) => {
                let member = enumeration.members.iter().find(|(_, known)| i64::from(*known) == number);
                member.map_or_else(|| number.to_string(), |(name, _)| name.clone())
            }
            (_, Value::Bool(value)) => u8::from(*value).to_string(),
            (_, Value::Int(value)) => value.to_string(),
            (_, Value::Uint(value)) => value.to_string(),
            (_, Value::Real(value)) => shortest_real(format!("{value:?}")),
            (_, Value::Lreal(value)) => shortest_real(format!("{value:?}")),
            (_, Value::Text(text)) => text.to_string(),
            (_, Value::Bytes(bytes)) => bytes.iter().map(|byte| format!("{byte:02X}")).collect(),
        }
    }

    /// Reads a value as a trace spells it, or as an IEC literal. The error says what was expected.
    pub fn parse(&self, text: &str) -> Result<Value, String> {
        let word = text.trim();
        let body = word.split_once('#').map_or(word, |(_, body)| body);
        let value = match self {
            Self::Bool => parse_bool(word).map(Value::Bool),
            Self::Real => parse_real(word, f32::is_finite).map(Value::Real),
            Self::Lreal => parse_real(word, f64::is_finite).map(Value::Lreal),
            Self::Time => parse_time(word).map(Value::Int),
            Self::Date => dates::parse_date(body).map(Value::Int),
            Self::TimeOfDay => dates::parse_time_of_day(body).map(Value::Int),
            Self::DateAndTime => dates::parse_date_and_time(body).map(Value::Int),
            &Self::String { capacity, wide } => {
                let length = if wide {
                    Some(text.encode_utf16().count())
                } else {
                    to_windows_1252(text).map(|bytes| bytes.len())
                };
                length.filter(|&length| length <= usize::from(capacity)).map(|_| Value::Text(Arc::from(text)))
            }
            Self::Enum(enumeration) => (enumeration.members.iter())
                .find(|(member, number)| name::same(member, body) || word.parse() == Ok(*number))
                .map(|&(_, number)| Value::Int(number.into())),
            Self::Bytes => None,
            _ => parse_integer(word).and_then(|number| self.integer(number)),
        };
        value.ok_or_else(|| format!("`{text}` is not a value of type {self}: expected {}", self.expectation()))
    }

    /// The value of an integer or bit string type that stands for `number`, if it is in range.
    pub fn integer(&self, number: i128) -> Option<Value> {
        let (least, greatest) = self.integer_range()?;
        (least..=greatest).contains(&number).then_some(self.scalar()?.decode(number as u64))
    }

    /// A bit string also takes the negative numbers of its width, as a Siemens word does.
    fn integer_range(&self) -> Option<(i128, i128)> {
        let (least, greatest) = self.scalar().filter(|_| self.is_integer() || self.is_bit_string())?.range();
        Some((if self.is_bit_string() { -(greatest + 1) / 2 } else { least }, greatest))
    }

    /// What a value of this type looks like, for messages.
    pub fn expectation(&self) -> String {
        if let Some((least, greatest)) = self.integer_range() {
            return format!("a whole number from {least} to {greatest}");
        }
        match self {
            Self::Bool => "0, 1, FALSE or TRUE".into(),
            Self::Time => "milliseconds, or a duration such as 1.5s".into(),
            Self::Date => "a date such as 2026-01-31".into(),
            Self::TimeOfDay => "a time such as 13:05:00".into(),
            Self::DateAndTime => "a date and time such as 2026-01-31-13:05:00".into(),
            Self::String { capacity, wide: true } => format!("at most {capacity} characters"),
            Self::String { capacity, wide: false } => format!("at most {capacity} Windows-1252 characters"),
            Self::Enum(enumeration) => {
                let members: Vec<&str> = enumeration.members.iter().map(|(member, _)| member.as_str()).collect();
                format!("one of {}", members.join(", "))
            }
            Self::Bytes => "nothing, since it can't be written as text".into(),
            _ => "a number in its range, such as 1.5 or 2e-3".into(),
        }
    }
}

/// `{:?}` gives the fewest digits and an exponent where it helps, but appends `.0` to whole numbers.
fn shortest_real(digits: String) -> String {
    digits.strip_suffix(".0").map_or_else(|| digits.clone(), str::to_owned)
}

/// Spreadsheets save Booleans in their own language.
fn parse_bool(word: &str) -> Option<bool> {
    match word.to_lowercase().as_str() {
        "1" | "1.0" | "true" | "on" | "wahr" | "verdadero" => Some(true),
        "0" | "0.0" | "false" | "off" | "falsch" | "falso" => Some(false),
        _ => None,
    }
}

/// Infinity and NaN are taken by name, but not as the result of digits that overflow the type.
fn parse_real<T: std::str::FromStr + Copy>(word: &str, is_finite: fn(T) -> bool) -> Option<T> {
    let real = word.replace('_', "").parse().ok()?;
    (is_finite(real) || !word.contains(|c: char| c.is_ascii_digit())).then_some(real)
}

/// Reads milliseconds or a duration, with a sign in front or after the `#`.
fn parse_time(word: &str) -> Option<i64> {
    let plain = word.replacen("#-", "#", 1);
    let magnitude = plain.strip_prefix('-').unwrap_or(&plain);
    let nanos = match SimTime::parse_millis(magnitude) {
        Some(millis) => millis.nanos(),
        None => magnitude.parse::<SimDuration>().ok()?.nanos(),
    } as i64;
    Some(if magnitude.len() < word.len() { -nanos } else { nanos })
}

fn parse_integer(word: &str) -> Option<i128> {
    let plain = word.replace('_', "").to_lowercase();
    for (prefix, radix) in [("16#", 16), ("0x", 16), ("8#", 8), ("2#", 2)] {
        if let Some(digits) = plain.strip_prefix(prefix) {
            return u64::from_str_radix(digits, radix).ok().map(i128::from);
        }
    }
    // Three zeros could be a thousands group, as in the German `1.000`.
    match plain.split_once('.') {
        Some((whole, "0" | "00")) => whole.parse().ok(),
        _ => plain.parse().ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_read_back_as_a_trace_spells_them() {
        for (data_type, text) in [
            (DataType::Bool, "1"),
            (DataType::Int, "-32768"),
            (DataType::Ulint, "18446744073709551615"),
            (DataType::Real, "0.1"),
            (DataType::Real, "5"),
            (DataType::Real, "1e30"),
            (DataType::Lreal, "NaN"),
            (DataType::Time, "-1500.25"),
            (DataType::TimeOfDay, "13:05:00.5"),
        ] {
            assert_eq!(data_type.format_value(&data_type.parse(text).unwrap()), text);
        }
    }

    #[test]
    fn iec_literals_are_read_too() {
        assert_eq!(DataType::Bool.parse("TRUE"), Ok(Value::Bool(true)));
        assert_eq!(DataType::Word.parse("16#FF_00"), Ok(Value::Uint(0xFF00)));
        assert_eq!(DataType::Word.parse("-1"), Ok(Value::Uint(0xFFFF)));
        assert_eq!(DataType::Time.parse("T#-1.5s"), Ok(Value::Int(-1_500_000_000)));
    }

    #[test]
    fn a_value_that_does_not_fit_is_refused() {
        for (data_type, text) in [
            (DataType::Bool, "2"),
            (DataType::Int, "32768"),
            (DataType::Int, "1.5"),
            (DataType::Int, "1.000"),
            (DataType::Uint, "-1"),
            (DataType::Real, "1e39"),
            (DataType::String { capacity: 2, wide: false }, "abc"),
        ] {
            assert!(data_type.parse(text).is_err(), "{data_type} {text}");
        }
    }
}
