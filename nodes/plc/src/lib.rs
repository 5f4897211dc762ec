//! The scan engine: process image, modes, forcing and retentive data, over native code or an interpreter.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod context;
mod executable;
mod fault;
mod idle;
mod interpreter;
mod layout;
mod liveness;
mod native;
mod overlay;
mod plc;
mod system;
mod watch;

pub use context::ProbeState;
pub use executable::{BuildOptions, Engine, Executable};
pub use layout::RetentiveValue;
pub use plc::{DEFAULT_SCAN, DEFAULT_WATCHDOG, Plc, Settings};
pub use system::{Mode, SystemTag};
