//! Modbus, on a serial line (RTU) and on TCP.
//!
//! `pdu`, `rtu` and `mbap` are the frames. `master` and `slave` trade PDUs and know no transport; `serial` and
//! `network` carry those across the line.

mod block;
mod config;
mod exchange;
mod map;
mod master;
pub mod mbap;
mod network;
pub mod pdu;
mod poll;
pub mod rtu;
mod serial;
mod slave;

pub use config::{Config, Remote, Server, Settings, Transport};
pub use exchange::{Exchange, GLOBAL_ADDRESS, GLOBAL_REGISTERS, TooLarge};
pub use map::{Entry, OwnWrites, RegisterMap};
pub use network::{FIRST_CLIENT_CHANNEL, Network};
pub use pdu::{Exception, Reply, Request, Run, Table};
pub use poll::{Items, Poll};
pub use serial::Serial;
