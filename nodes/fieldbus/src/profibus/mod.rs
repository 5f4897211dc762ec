//! PROFIBUS and MPI.
//!
//! `frame` and `dp` are the telegrams. `ring`, `link` and `master` are FDL, and `schedule` decides what a master sends
//! with the token: `global` data, the requests of `dp_master`, and those of a program's `block`s. `network` joins the
//! masters, each `dp_slave` and the outside `port` on one line.

mod config;
pub mod dp;
mod estimate;
mod fdl;
mod protocol;
mod traffic;

pub use config::{Commands, Config, Device, Kind, MasterConfig, SlaveConfig, Watchdog};
pub use dp::image::Image;
pub use fdl::frame;
pub use fdl::parameters::{MAX_TTR, MIN_TTR, MPI_BAUD, Parameters, RATES, Rate, Settings};
pub use protocol::Network;
pub use traffic::global::{Broadcasts, MAX_PACKETS, TooLarge};

/// The SAP that global data is broadcast to. The source SAP numbers the packet.
pub const GLOBAL_SAP: u8 = 40;
