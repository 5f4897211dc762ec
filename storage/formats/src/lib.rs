//! The files that go into a run and come out of it: input files, traces, recordings and captures.
//!
//! Input files, recordings and CSV traces share one table of `time_ms,tag,value`: `row_writer` writes it, and
//! `timed_rows` reads it and the forms that spreadsheets and historians save. `text_cell` keeps strings whole in it.
//! [`read_inputs`] resolves its rows against a plant before a run starts.
//!
//! What comes out of a run is written by recorders, which the scheduler calls after each round: a [`Trace`] in one of
//! the [`TraceFormat`]s, an [`InputRecording`], and a [`Capture`] of the buses' frames. None of them changes the run.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod capture;
mod csv_trace;
mod input_file;
mod input_recording;
mod output_file;
mod row_writer;
mod text_cell;
mod timed_rows;
mod trace;
mod vcd;

pub use capture::Capture;
pub use csv_trace::CsvTrace;
pub use input_file::{Stimulus, check_times, read_inputs};
pub use input_recording::InputRecording;
pub use output_file::OutputFile;
pub use row_writer::RowWriter;
pub use text_cell::{format_cell, format_text_cell};
pub use timed_rows::{TimedRow, UnitlessTimes, read_rows};
pub use trace::{Trace, TraceFormat, watched_tags};
pub use vcd::VcdTrace;
