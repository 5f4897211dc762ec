//! Plays a scenario: `player` takes the steps, `forces` lays on the faults, and `history` keeps the tags' values.

mod forces;
mod history;
mod player;

pub(crate) use history::History;
pub(crate) use player::{Cause, Failure, Player};
