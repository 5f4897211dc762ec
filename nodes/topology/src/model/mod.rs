//! The checked plant, as the rest of fieldsim sees it. `plant` has its units and links, and `tags` finds their tags.

mod alarm;
pub(crate) mod bus_unit;
mod plant;
pub(crate) mod s7_server;
mod tags;

pub use alarm::{Alarm, Severity};
pub use bus_unit::BusUnit;
pub use plant::{Controller, Link, LinkMode, Plant, UnitConfig, UnitKind};
pub use s7_server::S7ServerSettings;
pub use tags::Tag;
