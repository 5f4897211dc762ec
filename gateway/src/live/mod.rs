//! Runs a simulation against the wall clock on a thread of its own, and lets other code in through [`Live`].
//!
//! Each module uses only those below it:
//!
//! - `write_queue` batches the writes of a socket's clients, who don't wait for a scan.
//! - `handle` is what other threads hold. Each call of [`Live`] is sent to the runner as a command.
//! - `runner` owns the simulation. It runs rounds as the wall clock allows, and commands between them.
//! - `history`, `alarms`, `bus_listeners` and `pending` are the runner's records. It updates them after each round.
//! - `clock`, `sample` and `error` hold the plain types that all of these share.
//!
//! The tag service resolves names and checks rights and values. This layer speaks of slots, and looks a name up again
//! only to follow it through an online change.

mod alarms;
mod bus_listeners;
mod clock;
mod error;
mod handle;
mod history;
mod pending;
mod runner;
mod sample;
mod write_queue;

pub use alarms::{AlarmChange, AlarmEvent, AlarmReport, AlarmState, EventRange};
pub use bus_listeners::PortBytes;
pub use clock::{Clock, Speed};
pub use error::LiveError;
pub use handle::{FrameMonitor, Live, RunnerThread, Subscription};
pub use history::{Filter, History, Update, WatchTarget};
pub use pending::{Applied, Force};
pub use runner::{Counters, PlantVersion};
pub use sample::{Quality, Reading, Sample};
pub(crate) use write_queue::WriteQueue;
