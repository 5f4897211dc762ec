//! PROFIBUS and MPI.
//!
//! `frame` and `dp` are the telegrams. `ring`, `link` and `master` are FDL, and `schedule` decides what a master sends
//! with the token: `global` data, the requests of `dp_master`, and those of a program's `block`s. `network` joins the
//! masters, each `dp_slave` and the outside `port` on one line.

mod block;
mod config;
pub mod dp;
mod dp_master;
mod dp_slave;
mod estimate;
pub mod frame;
mod global;
mod image;
mod link;
mod master;
mod network;
mod parameters;
mod port;
mod ring;
mod schedule;

pub use config::{Commands, Config, Device, Kind, MasterConfig, SlaveConfig, Watchdog};
pub use global::{Broadcasts, MAX_PACKETS, TooLarge};
pub use image::Image;
pub use network::Network;
pub use parameters::{MAX_TTR, MIN_TTR, MPI_BAUD, Parameters, RATES, Rate, Settings};

/// The SAP that global data is broadcast to. The source SAP numbers the packet.
pub const GLOBAL_SAP: u8 = 40;
