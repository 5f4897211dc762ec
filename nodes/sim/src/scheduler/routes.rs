//! Where the changes of each tag go.

use fieldsim_core::TagId;
use fieldsim_topology::{Link, LinkMode};
use rustc_hash::FxHashMap;

/// Who needs the changes of one tag.
#[derive(Default)]
pub(crate) struct Route {
    /// The tags that it is linked to.
    pub targets: Vec<(TagId, LinkMode)>,
    /// How many traces, scenarios and subscribers watch it.
    pub watchers: u32,
}

/// A tag has a route for as long as its unit reports its changes.
#[derive(Default)]
pub(crate) struct Routes(FxHashMap<TagId, Route>);

impl Routes {
    /// Adds a link from one of this section's tags. Returns whether its unit must be asked to report the tag.
    pub fn link(&mut self, link: &Link) -> bool {
        let route = self.0.entry(link.from).or_default();
        route.targets.push((link.to, link.mode));
        route.targets.len() == 1
    }

    #[inline]
    pub fn get(&self, tag: TagId) -> Option<&Route> {
        self.0.get(&tag)
    }

    /// Adds a watcher. Returns whether the unit must be asked to report the tag.
    pub fn watch(&mut self, tag: TagId) -> bool {
        let route = self.0.entry(tag).or_default();
        route.watchers += 1;
        route.watchers == 1 && route.targets.is_empty()
    }

    /// Removes a watcher. Returns whether the unit may stop reporting the tag.
    pub fn unwatch(&mut self, tag: TagId) -> bool {
        let Some(route) = self.0.get_mut(&tag) else { return false };
        route.watchers = route.watchers.saturating_sub(1);
        let is_unused = route.watchers == 0 && route.targets.is_empty();
        if is_unused {
            self.0.remove(&tag);
        }
        is_unused
    }
}
