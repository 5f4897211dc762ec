//! Chooses the tags that have a history from the start of a run, before any client has asked for one.

use std::ops::ControlFlow;

use fieldsim_core::{Format, Place, Role, Slot, TagInfo, TagKind};
use fieldsim_topology::Plant;

use super::target::WatchTarget;
use super::watchlist::MAX_WATCHED;

const MAX_DEFAULT_TAGS: usize = 5_000;

/// Gives terminals, controls and modes first, and then the variables with the shortest paths.
pub fn default_history_tags(plant: &Plant) -> Vec<WatchTarget> {
    let mut ranked = Vec::new();
    for (unit, _) in plant.iter() {
        let mut visited = 0;
        _ = plant.visit_tags(unit, |tag, _| {
            if let Some(rank) = rank(&tag.info) {
                ranked.push((rank, tag));
            }
            visited += 1;
            if visited < MAX_WATCHED { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        // Pruning on the way keeps the list short in a plant of millions of tags.
        if ranked.len() > 2 * MAX_DEFAULT_TAGS {
            ranked.sort_by_key(|&(rank, _)| rank);
            ranked.truncate(MAX_DEFAULT_TAGS);
        }
    }
    ranked.sort_by_key(|&(rank, _)| rank);
    ranked.into_iter().map(|(_, tag)| WatchTarget::Name(tag)).take(MAX_DEFAULT_TAGS).collect()
}

/// A lower rank comes first. Elapsed times and statistics have none, since watching them would keep idle units busy.
fn rank(tag: &TagInfo) -> Option<usize> {
    if matches!(tag.slot, Slot::Memory(Place { format: Format::Stopwatch, .. })) {
        return None;
    }
    match tag.role {
        Role::Input | Role::Output | Role::Control => Some(0),
        Role::Internal => Some(1 + tag.name.matches(['.', '[']).count()),
        Role::ReadOnly => match tag.kind {
            TagKind::Mode => Some(0),
            TagKind::LinkHealth => Some(1),
            _ => None,
        },
    }
}
