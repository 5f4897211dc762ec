//! What a tag holds. `value` has the values and the machine types, `data_type` the types that users declare,
//! `subrange` the limits that one may add, and `value_text` the spelling of values in traces and input files.

pub(crate) mod data_type;
pub(crate) mod subrange;
pub(crate) mod value;
pub(crate) mod value_text;
