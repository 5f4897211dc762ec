//! Plays a scenario: `player` takes the steps, `forces` lays on the faults, `history` keeps the tags' values, and
//! `recovery` says how long to go on after the last fault.

mod forces;
mod history;
mod player;
mod recovery;

pub(crate) use history::History;
pub(crate) use player::{Cause, Failure, Player};
pub(crate) use recovery::Recovery;
