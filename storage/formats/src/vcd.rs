//! Traces as value change dumps (IEEE 1364), which waveform viewers such as GTKWave and PulseView open.

use std::collections::BTreeMap;
use std::io;

use ::vcd::{IdCode, TimescaleUnit, VarType, Writer};
use fieldsim_core::{DataType, SimTime, Value};
use fieldsim_topology::Tag;

use crate::{OutputFile, TraceFormat};

/// How a tag's values are written.
#[derive(Clone, Copy)]
enum Signal {
    Bits(u32),
    Real,
    Text,
}

/// A trace as a value change dump, with times in nanoseconds.
pub struct VcdTrace {
    writer: Writer<OutputFile>,
    columns: Vec<(IdCode, Signal)>,
    last_timestamp: Option<SimTime>,
}

/// Makes a name or a text safe to write. The format splits at blanks, and viewers take brackets for a range of bits.
fn identifier(text: &str) -> String {
    let plain = |c: char| match c {
        '[' => '(',
        ']' => ')',
        _ if c.is_whitespace() || c.is_control() => '_',
        _ => c,
    };
    if text.is_empty() { "_".into() } else { text.chars().map(plain).collect() }
}

impl VcdTrace {
    /// Writes the header, in which each unit is a scope.
    pub fn new(file: OutputFile, tags: &[Tag]) -> io::Result<Self> {
        let mut writer = Writer::new(file);
        writer.timescale(1, TimescaleUnit::NS)?;
        let mut scopes: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (column, tag) in tags.iter().enumerate() {
            scopes.entry(tag.unit).or_default().push(column);
        }
        let mut columns = vec![(IdCode::FIRST, Signal::Text); tags.len()];
        for members in scopes.into_values() {
            let split = |column: usize| tags[column].name.split_once('.').unwrap_or_default();
            writer.add_module(&identifier(split(members[0]).0))?;
            for column in members {
                let data_type = &tags[column].info.data_type;
                let (kind, width, signal) = match (data_type, data_type.scalar()) {
                    (DataType::Real | DataType::Lreal | DataType::Time, _) => (VarType::Real, 64, Signal::Real),
                    (DataType::Date | DataType::TimeOfDay | DataType::DateAndTime, _) | (_, None) => {
                        (VarType::String, 1, Signal::Text)
                    }
                    (_, Some(scalar)) if scalar.is_signed() => {
                        (VarType::Integer, scalar.bits(), Signal::Bits(scalar.bits()))
                    }
                    (_, Some(scalar)) => (VarType::Wire, scalar.bits(), Signal::Bits(scalar.bits())),
                };
                columns[column] = (writer.add_var(kind, width, &identifier(split(column).1), None)?, signal);
            }
            writer.upscope()?;
        }
        writer.enddefinitions()?;
        Ok(Self { writer, columns, last_timestamp: None })
    }
}

impl TraceFormat for VcdTrace {
    fn row(&mut self, time: SimTime, column: usize, tag: &Tag, value: &Value) -> io::Result<()> {
        if self.last_timestamp.replace(time) != Some(time) {
            self.writer.timestamp(time.nanos())?;
        }
        match self.columns[column] {
            (id, Signal::Bits(1)) => self.writer.change_scalar(id, value.is_true()),
            (id, Signal::Bits(width)) => {
                self.writer.change_vector(id, (0..width).rev().map(|bit| (value.bits() >> bit & 1 == 1).into()))
            }
            // Through its spelling, so that a REAL keeps its short form and a TIME is in milliseconds.
            (id, Signal::Real) => self.writer.change_real(id, tag.format_value(value).parse().unwrap_or(f64::NAN)),
            (id, Signal::Text) => self.writer.change_string(id, &identifier(&tag.format_value(value))),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
