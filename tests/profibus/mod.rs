//! PROFIBUS and MPI plants, and captures of any bus, from their files to what the binary prints.

mod blocks;
mod captures;
mod devices;
mod mistakes;
mod modules;
mod outside_master;
mod plants;
mod restarts;
