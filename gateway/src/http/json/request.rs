//! Reads a request by the JSON mapping of protobuf (ProtoJSON), from a body or a query string.
//!
//! prost-reflect has a reader too, but it rounds and clamps large integers, and its errors don't name the field.

use std::fmt::{self, Display};

use axum::extract::Query;
use axum::http::Uri;
use fieldsim_core::name;
use prost_reflect::{DynamicMessage, EnumDescriptor, FieldDescriptor, Kind, MessageDescriptor, Value};
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::Value as Json;
use serde_json::value::RawValue;
use tonic::Status;

use super::number::{self, NumberError};

/// The message that holds a tag's value, in place of which clients often send the bare value.
const TAG_VALUE: &str = "fieldsim.v1.Value";

/// The request is in the body or in the query string. With neither, it is the empty message.
pub fn parse(message: &MessageDescriptor, uri: &Uri, body: &[u8]) -> Result<DynamicMessage, Status> {
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body).trim_ascii();
    let read = |json: &[u8]| {
        let json = serde_json::from_slice(json).map_err(|error| format!("it is not JSON: {error}"))?;
        read_message(message, json, "")
    };
    let request = if body.is_empty() {
        from_query(message, uri).and_then(|json| read(json.to_string().as_bytes()))
    } else if uri.query().is_some_and(|query| !query.is_empty()) {
        return Err(Status::invalid_argument("give the request in the body or in the query string, not both"));
    } else {
        read(body)
    };
    request.map_err(|problem| Status::invalid_argument(format!("this is no {}: {problem}", message.name())))
}

/// Reads a query string such as `tags=a&tags=b&compact=true` as JSON. Numbers stay strings, which the mapping allows.
fn from_query(message: &MessageDescriptor, uri: &Uri) -> Result<Json, String> {
    let Query(pairs) = Query::<Vec<(String, String)>>::try_from_uri(uri).map_err(|error| error.body_text())?;
    let mut fields = serde_json::Map::new();
    for (key, text) in pairs {
        let field = find_field(message, &key, "")?;
        let value = match (field.kind(), text.as_str()) {
            (Kind::Bool, "true" | "1") => Json::Bool(true),
            (Kind::Bool, "false" | "0") => Json::Bool(false),
            (Kind::Message(_), _) => return Err(format!("`{key}` can't be given in a query string; send a JSON body")),
            _ => Json::String(text),
        };
        let empty = if field.is_list() { Json::Array(Vec::new()) } else { Json::Null };
        match fields.entry(field.json_name()).or_insert(empty) {
            Json::Array(list) => list.push(value),
            place @ Json::Null => *place = value,
            _ => return Err(format!("`{key}` is given twice")),
        }
    }
    Ok(fields.into())
}

/// Names a place in the request by its `path`, such as `values[0].tag`. The request itself has the empty path.
fn subject(path: &str) -> String {
    if path.is_empty() { "it".into() } else { format!("`{path}`") }
}

fn unexpected(path: &str, json: &RawValue, expected: impl Display) -> String {
    format!("{} is {:.60}, but must be {expected}", subject(path), json.get())
}

fn find_field(message: &MessageDescriptor, key: &str, path: &str) -> Result<FieldDescriptor, String> {
    message.get_field_by_json_name(key).or_else(|| message.get_field_by_name(key)).ok_or_else(|| {
        let key = format!("{key:.100}");
        let hint = name::hint(&key, message.fields().map(|field| field.json_name().to_owned()));
        format!("{} has no field `{key}`; {hint}", subject(path))
    })
}

/// Collects an object's members, with their values unread. Unlike a map, it keeps a key that is given twice.
struct Members;

impl<'a> Visitor<'a> for Members {
    type Value = Vec<(String, &'a RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut object: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| object.next_entry().transpose()).collect()
    }
}

fn read_message(descriptor: &MessageDescriptor, json: &RawValue, path: &str) -> Result<DynamicMessage, String> {
    let members = json.deserialize_map(Members).map_err(|_| {
        let forms = if descriptor.full_name() == TAG_VALUE { forms_of_tag_value(json) } else { String::new() };
        unexpected(path, json, format_args!("an object{forms}"))
    })?;
    let mut message = DynamicMessage::new(descriptor.clone());
    let mut given = Vec::new();
    for (key, json) in members {
        let field = find_field(descriptor, &key, path)?;
        let field_path = if path.is_empty() { key.clone() } else { format!("{path}.{key}") };
        if given.contains(&field.number()) {
            return Err(format!("`{field_path}` is given twice"));
        }
        given.push(field.number());
        if json.get() == "null" {
            continue;
        }
        let rival = field.containing_oneof().and_then(|oneof| oneof.fields().find(|other| message.has_field(other)));
        if let Some(rival) = rival {
            return Err(format!("{} has both `{}` and `{key}`; give one of them", subject(path), rival.json_name()));
        }
        message.set_field(&field, read_field(&field, json, &field_path)?);
    }
    Ok(message)
}

/// Shows how a bare value is to be sent.
fn forms_of_tag_value(json: &RawValue) -> String {
    let bare = format!("{:.40}", json.get());
    let field = match serde_json::from_str(json.get()) {
        Ok(Json::String(_)) => return format!(r#"; write "text":{bare} or "value":{{"stringValue":{bare}}}"#),
        Ok(Json::Bool(_)) => "boolValue",
        Ok(Json::Number(number)) if number.is_i64() => "intValue",
        Ok(Json::Number(number)) if number.is_u64() => "uintValue",
        Ok(Json::Number(_)) => "realValue",
        _ => return r#"; write it as in "text":"5" or "value":{"intValue":5}"#.into(),
    };
    format!(r#"; write "text":"{bare}" or "value":{{"{field}":{bare}}}"#)
}

fn read_field(field: &FieldDescriptor, json: &RawValue, path: &str) -> Result<Value, String> {
    let kind = field.kind();
    if !field.is_list() {
        return read_value(&kind, json, path);
    }
    let items: Vec<&RawValue> =
        serde_json::from_str(json.get()).map_err(|_| unexpected(path, json, "a list; put it in square brackets"))?;
    let values = items.iter().enumerate().map(|(index, item)| read_value(&kind, item, &format!("{path}[{index}]")));
    values.collect::<Result<_, _>>().map(Value::List)
}

fn read_value(kind: &Kind, json: &RawValue, path: &str) -> Result<Value, String> {
    let quoted = if json.get().starts_with('"') {
        Some(serde_json::from_str::<String>(json.get()).map_err(|_| unexpected(path, json, "valid Unicode"))?)
    } else {
        None
    };
    let text = quoted.as_deref().unwrap_or(json.get());
    let value = match kind {
        Kind::Message(message) => return read_message(message, json, path).map(Value::Message),
        Kind::String => quoted.map(Value::String).ok_or_else(|| "a string; put it in quotes".into()),
        Kind::Bool => json.get().parse().map(Value::Bool).map_err(|_| "true or false".into()),
        Kind::Int32 | Kind::Sint32 | Kind::Sfixed32 => integer(text, i32::MIN, i32::MAX).map(Value::I32),
        Kind::Int64 | Kind::Sint64 | Kind::Sfixed64 => integer(text, i64::MIN, i64::MAX).map(Value::I64),
        Kind::Uint32 | Kind::Fixed32 => integer(text, 0, u32::MAX).map(Value::U32),
        Kind::Uint64 | Kind::Fixed64 => integer(text, 0, u64::MAX).map(Value::U64),
        Kind::Double => double(text).map(Value::F64),
        Kind::Enum(enumeration) => member(enumeration, text).map(Value::EnumNumber),
        // A test checks that no request has such a field.
        Kind::Float | Kind::Bytes => Err("left out, since JSON requests can't have fields of its type".into()),
    };
    value.map_err(|expected| unexpected(path, json, expected))
}

// Each of the next three functions fails with what it expects.

fn integer<T: TryFrom<i128> + Display>(text: &str, min: T, max: T) -> Result<T, String> {
    number::integer(text).map_err(|error| match error {
        NumberError::Malformed | NumberError::Fraction => "a whole number".into(),
        NumberError::OutOfRange => format!("in the range from {min} to {max}"),
    })
}

fn double(text: &str) -> Result<f64, String> {
    number::double(text).map_err(|error| match error {
        NumberError::Malformed | NumberError::Fraction => r#"a number, "NaN", "Infinity" or "-Infinity""#.into(),
        NumberError::OutOfRange => format!("in the range from {:e} to {:e}", f64::MIN, f64::MAX),
    })
}

fn member(enumeration: &EnumDescriptor, text: &str) -> Result<i32, String> {
    if let Some(member) = enumeration.get_value_by_name(text) {
        return Ok(member.number());
    }
    number::integer(text).map_err(|_| {
        let names: Vec<String> = enumeration.values().map(|member| member.name().to_owned()).collect();
        format!("one of {}, or its number", names.join(", "))
    })
}

#[cfg(test)]
mod tests {
    use super::super::SERVICE;
    use super::*;

    fn read(call: &str, query: &str, body: &str) -> Result<String, String> {
        let message = SERVICE.methods().find(|method| method.name() == call).unwrap().input();
        match parse(&message, &format!("/?{query}").parse().unwrap(), body.as_bytes()) {
            Ok(request) => Ok(serde_json::to_string(&request).unwrap()),
            Err(status) => Err(status.message().into()),
        }
    }

    #[test]
    fn a_number_reads_the_same_bare_quoted_and_in_a_query() {
        for (call, field, given, expected) in [
            ("Advance", "durationNs", "1e2", r#""100""#),
            ("ReadHistory", "sinceNs", "9007199254740993.0", r#""9007199254740993""#),
            ("Subscribe", "heartbeatMs", "2.5e3", "2500"),
            ("Subscribe", "deadband", "25e-1", "2.5"),
        ] {
            let expected = Ok(format!(r#"{{"{field}":{expected}}}"#));
            assert_eq!(read(call, "", &format!(r#"{{"{field}": {given} }}"#)), expected);
            assert_eq!(read(call, "", &format!(r#"{{"{field}":"{given}"}}"#)), expected);
            assert_eq!(read(call, &format!("{field}={given}"), ""), expected);
        }
    }

    #[test]
    fn an_enumeration_takes_names_and_numbers() {
        let expected = Ok(r#"{"roles":["ROLE_INPUT","ROLE_OUTPUT","ROLE_INTERNAL"]}"#.into());
        assert_eq!(read("Browse", "", r#"{"roles":["ROLE_INPUT",2,"3"],"search":null}"#), expected);
        assert_eq!(read("Browse", "roles=ROLE_INPUT&roles=2&roles=3e0", ""), expected);
    }

    #[test]
    fn a_mistake_names_its_field_and_the_right_form() {
        for (assignment, said) in [
            (
                r#""value":5"#,
                r#"`values[0].value` is 5, but must be an object; write "text":"5" or "value":{"intValue":5}"#,
            ),
            (r#""value":true"#, r#"{"boolValue":true}"#),
            (r#""text":5"#, "`values[0].text` is 5, but must be a string"),
            (r#""value":{"intValue":1.5}"#, "`values[0].value.intValue` is 1.5, but must be a whole number"),
            (r#""value":{"uintValue":-1}"#, "from 0 to 18446744073709551615"),
            (r#""value":{"realValue":"1e999"}"#, "in the range"),
            (r#""value":{"intValu":1}"#, "has no field `intValu`; did you mean `intValue`?"),
            (r#""text":"1","value":{}"#, "both `text` and `value`"),
            (r#""text":"1","text":"2""#, "`values[0].text` is given twice"),
            (r#""text":"#, "line 1 column 20"),
        ] {
            let message = read("Write", "", &format!(r#"{{"values":[{{{assignment}}}]}}"#)).unwrap_err();
            assert!(message.contains(said), "{message}");
        }
    }

    #[test]
    fn every_field_of_every_request_is_of_a_kind_that_is_read() {
        let mut messages: Vec<_> = SERVICE.methods().map(|call| call.input()).collect();
        while let Some(message) = messages.pop() {
            assert_eq!(message.package_name(), "fieldsim.v1", "well-known types have JSON forms of their own");
            for field in message.fields() {
                assert!(!field.is_map() && !matches!(field.kind(), Kind::Float | Kind::Bytes), "{}", field.full_name());
                messages.extend(field.kind().as_message().cloned());
            }
        }
    }
}
