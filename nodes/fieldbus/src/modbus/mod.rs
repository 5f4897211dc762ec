//! Modbus, on a serial line (RTU) and on TCP.
//!
//! `frame` has the bytes. The `master` and each `slave` trade PDUs and know no transport. The two protocols in
//! `transport`, [`ModbusRtu`] and [`ModbusTcp`], own them and carry the PDUs across the line; start reading there. A
//! master's requests come from `global` data, from its poll table and from the blocks of its program. A slave answers
//! from global data or from its [`RegisterMap`].
//!
//! Comments cite three documents of the Modbus Organization by section:
//!
//! - *Application Protocol*: MODBUS Application Protocol Specification V1.1b3.
//! - *Serial Line*: MODBUS over Serial Line Specification and Implementation Guide V1.02.
//! - *TCP/IP Guide*: MODBUS Messaging on TCP/IP Implementation Guide V1.0b.

mod config;
mod estimate;
mod frame;
mod global;
mod master;
mod slave;
mod transport;

pub use config::{Config, Remote, Server, Settings, Transport};
pub use frame::{mbap, pdu, rtu};
pub use global::{GLOBAL_ADDRESS, GLOBAL_REGISTERS, GlobalLayout, LayoutError};
pub use master::poll::{Items, Poll};
pub use pdu::{AddressRange, Exception, Reply, Request, Table};
pub use slave::{Entry, Gaps, MappedValue, OwnWrites, Refusal, RegisterMap, ScanTimes};
pub use transport::serial::ModbusRtu;
pub use transport::tcp::{FIRST_CLIENT_CHANNEL, ModbusTcp};
