//! Comparing a trace with the one that a conformance case expects.

use std::collections::BTreeMap;
use std::fmt;

/// An oracle prints reals in its own way, so they need agree only to this part of their size, or of 1 if they are
/// smaller than that.
const REAL_PRECISION: f64 = 1e-5;

/// A trace has each tag's changes, in the order of time.
pub type Trace = BTreeMap<String, Vec<Change>>;

pub struct Change {
    time_ms: f64,
    value: String,
}

impl fmt::Display for Change {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} at {} ms", self.value, self.time_ms)
    }
}

/// Reads CSV with the columns `time_ms,tag,value`.
pub fn read_trace(text: &str) -> Trace {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    assert_eq!(reader.headers().unwrap(), vec!["time_ms", "tag", "value"]);
    let mut trace = Trace::new();
    for row in reader.deserialize() {
        let (time_ms, tag, value): (f64, String, String) = row.unwrap();
        trace.entry(tag).or_default().push(Change { time_ms, value });
    }
    trace
}

/// Describes the first expected tag that does not take the same values in the same order, each within `tolerance_ms`
/// of its time.
pub fn first_difference(expected: &Trace, actual: &Trace, tolerance_ms: f64) -> Option<String> {
    for (tag, expected) in expected {
        let actual = actual.get(tag).map_or(&[][..], Vec::as_slice);
        for (expected, actual) in expected.iter().zip(actual) {
            let is_on_time = (expected.time_ms - actual.time_ms).abs() <= tolerance_ms;
            if !is_on_time || !values_agree(&expected.value, &actual.value) {
                return Some(format!("{tag} should become {expected}, and became {actual}"));
            }
        }
        if let Some(missing) = expected.get(actual.len()) {
            return Some(format!("{tag} should become {missing}, and did not change"));
        }
        if let Some(extra) = actual.get(expected.len()) {
            return Some(format!("{tag} should not change again, and became {extra}"));
        }
    }
    None
}

fn values_agree(expected: &str, actual: &str) -> bool {
    if let (Ok(expected), Ok(actual)) = (expected.parse::<i128>(), actual.parse::<i128>()) {
        return expected == actual;
    }
    match (expected.parse::<f64>(), actual.parse::<f64>()) {
        (Ok(expected), Ok(actual)) if expected.is_finite() => {
            (expected - actual).abs() <= REAL_PRECISION * expected.abs().max(1.0)
        }
        _ => expected == actual,
    }
}

/// Compares two traces that are given as rows parted by spaces, with a tolerance of 10 ms.
fn traces_agree(expected: &str, actual: &str) -> bool {
    let trace = |rows: &str| read_trace(&format!("time_ms,tag,value\n{}", rows.replace(' ', "\n")));
    first_difference(&trace(expected), &trace(actual), 10.0).is_none()
}

#[test]
fn a_wrong_late_missing_or_extra_change_is_a_difference() {
    let expected = "0,x,0 100,x,1000000";
    assert!(traces_agree(expected, "0,x,0 110,x,1000000"));
    for actual in ["0,x,0 100,x,1000001", "0,x,0 120,x,1000000", "0,x,0", "0,x,0 100,x,1000000 200,x,0", "0,y,0"] {
        assert!(!traces_agree(expected, actual), "{actual}");
    }
}

#[test]
fn reals_must_agree_to_five_digits() {
    assert!(traces_agree("0,x,0.333333343 10,x,2.0", "0,x,0.33333334 10,x,2"));
    for actual in ["0,x,1234.6", "0,x,NaN", "0,x,inf"] {
        assert!(!traces_agree("0,x,1234.5", actual), "{actual}");
    }
}
