//! The Fieldbus Data Link (FDL), layer 2 of PROFIBUS (IEC 61158 type 3, EN 50170): who may send when, and how a request
//! gets its reply. It does not look into the data that it carries.
//!
//! Start at `master`, the state machine of the token ring. It keeps its list of active stations and its GAP in `ring`,
//! and its frame count bits in `link`. `frame` has the telegrams and `parameters` the bus times. `outside_master` lets
//! a real master at the bus's port share the line.

pub mod frame;
pub(super) mod link;
pub(super) mod master;
pub(super) mod outside_master;
pub(super) mod parameters;
mod ring;
