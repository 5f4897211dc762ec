//! Writes the `time_ms,tag,value` table, as traces, recordings and `diff` do. `timed_rows` reads it back.

use std::io::{self, Write};

use fieldsim_core::SimTime;

/// Writes the header when it is made, and then a row at each call.
pub struct RowWriter<W>(W);

impl<W: Write> RowWriter<W> {
    pub fn new(mut out: W) -> io::Result<Self> {
        out.write_all(b"time_ms,tag,value\n")?;
        Ok(Self(out))
    }

    pub fn row(&mut self, time: SimTime, tag: &str, value: &str) -> io::Result<()> {
        write!(self.0, "{},", time.format_millis())?;
        self.cell(tag, b',')?;
        self.cell(value, b'\n')
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }

    /// Quotes as RFC 4180 does, and also a cell with blanks at either end, which a reader would take for padding. The
    /// csv crate has no such rule, which is why it isn't used here.
    fn cell(&mut self, text: &str, terminator: u8) -> io::Result<()> {
        if text.contains([',', '"', '\r', '\n']) || text.trim() != text {
            write!(self.0, "\"{}\"", text.replace('"', "\"\""))?;
        } else {
            self.0.write_all(text.as_bytes())?;
        }
        self.0.write_all(&[terminator])
    }
}
