//! The built-in types with which the library declares what its blocks have read from the clock.
//!
//! They compute as TIME or DATE_AND_TIME do. The difference is that the IR learns what the variable holds, so that a
//! saved state can convert it to the clock of the next run.

use fieldsim_core::DataType;
use fieldsim_ir::ClockReading;

use crate::ast::Name;

const TYPES: [(&str, DataType, ClockReading); 3] = [
    ("__INSTANT", DataType::Time, ClockReading::Instant),
    ("__CALENDAR_OFFSET", DataType::DateAndTime, ClockReading::CalendarOffset),
    ("__HALTED_TIME", DataType::Time, ClockReading::HaltedTime),
];

/// For the name of one of these types, gives the type that it computes as and what its variables hold.
pub(crate) fn type_named(name: &Name) -> Option<(DataType, ClockReading)> {
    TYPES.into_iter().find(|(known, ..)| name.is(known)).map(|(_, data_type, reading)| (data_type, reading))
}

#[cfg(test)]
mod tests;
