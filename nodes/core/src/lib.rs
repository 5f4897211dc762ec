//! Time, values, addresses, tags, sources, diagnostics and the unit interface.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod address;
mod data_type;
pub mod dates;
pub mod deep_stack;
mod diagnostic;
mod encoding;
pub mod name;
mod place;
mod random;
mod source;
pub mod table;
mod tag;
mod time;
mod unit;
mod value;
mod value_text;

pub use address::{Address, AddressMap, Area, AreaLayout};
pub use data_type::{DataType, Enumeration};
pub use diagnostic::{Diagnostic, Diagnostics, Severity};
pub use encoding::{decode_text, from_windows_1252, to_windows_1252};
pub use place::{Format, Place, STOPWATCH_SIZE, TEXT_HEADER_SIZE};
pub use random::Random;
pub use source::{Bundle, FileId, MAX_FILE_SIZE, SourceFile, Sources, Span};
pub use tag::{Role, Slot, TagId, TagInfo, TagKind, UnitId};
pub use time::{SimDuration, SimTime};
pub use unit::{Frame, FrameFate, Input, Notice, NoticeLevel, Output, Unit};
pub use value::{Scalar, Value};
pub use value_text::{from_cell, to_cell};
