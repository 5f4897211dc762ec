//! The files that go into a run and come out of it: input files, traces, recordings and captures.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod capture;
mod csv_trace;
mod input_file;
mod input_recording;
mod output_file;
mod timed_rows;
mod trace;
mod vcd;

pub use capture::Capture;
pub use csv_trace::CsvTrace;
pub use input_file::{Stimulus, read_inputs};
pub use input_recording::InputRecording;
pub use output_file::OutputFile;
pub use timed_rows::{TimedRow, read_rows};
pub use trace::{Trace, TraceFormat, watched_tags};
pub use vcd::VcdTrace;
