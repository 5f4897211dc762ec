//! The medium, Modbus, PROFIBUS and global data.
//!
//! A [`Segment`] says what is on a bus, and a [`Line`] is its state whatever the protocol: cable, buffers, link health
//! and statistics. A [`Protocol`] plays the communication processors of all stations on that line, and [`Bus`] joins
//! the two into a unit.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod bus;
pub mod capture;
mod clock;
mod config;
mod cycle_shift;
pub mod decode;
mod encoding;
pub mod global;
mod health;
mod kind;
mod line;
mod mailbox;
mod medium;
pub mod modbus;
pub mod pending_requests;
pub mod profibus;
mod repetition;
mod segment;
mod slots;
mod statistics;

pub use bus::{Bus, Protocol};
pub use clock::{Baud, Ticks};
pub use config::{BusConfig, Estimate, ProtocolConfig};
pub use cycle_shift::CycleShift;
pub use encoding::{Encoding, WordOrder};
pub use kind::BusKind;
pub use line::Line;
pub use mailbox::Mailbox;
pub use medium::Transmission;
pub use segment::{Character, OnLinkLoss, Parity, Port, SERIAL_CHANNEL, Segment, SlotId, Station, StationId, Switch};
pub use statistics::{Statistic, Statistics};
