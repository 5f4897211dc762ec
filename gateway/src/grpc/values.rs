//! Values and samples between the tag service's form and the protos'.

use fieldsim_core::DataType;
use fieldsim_proto::v1::value::Kind;
use fieldsim_proto::v1::{self as pb, assignment};
use fieldsim_topology::Tag;

use crate::live::{Quality, Sample};
use crate::service::{Assignment, NewValue, PlainValue};

/// Encodes a sample in full. `index` is the tag's position in the request.
pub fn sample(tag: &Tag, index: usize, sample: &Sample) -> pb::Sample {
    pb::Sample { tag: tag.name.clone(), ..unnamed_sample(tag, index, sample) }
}

/// Encodes a sample without its tag's name.
pub fn unnamed_sample(tag: &Tag, index: usize, sample: &Sample) -> pb::Sample {
    pb::Sample { text: tag.info.data_type.format_value(&sample.value), ..compact_sample(tag, index, sample) }
}

/// Encodes a sample without its tag's name and without its text.
pub fn compact_sample(tag: &Tag, index: usize, sample: &Sample) -> pb::Sample {
    let kind = match PlainValue::of(&tag.info.data_type, &sample.value) {
        PlainValue::Bool(value) => Kind::BoolValue(value),
        PlainValue::Int(value) => Kind::IntValue(value),
        PlainValue::Uint(value) => Kind::UintValue(value),
        PlainValue::Real(value) => Kind::RealValue(value),
        PlainValue::String(value) => Kind::StringValue(value),
        PlainValue::Duration(nanos) => Kind::DurationNs(nanos),
    };
    let quality = match sample.quality {
        Quality::Good => pb::Quality::Good,
        Quality::Stale => pb::Quality::Stale,
        Quality::Forced => pb::Quality::Forced,
        Quality::Bad => pb::Quality::Bad,
    };
    pb::Sample {
        tag: String::new(),
        value: Some(pb::Value { kind: Some(kind) }),
        text: String::new(),
        quality: quality as i32,
        time_ns: sample.time.nanos(),
        index: index as u32,
    }
}

pub fn assignment(message: pb::Assignment) -> Assignment {
    let value = match message.to {
        Some(assignment::To::Text(text)) => NewValue::Text(text),
        Some(assignment::To::Value(pb::Value { kind: Some(kind) })) => NewValue::Typed(match kind {
            Kind::BoolValue(value) => PlainValue::Bool(value),
            Kind::IntValue(value) => PlainValue::Int(value),
            Kind::UintValue(value) => PlainValue::Uint(value),
            Kind::RealValue(value) => PlainValue::Real(value),
            Kind::StringValue(value) => PlainValue::String(value),
            Kind::DurationNs(nanos) => PlainValue::Duration(nanos),
        }),
        Some(assignment::To::Value(pb::Value { kind: None })) | None => NewValue::Missing,
    };
    Assignment { tag: message.tag, value }
}

/// The field of the `Value` message that carries a value of this type.
pub fn field_for(data_type: &DataType) -> &'static str {
    match PlainValue::of(data_type, &data_type.zero()) {
        PlainValue::Bool(_) => "bool_value",
        PlainValue::Int(_) => "int_value",
        PlainValue::Uint(_) => "uint_value",
        PlainValue::Real(_) => "real_value",
        PlainValue::String(_) => "string_value",
        PlainValue::Duration(_) => "duration_ns",
    }
}
