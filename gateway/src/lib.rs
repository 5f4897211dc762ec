//! All that faces the outside: the live runner, and the API that is served from it.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod grpc;
mod http;
pub mod live;
mod ports;

pub use http::{Listener, Server, Settings};
pub use ports::Ports;
