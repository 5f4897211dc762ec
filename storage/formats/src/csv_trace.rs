//! Traces as CSV.

use std::io;

use fieldsim_core::{SimTime, Value};
use fieldsim_topology::Tag;

use crate::{OutputFile, RowWriter, TraceFormat, format_cell};

/// The `time_ms,tag,value` form. Input files share it, so a trace can be played back.
pub struct CsvTrace(RowWriter<OutputFile>);

impl CsvTrace {
    pub fn new(file: OutputFile) -> io::Result<Self> {
        RowWriter::new(file).map(Self)
    }
}

impl TraceFormat for CsvTrace {
    fn row(&mut self, time: SimTime, _: usize, tag: &Tag, value: &Value) -> io::Result<()> {
        self.0.row(time, &tag.name, &format_cell(&tag.info.data_type, value))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
