//! Traces as CSV.

use std::borrow::Cow;
use std::io;

use fieldsim_core::{SimTime, Value, to_cell};
use fieldsim_topology::Tag;

use crate::{OutputFile, TraceFormat};

/// The `time_ms,tag,value` form, which input files share.
pub struct CsvTrace(csv::Writer<OutputFile>);

impl CsvTrace {
    pub fn new(file: OutputFile) -> io::Result<Self> {
        let mut writer = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::Never).from_writer(file);
        writer.write_record(["time_ms", "tag", "value"])?;
        Ok(Self(writer))
    }
}

/// Blanks at either end need quotes too, or a reader takes them for padding.
fn quoted(cell: &str) -> Cow<'_, str> {
    match cell.contains([',', '"', '\r', '\n']) || cell.trim() != cell {
        true => format!("\"{}\"", cell.replace('"', "\"\"")).into(),
        false => cell.into(),
    }
}

impl TraceFormat for CsvTrace {
    fn row(&mut self, time: SimTime, _: usize, tag: &Tag, value: &Value) -> io::Result<()> {
        let (time, value) = (time.format_millis(), to_cell(tag.format_value(value)));
        Ok(self.0.write_record([time.as_bytes(), quoted(&tag.name).as_bytes(), quoted(&value).as_bytes()])?)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
