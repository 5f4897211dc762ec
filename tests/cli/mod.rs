//! The commands and the gateway of a live run, with a module for each topic.

mod access;
mod alarms;
mod bus_kinds;
mod changed_charts;
mod clients;
mod deadlines;
mod engines;
mod input_files;
mod json;
mod keyword_names;
mod languages;
mod load;
mod moves;
mod outages;
mod outputs;
mod overlaps;
mod pictures;
mod pipes;
mod run;
mod scenarios;
mod special_files;
mod state;
mod switch;
mod thorough_checks;
mod traced_strings;
mod type_limits;
