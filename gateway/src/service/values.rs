//! Values between the plant's types and the few kinds that every protocol has.

use fieldsim_core::{DataType, Diagnostic, Value};
use fieldsim_topology::Tag;

use super::error::{ErrorKind, ServiceError};

/// A number beyond this may be too large for LWORD to read, yet is a whole number all the same.
const HUGE: f64 = 1e18;

/// A value in a form that belongs to no protocol and to no PLC type.
#[derive(Clone, Debug, PartialEq)]
pub enum PlainValue {
    Bool(bool),
    /// A signed integer, or the number of an enumeration's member.
    Int(i64),
    /// An unsigned integer or a bit string.
    Uint(u64),
    Real(f64),
    /// A string, a date or a time of day. In a write it may also be the name of an enumeration's member.
    String(String),
    /// A TIME, in nanoseconds.
    Duration(i64),
}

impl PlainValue {
    /// The form in which a client gets a value of this type.
    pub fn of(data_type: &DataType, value: &Value) -> Self {
        match *value {
            Value::Bool(value) => Self::Bool(value),
            Value::Int(nanos) if matches!(data_type, DataType::Time) => Self::Duration(nanos),
            Value::Int(value) if !is_calendar(data_type) => Self::Int(value),
            Value::Uint(value) => Self::Uint(value),
            Value::Real(value) => Self::Real(value.into()),
            Value::Lreal(value) => Self::Real(value),
            Value::Int(_) | Value::Text(_) | Value::Bytes(_) => Self::String(data_type.format_value(value)),
        }
    }
}

/// What a client wants a tag to be, before anything about it has been checked.
#[derive(Clone, Debug, PartialEq)]
pub enum NewValue {
    /// The value must be of the tag's kind, except that any kind of number suits any numeric tag that can hold it.
    Typed(PlainValue),
    /// The value as a trace spells it, or as an IEC literal. This form suits a tag of any type.
    Text(String),
    /// The client's message has no value. It is refused as a wrong type is.
    Missing,
}

impl NewValue {
    /// Converts the value to the tag's type, if it is of the right kind and fits.
    pub(super) fn for_tag(&self, tag: &Tag) -> Result<Value, ServiceError> {
        let value = match self {
            Self::Typed(value) => convert(tag, value)?,
            Self::Text(text) => parse(tag, text)?,
            Self::Missing => return Err(wrong_type(tag, "nothing")),
        };
        tag.admit(value).map_err(|problem| ServiceError::from_diagnostic(ErrorKind::OutOfRange, problem))
    }
}

fn is_calendar(data_type: &DataType) -> bool {
    matches!(data_type, DataType::Date | DataType::TimeOfDay | DataType::DateAndTime)
}

fn is_whole(data_type: &DataType) -> bool {
    data_type.is_integer() || data_type.is_bit_string()
}

fn wrong_type(tag: &Tag, given: &str) -> ServiceError {
    let data_type = &tag.info.data_type;
    let problem = Diagnostic::error(format!("`{}` is {data_type}, but is given {given}", tag.name));
    ServiceError::from_diagnostic(ErrorKind::WrongType(data_type.clone()), problem)
}

fn parse(tag: &Tag, text: &str) -> Result<Value, ServiceError> {
    tag.parse(text).map_err(|problem| {
        let data_type = &tag.info.data_type;
        // A text that the type can read has been refused by the tag's own limits.
        let is_well_formed = data_type.parse(text).is_ok() || suits_a_wider_type(data_type, text);
        let kind = if is_well_formed { ErrorKind::OutOfRange } else { ErrorKind::Invalid };
        ServiceError::from_diagnostic(kind, problem)
    })
}

/// Whether a wider type of the same kind would take the text, which is then out of range rather than malformed.
fn suits_a_wider_type(data_type: &DataType, text: &str) -> bool {
    let number = text.trim().parse::<f64>().ok();
    if is_whole(data_type) {
        [DataType::Lword, DataType::Lint].iter().any(|wide| wide.parse(text).is_ok())
            || number.is_some_and(|number| number.abs() > HUGE)
    } else if data_type.is_real() {
        number.is_some()
    } else {
        matches!(data_type, DataType::String { .. })
    }
}

fn convert(tag: &Tag, given: &PlainValue) -> Result<Value, ServiceError> {
    let data_type = &tag.info.data_type;
    let takes_whole = is_whole(data_type) || matches!(data_type, DataType::Enum(_));
    let takes_string = is_calendar(data_type) || matches!(data_type, DataType::String { .. } | DataType::Enum(_));
    // Only numbers get past this match. The value is `None` if the number doesn't fit.
    let (value, shown) = match *given {
        PlainValue::Bool(value) if *data_type == DataType::Bool => return Ok(Value::Bool(value)),
        PlainValue::Duration(nanos) if *data_type == DataType::Time => return Ok(Value::Int(nanos)),
        PlainValue::String(ref text) if takes_string => return parse(tag, text),
        PlainValue::Int(number) if takes_whole => (whole(data_type, number.into()), number.to_string()),
        PlainValue::Uint(number) if takes_whole => (whole(data_type, number.into()), number.to_string()),
        PlainValue::Real(number) if takes_whole && number.fract() == 0.0 => {
            (whole(data_type, number as i128), format!("{number:?}"))
        }
        PlainValue::Int(number) if data_type.is_real() => (real(data_type, number as f64), number.to_string()),
        PlainValue::Uint(number) if data_type.is_real() => (real(data_type, number as f64), number.to_string()),
        PlainValue::Real(number) if data_type.is_real() => (real(data_type, number), format!("{number:?}")),
        PlainValue::Bool(_) => return Err(wrong_type(tag, "a Boolean")),
        PlainValue::Int(_) | PlainValue::Uint(_) => return Err(wrong_type(tag, "a whole number")),
        PlainValue::Real(_) => return Err(wrong_type(tag, "a real number")),
        PlainValue::String(_) => return Err(wrong_type(tag, "a string")),
        PlainValue::Duration(_) => return Err(wrong_type(tag, "a duration")),
    };
    value.ok_or_else(|| {
        let problem = Diagnostic::error(format!("{shown} is out of range for `{}`, which is {data_type}", tag.name))
            .hint(format!("expected {}", tag.expectation()));
        ServiceError::from_diagnostic(ErrorKind::OutOfRange, problem)
    })
}

fn whole(data_type: &DataType, number: i128) -> Option<Value> {
    let DataType::Enum(enumeration) = data_type else { return data_type.integer(number) };
    let &(_, member) = enumeration.members.iter().find(|(_, member)| i128::from(*member) == number)?;
    Some(Value::Int(member.into()))
}

fn real(data_type: &DataType, number: f64) -> Option<Value> {
    if *data_type != DataType::Real {
        return Some(Value::Lreal(number));
    }
    let narrow = number as f32;
    let overflows = number.is_finite() && !narrow.is_finite();
    if overflows { None } else { Some(Value::Real(narrow)) }
}

#[cfg(test)]
mod tests {
    use fieldsim_core::{Role, Slot, TagInfo, TagKind, UnitId};

    use super::NewValue::{Missing, Text, Typed};
    use super::*;

    fn write(data_type: DataType, value: NewValue) -> Result<Value, ErrorKind> {
        let info = TagInfo::new("x", Slot::System(0), data_type, Role::Internal, "");
        value.for_tag(&Tag { name: "plc.x".into(), unit: UnitId(0), info }).map_err(|error| {
            assert!(error.message.contains("`plc.x`"), "{error}");
            error.kind
        })
    }

    #[test]
    fn any_kind_of_number_suits_a_tag_that_can_hold_it() {
        assert_eq!(write(DataType::Word, Typed(PlainValue::Int(7))), Ok(Value::Uint(7)));
        assert_eq!(write(DataType::Int, Typed(PlainValue::Real(-3.0))), Ok(Value::Int(-3)));
        assert_eq!(write(DataType::Real, Typed(PlainValue::Uint(2))), Ok(Value::Real(2.0)));
    }

    #[test]
    fn a_value_of_another_kind_is_refused_with_the_type_of_the_tag() {
        for (data_type, value) in [
            (DataType::Bool, Typed(PlainValue::Int(1))),
            (DataType::Int, Typed(PlainValue::Real(1.5))),
            (DataType::Int, Typed(PlainValue::Real(f64::NAN))),
            (DataType::Int, Typed(PlainValue::String("1".into()))),
            (DataType::Time, Typed(PlainValue::Int(1500))),
            (DataType::Int, Missing),
        ] {
            assert_eq!(write(data_type.clone(), value), Err(ErrorKind::WrongType(data_type)));
        }
    }

    #[test]
    fn a_limit_of_the_tag_itself_holds_for_every_form_of_a_value() {
        let info = TagInfo::new("loss", Slot::System(0), DataType::Lreal, Role::Control, "");
        let tag = Tag { name: "line.loss".into(), unit: UnitId(0), info: TagInfo { kind: TagKind::FrameLoss, ..info } };
        let numbers = [PlainValue::Int(2), PlainValue::Uint(2), PlainValue::Real(2.0)].map(Typed);
        for value in numbers.into_iter().chain(["2", "1_0.0"].map(|text| Text(text.into()))) {
            let error = value.for_tag(&tag).unwrap_err();
            assert!(error.kind == ErrorKind::OutOfRange && error.message.contains("`line.loss`"), "{error}");
        }
    }

    #[test]
    fn a_text_that_is_no_value_is_invalid() {
        assert_eq!(write(DataType::Int, Text("many".into())), Err(ErrorKind::Invalid));
    }

    #[test]
    fn a_value_that_does_not_fit_is_out_of_range() {
        for (data_type, value) in [
            (DataType::Int, Typed(PlainValue::Int(32_768))),
            (DataType::Uint, Typed(PlainValue::Int(-1))),
            (DataType::Lint, Typed(PlainValue::Real(1e300))),
            (DataType::Real, Typed(PlainValue::Real(1e39))),
            (DataType::Int, Text("40000".into())),
            (DataType::Int, Text("-40000".into())),
            (DataType::Uint, Text("-1".into())),
            (DataType::String { capacity: 2, wide: false }, Typed(PlainValue::String("abc".into()))),
        ] {
            assert_eq!(write(data_type, value), Err(ErrorKind::OutOfRange));
        }
    }
}
