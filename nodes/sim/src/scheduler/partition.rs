//! Cuts a large plant into sections whose units talk mostly among themselves. The cut changes the speed, and no result.

use fieldsim_core::UnitId;
use fieldsim_topology::Plant;

/// A section of this many units fits into one core's cache.
const SECTION_SIZE: usize = 128;
/// Every stage asks each section whether it is due, so there must not be too many.
const MAX_SECTIONS: usize = 64;

/// A unit's position in its section.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LocalIndex(u32);

impl LocalIndex {
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Which section each unit is in.
pub(crate) struct Partition {
    /// The units of each section, by ascending id.
    pub sections: Vec<Vec<UnitId>>,
    /// For each unit, its section and its index there.
    places: Vec<(u32, LocalIndex)>,
}

impl Partition {
    pub fn new(plant: &Plant) -> Self {
        let count = plant.units.len();
        // An even number of sections can be halved among cores.
        let section_count = (count / SECTION_SIZE / 2 * 2).clamp(1, MAX_SECTIONS);
        let size = count.div_ceil(section_count).max(1);
        let mut sections: Vec<Vec<UnitId>> = along_links(plant).chunks(size).map(Vec::from).collect();
        let mut places = vec![(0, LocalIndex(0)); count];
        for (section, units) in (0..).zip(&mut sections) {
            units.sort_unstable();
            for (index, unit) in (0..).zip(units) {
                places[unit.index()] = (section, LocalIndex(index));
            }
        }
        Self { sections, places }
    }

    /// The number of the unit's section, and its index there.
    #[inline]
    pub fn place(&self, unit: UnitId) -> (usize, LocalIndex) {
        let (section, index) = self.places[unit.index()];
        (section as usize, index)
    }
}

/// All units, depth first, so that a bus's stations and a PLC's machine follow it closely.
fn along_links(plant: &Plant) -> Vec<UnitId> {
    let mut neighbours = vec![Vec::new(); plant.units.len()];
    for link in &plant.links {
        neighbours[link.from.unit.index()].push(link.to.unit);
        neighbours[link.to.unit.index()].push(link.from.unit);
    }
    let mut seen = vec![false; plant.units.len()];
    let mut order = Vec::new();
    let mut is_new = |unit: &UnitId| !std::mem::replace(&mut seen[unit.index()], true);
    for (first, _) in plant.iter() {
        let mut open = Vec::from_iter(Some(first).filter(&mut is_new));
        while let Some(unit) = open.pop() {
            order.push(unit);
            open.extend(neighbours[unit.index()].iter().copied().filter(&mut is_new));
        }
    }
    order
}
