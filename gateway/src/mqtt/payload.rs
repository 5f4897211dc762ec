//! Values between the tag service's form and the JSON of a message.

use std::collections::BTreeMap;

use fieldsim_core::{DataType, SimTime};
use serde_json::value::RawValue;
use serde_json::{Value as Json, json};

use crate::live::{Quality, Sample};
use crate::service::{NewValue, PlainValue};

const NANOS_PER_MILLI: i64 = 1_000_000;
/// Many clients read every JSON number as a double, which tells whole numbers apart only up to this.
const MAX_EXACT: u64 = (1 << 53) - 1;
const EXPECTED: &str = r#"expected JSON such as true, 5, "text" or {"value": 5}"#;

pub fn encode(data_type: &DataType, sample: &Sample) -> String {
    let value = match PlainValue::of(data_type, &sample.value) {
        PlainValue::Bool(value) => json!(value).to_string(),
        PlainValue::Int(value) => whole(value.into()),
        PlainValue::Uint(value) => whole(value.into()),
        PlainValue::Real(value) if value.is_nan() => json!("NaN").to_string(),
        PlainValue::Real(f64::INFINITY) => json!("Infinity").to_string(),
        PlainValue::Real(f64::NEG_INFINITY) => json!("-Infinity").to_string(),
        // As a double, the REAL 0.1 would be spelt 0.10000000149011612.
        PlainValue::Real(value) if *data_type == DataType::Real => format!("{:?}", value as f32),
        PlainValue::Real(value) => format!("{value:?}"),
        PlainValue::String(text) => Json::String(text).to_string(),
        PlainValue::Duration(nanos) => millis(nanos.into()),
    };
    message(&value, sample.time, sample.quality)
}

/// The message for a tag that an online change has dropped.
pub fn encode_dropped(time: SimTime) -> String {
    message("null", time, Quality::Bad)
}

fn message(value: &str, time: SimTime, quality: Quality) -> String {
    let quality = match quality {
        Quality::Good => "good",
        Quality::Stale => "stale",
        Quality::Forced => "forced",
        Quality::Bad => "bad",
    };
    format!(r#"{{"value": {value}, "time_ms": {}, "quality": "{quality}"}}"#, millis(time.nanos().into()))
}

fn whole(number: i128) -> String {
    if number.unsigned_abs() <= MAX_EXACT.into() { number.to_string() } else { format!("\"{number}\"") }
}

/// Spells nanoseconds as milliseconds, exactly, and with a fraction only if there is one.
fn millis(nanos: i128) -> String {
    let sign = if nanos < 0 { "-" } else { "" };
    let (size, unit) = (nanos.abs(), i128::from(NANOS_PER_MILLI));
    format!("{sign}{}.{:06}", size / unit, size % unit).trim_end_matches('0').trim_end_matches('.').into()
}

/// Reads a bare JSON value, or the `value` of an object. Whether it suits the tag is for the service to say.
pub fn decode(data_type: &DataType, payload: &[u8]) -> Result<NewValue, String> {
    let not_json = |error: serde_json::Error| format!("the payload is not JSON: {error}; {EXPECTED}");
    let mut text = serde_json::from_slice::<&RawValue>(payload).map_err(not_json)?.get();
    if text.starts_with('{') {
        let members: BTreeMap<String, &RawValue> = serde_json::from_str(text).map_err(not_json)?;
        text = members.get("value").ok_or_else(|| format!("the object has no `value`; {EXPECTED}"))?.get();
    }
    match text.as_bytes().first() {
        Some(b't' | b'f') => Ok(NewValue::Typed(PlainValue::Bool(text == "true"))),
        Some(b'n') => Ok(NewValue::Missing),
        Some(b'"') => Ok(string(data_type, serde_json::from_str(text).map_err(not_json)?)),
        Some(b'-' | b'0'..=b'9') => match number(data_type, text) {
            Some(value) => Ok(NewValue::Typed(value)),
            None => Err(format!("{text} is too large to be read exactly as {data_type}")),
        },
        _ => Err(format!("a tag takes a single value; {EXPECTED}")),
    }
}

fn string(data_type: &DataType, text: String) -> NewValue {
    let real = match text.as_str() {
        "NaN" if data_type.is_real() => f64::NAN,
        "Infinity" if data_type.is_real() => f64::INFINITY,
        "-Infinity" if data_type.is_real() => f64::NEG_INFINITY,
        _ => return NewValue::Text(text),
    };
    NewValue::Typed(PlainValue::Real(real))
}

/// Reads a number from its digits. It gives `None` where a detour through a double would change a whole number.
fn number(data_type: &DataType, digits: &str) -> Option<PlainValue> {
    let real = digits.parse::<f64>().ok().filter(|real| real.is_finite())?;
    if *data_type == DataType::Time {
        let nanos = match digits.parse::<i64>() {
            Ok(millis) => millis.checked_mul(NANOS_PER_MILLI),
            Err(_) => i64::try_from((real * NANOS_PER_MILLI as f64).round() as i128).ok(),
        };
        return nanos.map(PlainValue::Duration);
    }
    let whole = digits.parse().map(PlainValue::Int).or_else(|_| digits.parse().map(PlainValue::Uint)).ok();
    whole.or((data_type.is_real() || real.abs() <= MAX_EXACT as f64).then_some(PlainValue::Real(real)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn milliseconds_are_exact_and_have_a_fraction_only_when_needed() {
        assert_eq!([0, 1_200_000_000, 1_500_000, -1].map(millis), ["0", "1200", "1.5", "-0.000001"]);
    }

    #[test]
    fn a_whole_number_is_quoted_once_a_double_could_mistake_it() {
        assert_eq!(whole((1 << 53) - 1), "9007199254740991");
        assert_eq!(whole(-(1 << 53)), "\"-9007199254740992\"");
    }

    #[test]
    fn a_number_that_would_be_rounded_or_overflow_is_refused() {
        for (data_type, digits) in [
            (DataType::Lint, "-9223372036854775809"),
            (DataType::Lint, "9007199254740993.0"),
            (DataType::Lreal, "1e999"),
            (DataType::Time, "9223372036855"),
            (DataType::Time, "1e30"),
        ] {
            assert!(decode(&data_type, digits.as_bytes()).is_err(), "{digits}");
        }
    }
}
