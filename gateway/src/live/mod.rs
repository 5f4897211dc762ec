//! Runs a simulation against the wall clock on a thread of its own, and lets other code in through [`Live`].

mod alarms;
mod board;
mod clock;
mod handle;
mod inbound;
mod kept;
mod quality;
mod runner;
mod subscription;
mod taps;
mod watchlist;

pub use alarms::{AlarmChange, AlarmEvent, AlarmReport, AlarmState};
pub use board::{History, Sample};
pub use clock::{Clock, Speed};
pub use handle::{Live, LiveError, PlantVersion, Reading, Running};
pub use inbound::{Applied, Force};
pub use quality::Quality;
pub use runner::Counters;
pub use subscription::{Filter, Subscription, Update};
pub use taps::{FrameTap, PortBytes};
pub use watchlist::Followed;
