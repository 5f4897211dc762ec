//! Modbus, on a serial line (RTU) and on TCP.
//!
//! `pdu`, `rtu` and `mbap` are the frames. `master` and `slave` trade PDUs and know no transport; `serial` and
//! `network` carry those across the line.

mod config;
mod frame;
mod global;
mod master;
mod slave;
mod transport;

pub use config::{Config, Remote, Server, Settings, Transport};
pub use frame::{mbap, pdu, rtu};
pub use global::{Exchange, GLOBAL_ADDRESS, GLOBAL_REGISTERS, TooLarge};
pub use master::poll::{Items, Poll};
pub use pdu::{Exception, Reply, Request, Run, Table};
pub use slave::map::{Entry, OwnWrites, RegisterMap};
pub use transport::serial::Serial;
pub use transport::tcp::{FIRST_CLIENT_CHANNEL, Network};
