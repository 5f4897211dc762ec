//! Where the changes of each tag go.

use fieldsim_core::TagId;
use fieldsim_topology::{Link, LinkMode};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Route {
    pub targets: Vec<(TagId, LinkMode)>,
    /// How many traces, scenarios and subscribers watch it.
    pub observers: u32,
}

/// A tag has a route for as long as its unit reports its changes.
#[derive(Default)]
pub(crate) struct Routes(FxHashMap<TagId, Route>);

impl Routes {
    /// Says whether the sending unit must be asked to report the tag.
    pub fn link(&mut self, link: &Link) -> bool {
        let route = self.0.entry(link.from).or_default();
        route.targets.push((link.to, link.mode));
        route.targets.len() == 1
    }

    #[inline]
    pub fn get(&self, tag: TagId) -> Option<&Route> {
        self.0.get(&tag)
    }

    /// Says whether the unit must be asked to report the tag.
    pub fn observe(&mut self, tag: TagId) -> bool {
        let route = self.0.entry(tag).or_default();
        route.observers += 1;
        route.observers == 1 && route.targets.is_empty()
    }

    /// Says whether the unit may stop reporting the tag.
    pub fn forget(&mut self, tag: TagId) -> bool {
        let Some(route) = self.0.get_mut(&tag) else { return false };
        route.observers = route.observers.saturating_sub(1);
        route.observers == 0 && route.targets.is_empty() && self.0.remove(&tag).is_some()
    }
}
