//! Values between the plant's form and the API's.

use fieldsim_core::{DataType, Diagnostic, Value};
use fieldsim_proto::v1::value::Kind;
use fieldsim_proto::v1::{self as pb, assignment};
use fieldsim_topology::Tag;
use tonic::{Code, Status};

use super::status::refuse;
use crate::live::{Quality, Sample};

fn is_calendar(data_type: &DataType) -> bool {
    matches!(data_type, DataType::Date | DataType::TimeOfDay | DataType::DateAndTime)
}

fn is_whole(data_type: &DataType) -> bool {
    data_type.is_integer() || data_type.is_bit_string()
}

fn encode(data_type: &DataType, value: &Value) -> Kind {
    match *value {
        Value::Bool(value) => Kind::BoolValue(value),
        Value::Int(nanos) if matches!(data_type, DataType::Time) => Kind::DurationNs(nanos),
        Value::Int(value) if !is_calendar(data_type) => Kind::IntValue(value),
        Value::Uint(value) => Kind::UintValue(value),
        Value::Real(value) => Kind::RealValue(value.into()),
        Value::Lreal(value) => Kind::RealValue(value),
        Value::Int(_) | Value::Text(_) | Value::Bytes(_) => Kind::StringValue(data_type.format_value(value)),
    }
}

/// A sample without its tag's name and its text.
pub fn bare_sample(data_type: &DataType, index: usize, sample: &Sample) -> pb::Sample {
    let quality = match sample.quality {
        Quality::Good => pb::Quality::Good,
        Quality::Stale => pb::Quality::Stale,
        Quality::Forced => pb::Quality::Forced,
        Quality::Bad => pb::Quality::Bad,
    };
    pb::Sample {
        tag: String::new(),
        value: Some(pb::Value { kind: Some(encode(data_type, &sample.value)) }),
        text: String::new(),
        quality: quality as i32,
        time_ns: sample.time.nanos(),
        index: index as u32,
    }
}

pub fn sample(name: &str, data_type: &DataType, index: usize, sample: &Sample) -> pb::Sample {
    pb::Sample {
        tag: name.into(),
        text: data_type.format_value(&sample.value),
        ..bare_sample(data_type, index, sample)
    }
}

/// The value that an assignment gives its tag.
pub fn decode(tag: &Tag, to: Option<assignment::To>) -> Result<Value, Status> {
    match to {
        Some(assignment::To::Text(text)) => parse(tag, &text),
        Some(assignment::To::Value(pb::Value { kind: Some(kind) })) => convert(tag, kind),
        _ => Err(mismatch(tag, "nothing")),
    }
}

fn mismatch(tag: &Tag, given: &str) -> Status {
    let data_type = &tag.info.data_type;
    let field = match encode(data_type, &data_type.zero()) {
        Kind::BoolValue(_) => "bool_value",
        Kind::IntValue(_) => "int_value",
        Kind::UintValue(_) => "uint_value",
        Kind::RealValue(_) => "real_value",
        Kind::DurationNs(_) => "duration_ns",
        Kind::StringValue(_) => "string_value",
    };
    let problem = Diagnostic::error(format!("`{}` is {data_type}, but is given {given}", tag.name));
    refuse(Code::InvalidArgument, problem.hint(format!("set {field} or text")))
}

fn parse(tag: &Tag, text: &str) -> Result<Value, Status> {
    tag.parse(text).map_err(|problem| {
        // It is out of range if a wider type of its kind would take it.
        let data_type = &tag.info.data_type;
        let number = text.trim().parse::<f64>().ok();
        let right_kind = match data_type {
            DataType::String { .. } => true,
            _ if is_whole(data_type) => DataType::Lword.parse(text).is_ok() || number.is_some_and(|it| it.abs() > 1e18),
            _ => data_type.is_real() && number.is_some(),
        };
        refuse(if right_kind { Code::OutOfRange } else { Code::InvalidArgument }, problem)
    })
}

fn convert(tag: &Tag, kind: Kind) -> Result<Value, Status> {
    let data_type = &tag.info.data_type;
    let takes_whole = is_whole(data_type) || matches!(data_type, DataType::Enum(_));
    let takes_string = is_calendar(data_type) || matches!(data_type, DataType::String { .. } | DataType::Enum(_));
    let (value, shown) = match kind {
        Kind::BoolValue(value) if *data_type == DataType::Bool => return Ok(Value::Bool(value)),
        Kind::DurationNs(nanos) if *data_type == DataType::Time => return Ok(Value::Int(nanos)),
        Kind::StringValue(text) if takes_string => return parse(tag, &text),
        Kind::IntValue(number) if takes_whole => (whole(data_type, number.into()), number.to_string()),
        Kind::UintValue(number) if takes_whole => (whole(data_type, number.into()), number.to_string()),
        Kind::RealValue(number) if takes_whole && number.fract() == 0.0 => {
            (whole(data_type, number as i128), format!("{number:?}"))
        }
        Kind::IntValue(number) if data_type.is_real() => (real(data_type, number as f64), number.to_string()),
        Kind::UintValue(number) if data_type.is_real() => (real(data_type, number as f64), number.to_string()),
        Kind::RealValue(number) if data_type.is_real() => (real(data_type, number), format!("{number:?}")),
        Kind::BoolValue(_) => return Err(mismatch(tag, "a Boolean")),
        Kind::IntValue(_) | Kind::UintValue(_) => return Err(mismatch(tag, "a whole number")),
        Kind::RealValue(_) => return Err(mismatch(tag, "a real number")),
        Kind::StringValue(_) => return Err(mismatch(tag, "a string")),
        Kind::DurationNs(_) => return Err(mismatch(tag, "a duration")),
    };
    value.ok_or_else(|| {
        let problem = Diagnostic::error(format!("{shown} is out of range for `{}`, which is {data_type}", tag.name));
        refuse(Code::OutOfRange, problem.hint(format!("expected {}", data_type.expectation())))
    })
}

fn whole(data_type: &DataType, number: i128) -> Option<Value> {
    match data_type {
        DataType::Enum(known) => known
            .members
            .iter()
            .find(|(_, member)| i128::from(*member) == number)
            .map(|&(_, member)| Value::Int(member.into())),
        _ => data_type.integer(number),
    }
}

fn real(data_type: &DataType, number: f64) -> Option<Value> {
    match data_type {
        DataType::Real => {
            Some(number as f32).filter(|narrow| narrow.is_finite() == number.is_finite()).map(Value::Real)
        }
        _ => Some(Value::Lreal(number)),
    }
}

#[cfg(test)]
mod tests {
    use fieldsim_core::{Role, Slot, TagInfo, UnitId};

    use super::*;

    fn write(data_type: DataType, to: assignment::To) -> Result<Value, Code> {
        let info = TagInfo::new("x", Slot::System(0), data_type, Role::Internal, "");
        decode(&Tag { name: "plc.x".into(), unit: UnitId(0), info }, Some(to)).map_err(|status| {
            assert!(status.message().contains("`plc.x`"), "{}", status.message());
            status.code()
        })
    }

    fn typed(kind: Kind) -> assignment::To {
        assignment::To::Value(pb::Value { kind: Some(kind) })
    }

    #[test]
    fn any_kind_of_number_suits_a_tag_that_can_hold_it() {
        assert_eq!(write(DataType::Word, typed(Kind::IntValue(7))), Ok(Value::Uint(7)));
        assert_eq!(write(DataType::Int, typed(Kind::RealValue(-3.0))), Ok(Value::Int(-3)));
        assert_eq!(write(DataType::Real, typed(Kind::UintValue(2))), Ok(Value::Real(2.0)));
    }

    #[test]
    fn a_wrong_type_is_an_invalid_argument() {
        for (data_type, to) in [
            (DataType::Bool, typed(Kind::IntValue(1))),
            (DataType::Int, typed(Kind::RealValue(1.5))),
            (DataType::Int, typed(Kind::RealValue(f64::NAN))),
            (DataType::Int, typed(Kind::StringValue("1".into()))),
            (DataType::Time, typed(Kind::IntValue(1500))),
            (DataType::Int, assignment::To::Text("many".into())),
            (DataType::Int, assignment::To::Value(pb::Value { kind: None })),
        ] {
            assert_eq!(write(data_type, to), Err(Code::InvalidArgument));
        }
    }

    #[test]
    fn a_value_that_does_not_fit_is_out_of_range() {
        for (data_type, to) in [
            (DataType::Int, typed(Kind::IntValue(32_768))),
            (DataType::Uint, typed(Kind::IntValue(-1))),
            (DataType::Lint, typed(Kind::RealValue(1e300))),
            (DataType::Real, typed(Kind::RealValue(1e39))),
            (DataType::Int, assignment::To::Text("40000".into())),
            (DataType::String { capacity: 2, wide: false }, typed(Kind::StringValue("abc".into()))),
        ] {
            assert_eq!(write(data_type, to), Err(Code::OutOfRange));
        }
    }
}
