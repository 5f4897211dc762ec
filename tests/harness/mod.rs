//! The harness that every end-to-end test uses to run the built `fieldsim`.
//!
//! A test writes its files into a [`Folder`], which is its own, so that tests can run side by side. It then runs
//! fieldsim there in one of three ways:
//!
//! | call | gives | suits |
//! | --- | --- | --- |
//! | [`Folder::fieldsim`] | an [`Outcome`]: the exit status and the output | a command that ends by itself |
//! | [`Folder::start`] | a [`Process`], whose log can be waited on | nodes, and runs that are to get a signal |
//! | [`Folder::run`] | a [`LiveRun`], with `get`, `set` and the HTTP API | `fieldsim run` |
//!
//! ```text
//! let folder = Folder::with(&[("relay.s5", RELAY)]);
//! folder.fieldsim("check missing.s5").exits(2, &["missing.s5"]);
//!
//! let run = folder.run("relay.s5 --paused");
//! run.set("plc.IW0=7");
//! run.advance(10);
//! assert_eq!(run.get("plc.QW0"), "7");
//! ```
//!
//! The machine may be busy, so no test may count on how soon something happens. It either steps a paused clock, as
//! above, or waits for a condition with [`wait_for`] or [`wait_until`]. Sockets are on loopback and ask for port 0.

mod folder;
mod http;
mod live_run;
mod outcome;
mod plants;
mod process;
mod trace;
mod wait;

pub use folder::Folder;
pub use http::{Answer, columns};
pub use live_run::LiveRun;
pub use outcome::Outcome;
pub use plants::{RELAY, three_plcs};
pub use process::{Process, assert_gone, is_alive, signal};
pub use wait::{PATIENCE, wait_for, wait_until};
