//! Which of a program's variables are computed from which, whatever the order of its statements.

use fieldsim_core::Place;
use rustc_hash::{FxHashMap, FxHashSet};

use super::regions::Bits;

/// Something that holds a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Memory(Bits),
    /// A register in one call of a function. The registers of all calls are numbered in one series.
    Register(usize),
    /// The choice of which statements run, as by the condition of an IF.
    Decision,
    /// Any variable that a value is added to again and again, as in `volume := volume + flow * dt`.
    Total,
}

impl From<Place> for Node {
    fn from(place: Place) -> Self {
        Self::Memory(place.into())
    }
}

/// How directly one value follows from another. Each kind includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Dependence {
    /// It is the same value, perhaps in another type.
    Copy,
    /// It is a sum, a product or one of a choice of values, so a flow is still a flow.
    Arithmetic,
    /// It depends on it in any way, as through a comparison.
    Any,
}

/// The dependences in the user's own code. None leads through a built-in block: they end at its inputs, and start again
/// at its outputs.
#[derive(Default)]
pub(super) struct DataFlow {
    dependents: FxHashMap<Node, Vec<(Node, Dependence)>>,
}

impl DataFlow {
    pub fn add(&mut self, from: Node, to: Node, dependence: Dependence) {
        self.dependents.entry(from).or_default().push((to, dependence));
    }

    /// The `sources`, and all that follows from them at least as directly as `loosest`.
    pub fn reach(&self, sources: impl IntoIterator<Item = Node>, loosest: Dependence) -> FxHashSet<Node> {
        let mut unvisited: Vec<Node> = sources.into_iter().collect();
        let mut reached: FxHashSet<Node> = unvisited.iter().copied().collect();
        while let Some(node) = unvisited.pop() {
            for &(next, dependence) in self.dependents.get(&node).into_iter().flatten() {
                if dependence <= loosest && reached.insert(next) {
                    unvisited.push(next);
                }
            }
        }
        reached
    }
}
