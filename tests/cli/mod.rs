//! The binary, from a user's side: a module per topic, over one harness.

mod access;
mod alarms;
mod clients;
mod harness;
mod http;
mod json;
mod languages;
mod load;
mod moves;
mod outages;
mod pictures;
mod run;
mod scenarios;
mod state;
mod switch;
