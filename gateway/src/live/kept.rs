//! Which tags have a history from the start of a run.

use std::ops::ControlFlow;

use fieldsim_core::{Format, Place, Role, Slot, TagKind};
use fieldsim_topology::Plant;

use super::watchlist::{Followed, MAX_WATCHED};

const KEPT_FROM_START: usize = 5_000;

/// The tags that have a history from the start: terminals, controls and modes first, then the variables with the
/// shortest paths. Elapsed times and statistics are left out, since following them would keep idle units busy.
pub(super) fn kept_from_start(plant: &Plant) -> Vec<Followed> {
    let mut ranked = Vec::new();
    for (unit, _) in plant.iter() {
        let mut seen = 0;
        _ = plant.visit_tags(unit, |tag, _| {
            let name = &tag.info.name;
            let rank = match (tag.info.role, tag.info.slot) {
                (_, Slot::Memory(Place { format: Format::Stopwatch, .. })) => None,
                (Role::ReadOnly, _) => match tag.info.kind {
                    TagKind::Mode => Some(0),
                    TagKind::LinkHealth => Some(1),
                    _ => None,
                },
                (Role::Input | Role::Output | Role::Control, _) => Some(0),
                (Role::Internal, _) => Some(1 + name.matches(['.', '[']).count()),
            };
            ranked.extend(rank.map(|rank| (rank, tag)));
            seen += 1;
            if seen < MAX_WATCHED { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        if ranked.len() > 2 * KEPT_FROM_START {
            ranked.sort_by_key(|&(rank, _)| rank);
            ranked.truncate(KEPT_FROM_START);
        }
    }
    ranked.sort_by_key(|&(rank, _)| rank);
    ranked.into_iter().map(|(_, tag)| Followed::Name(tag)).take(KEPT_FROM_START).collect()
}
