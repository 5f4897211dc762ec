//! Durations as users write them: `250ms`, `2min30s`, `T#1m_30s`.

use std::fmt;
use std::str::FromStr;

use super::time::{MILLISECOND, SECOND, format_millis, scale_decimal};
use crate::SimDuration;

/// Longer names come first, so that `ms` and `min` are not taken for `m`.
const UNITS: [(&str, u64); 9] = [
    ("min", 60 * SECOND),
    ("ms", MILLISECOND),
    ("us", 1_000),
    ("µs", 1_000),
    ("ns", 1),
    ("d", 86_400 * SECOND),
    ("h", 3_600 * SECOND),
    ("m", 60 * SECOND),
    ("s", SECOND),
];

/// Why a text is no duration. Each case holds the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DurationError {
    Malformed(String),
    TooLong(String),
}

impl DurationError {
    /// What is wrong, as the message of a diagnostic.
    pub fn problem(&self) -> String {
        match self {
            Self::Malformed(text) => format!("`{text}` is not a duration"),
            Self::TooLong(text) => format!("`{text}` is longer than the 292 years that the clock can count"),
        }
    }

    /// How to mend it, as the hint of a diagnostic.
    pub fn hint(&self) -> &'static str {
        match self {
            Self::Malformed(_) => "write it like 250ms, 1.5s, 2min, 8h or T#1m30s",
            Self::TooLong(_) => "use a shorter one",
        }
    }
}

/// The error in one line, which has the hint where the problem alone doesn't say what to do.
impl fmt::Display for DurationError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Malformed(_) => write!(f, "{}: {}", self.problem(), self.hint()),
            Self::TooLong(_) => f.write_str(&self.problem()),
        }
    }
}

impl std::error::Error for DurationError {}

/// As [`SimDuration::parse`], with the error as one line of text.
impl FromStr for SimDuration {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::parse(text).map_err(|error| error.to_string())
    }
}

impl SimDuration {
    /// Reads `250ms`, `1.5s`, `2min`, `8h` and IEC literals such as `T#1m_30s`. The result fits a signed TIME.
    pub fn parse(text: &str) -> Result<Self, DurationError> {
        let malformed = || DurationError::Malformed(text.into());
        let too_long = || DurationError::TooLong(text.into());
        let plain = text.trim().to_lowercase().replace('_', "");
        let mut rest = ["time#", "t#"].iter().find_map(|prefix| plain.strip_prefix(prefix)).unwrap_or(&plain);
        if rest == "0" {
            return Ok(Self::ZERO);
        }
        let mut total: u64 = 0;
        let mut previous_unit = u64::MAX;
        // Each pass takes one number and its unit. The units must go from the larger to the smaller.
        loop {
            let (number, tail) =
                rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != '.').ok_or_else(malformed)?);
            let tail = tail.trim_start();
            let &(name, unit) = UNITS.iter().find(|(name, _)| tail.starts_with(name)).ok_or_else(malformed)?;
            if unit >= previous_unit || number.parse::<f64>().is_err() {
                return Err(malformed());
            }
            previous_unit = unit;
            total = scale_decimal(number, unit)
                .and_then(|nanos| total.checked_add(nanos))
                .filter(|&nanos| i64::try_from(nanos).is_ok())
                .ok_or_else(too_long)?;
            rest = tail[name.len()..].trim_start();
            if rest.is_empty() {
                return Ok(Self::from_nanos(total));
            }
        }
    }
}

/// Spells the exact duration the way [`FromStr`] reads it: `250ms`, `1.5s`, `2min30s`.
impl fmt::Display for SimDuration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.nanos() < SECOND {
            return f.pad(&format!("{}ms", format_millis(self.nanos())));
        }
        let mut text = String::new();
        let mut rest = self.nanos();
        for (name, unit) in [("h", 3_600 * SECOND), ("min", 60 * SECOND)] {
            if rest >= unit {
                text += &format!("{}{name}", rest / unit);
                rest %= unit;
            }
        }
        if rest > 0 {
            let seconds = format!("{}.{:09}", rest / SECOND, rest % SECOND);
            text += seconds.trim_end_matches('0').trim_end_matches('.');
            text += "s";
        }
        f.pad(&text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_read_in_plain_and_iec_spelling() {
        for (text, millis) in [
            ("250ms", 250),
            ("1.5s", 1_500),
            ("2min", 120_000),
            ("8h", 28_800_000),
            ("T#1m30s", 90_000),
            ("TIME#1m_2s_500ms", 62_500),
            (" 10 MS ", 10),
            ("t#0.25m", 15_000),
        ] {
            assert_eq!(text.parse(), Ok(SimDuration::from_millis(millis)), "{text}");
        }
    }

    #[test]
    fn malformed_and_oversized_durations_are_refused() {
        for text in
            ["", "10", "ms", "-1s", "1.2.3s", "1s2h", "5 sec", "1,5s", "1e3ms", "300000d", "99999999999999999999s"]
        {
            assert!(text.parse::<SimDuration>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_spelled_duration_reads_back_the_same() {
        for nanos in [0, 1, 83, 250_000_000, 1_500_000_000, 150 * SECOND, 3_600 * SECOND + 1] {
            let duration = SimDuration::from_nanos(nanos);
            assert_eq!(duration.to_string().parse(), Ok(duration));
        }
        assert_eq!(SimDuration::from_secs(150).to_string(), "2min30s");
    }

    #[test]
    fn an_error_keeps_its_problem_apart_from_its_hint_even_if_the_text_has_a_colon() {
        let error = SimDuration::parse("1: 30").unwrap_err();
        assert_eq!(error.problem(), "`1: 30` is not a duration");
        assert_eq!(error.to_string(), "`1: 30` is not a duration: write it like 250ms, 1.5s, 2min, 8h or T#1m30s");
        let error = SimDuration::parse("300000d").unwrap_err();
        assert_eq!(error.to_string(), "`300000d` is longer than the 292 years that the clock can count");
        assert_eq!(error.hint(), "use a shorter one");
    }
}
