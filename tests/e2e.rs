//! The end-to-end tests, which use the built `fieldsim` as a user does: through files, commands and sockets.
//!
//! They are one test program, since linking each further one takes long. A module's path selects its tests, as in
//! `cargo test --workspace --test e2e modbus::`. The `harness` module says how to write one.

mod cli;
mod cluster;
mod conformance;
mod examples;
mod flaws;
mod harness;
mod migration;
mod modbus;
mod mqtt;
mod profibus;
mod s7;
