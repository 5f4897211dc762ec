//! Time. `time` has the instants and durations of the virtual clock, and `duration_text` reads and writes durations.
//! `dates` has the calendar, for the date types of programs.

pub mod dates;
pub(crate) mod duration_text;
pub(crate) mod time;
