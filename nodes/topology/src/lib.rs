//! Topology files, read into a checked plant.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod alarm;
mod bus;
mod compose;
mod condition;
mod controller;
pub mod document;
pub mod fields;
mod keys;
mod load;
mod mimic;
mod online_change;
mod plant;
mod tags;
mod wiring;

pub use alarm::{Alarm, Severity};
pub use bus::{BusUnit, ModbusServerSettings};
pub use condition::{Condition, Evaluator, Workspace};
pub use keys::json_schema;
pub use load::{check, load, load_with_overrides};
pub use online_change::{OnlineChange, OnlineChangeMessage};
pub use plant::{Controller, Link, LinkMode, Plant, UnitConfig, UnitKind};
pub use tags::Tag;
