//! The binary as several processes: layouts, lost workers, nodes, and state that outlasts a run.

mod examples;
mod format_1;
mod kills;
mod layouts;
mod live;
mod nodes;
mod orphans;
mod outages;
mod power;
mod process;
mod site;
mod skipping;
mod state;
