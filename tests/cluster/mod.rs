//! The binary as several processes: layouts, lost workers, nodes, and state that outlasts a run.

mod examples;
mod format_1;
mod kills;
mod layouts;
mod nodes;
mod orphans;
mod outages;
mod patience;
mod plant;
mod power;
mod relay;
mod skipping;
mod state;
