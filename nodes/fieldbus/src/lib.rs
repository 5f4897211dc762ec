//! The medium, Modbus, PROFIBUS and global data.
//!
//! A [`Segment`] says what is on a bus, and a [`Line`] is its state whatever the protocol: cable, buffers, link health
//! and statistics. A [`Protocol`] plays the communication processors of all stations on that line, and [`Bus`] joins
//! the two into a unit.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod bus;
pub mod capture;
mod config;
mod data;
pub mod decode;
mod line;
pub mod modbus;
pub mod pending_requests;
pub mod profibus;
mod skipping;

pub use bus::{Bus, Protocol};
pub use config::kind::BusKind;
pub use config::segment::{
    Character, OnLinkLoss, Parity, Port, SERIAL_CHANNEL, Segment, SlotId, Station, StationId, Switch,
};
pub use config::{BusConfig, Estimate, ProtocolConfig};
pub use data::encoding::{Encoding, WordOrder};
pub use data::global;
pub use data::mailbox::Mailbox;
pub use line::Line;
pub use line::clock::{Baud, Ticks};
pub use line::medium::Transmission;
pub use line::statistics::{Statistic, Statistics};
pub use skipping::CycleShift;
