//! The machine library and the example plants, run in this process.

mod keg_line;
mod library;
mod pipes;
mod rig;
