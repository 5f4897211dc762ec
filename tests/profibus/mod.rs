//! PROFIBUS and MPI plants, and captures of any bus, from their files to what the binary prints.

mod blocks;
mod captures;
mod devices;
#[expect(dead_code, reason = "only Modbus has sockets")]
#[path = "../modbus/folder.rs"]
mod folder;
mod mistakes;
mod outside_master;
mod plants;
