//! What a reader watches: a name or a slot.

use fieldsim_core::{SimTime, TagId, name};
use fieldsim_topology::Tag;

/// What a reader watches. The two kinds differ only after an online change.
#[derive(Clone, Debug)]
pub enum WatchTarget {
    /// The watch goes with the tag's name to whichever slot that has. It turns bad if the name is gone.
    Name(Tag),
    /// The watch stays on this slot.
    Slot(TagId),
}

/// A target as it stands in the program that runs, which is not the current one while an online change waits.
#[derive(Clone)]
pub struct Watch {
    /// The target, with the slot that it has in that program.
    pub target: WatchTarget,
    /// Only the waiting program has the target, so it is bad until that runs.
    pub is_absent: bool,
    /// What the slot held before this time may have been another variable's.
    pub owns_slot_since: SimTime,
}

impl WatchTarget {
    pub(in crate::live) fn id(&self) -> TagId {
        match self {
            Self::Name(tag) => tag.id(),
            Self::Slot(id) => *id,
        }
    }

    pub(in crate::live) fn tag(&self) -> Option<&Tag> {
        match self {
            Self::Name(tag) => Some(tag),
            Self::Slot(_) => None,
        }
    }

    /// Whether two targets on one slot can share an entry, because no online change could part them.
    pub(super) fn has_same_name(&self, other: &Self) -> bool {
        match (self.tag(), other.tag()) {
            (Some(own), Some(other)) => {
                name::same(&own.name, &other.name) && own.info.data_type == other.info.data_type
            }
            (own, other) => own.is_none() && other.is_none(),
        }
    }

    /// Among the targets of one request, the key is equal for all that share an entry.
    pub(super) fn key(&self) -> (TagId, Option<String>) {
        (self.id(), self.tag().map(|tag| name::fold(&tag.name)))
    }
}
