//! Which memory a changed program takes over from the one that runs.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};

use fieldsim_core::{AreaLayout, DataType, Format, name};
use rustc_hash::FxHashMap;

use crate::{HiddenState, MovedRange, Program};

/// An address keeps its value, and so does a variable of the same path and type, unless its initial value has changed.
#[derive(Debug, Default)]
pub struct CarryOver {
    /// From the old memory to the new. No two overlap on either side.
    pub moves: Vec<MovedRange>,
    /// What is moved, but then takes the new program's initial value.
    pub renewed: Vec<Range<u32>>,
    /// New readings of the clock, which are to be set to the time of the change.
    pub instants: Vec<u32>,
}

/// Ranges that don't overlap, by their starts.
#[derive(Default)]
struct Claims(BTreeMap<u32, u32>);

impl Claims {
    fn touches(&self, offset: u32, size: u32) -> bool {
        self.0.range(..offset + size).next_back().is_some_and(|(_, &end)| end > offset)
    }
}

struct Matcher<'a> {
    programs: [&'a Program; 2],
    claims: [Claims; 2],
    carry_over: CarryOver,
}

impl Matcher<'_> {
    /// Pairs two ranges unless a part of either is spoken for. Initial values are compared `grain` bytes at a time.
    fn pair(&mut self, from: u32, to: u32, size: u32, grain: u32) {
        let [old, new] = &mut self.claims;
        if size == 0 || old.touches(from, size) || new.touches(to, size) {
            return;
        }
        old.0.insert(from, from + size);
        new.0.insert(to, to + size);
        self.carry_over.moves.push(MovedRange { from, to, size });
        let [old, new] = [(0, from), (1, to)].map(|(side, offset)| {
            self.programs[side].memory[offset as usize..][..size as usize].chunks(grain as usize)
        });
        let changed = (0..).zip(old.zip(new)).filter(|(_, (old, new))| old != new);
        self.carry_over
            .renewed
            .extend(changed.map(|(at, (old, _))| to + at * grain..to + at * grain + old.len() as u32));
    }

    /// If a name has more or fewer cells than before, there is no telling which is which.
    fn pair_hidden_state(&mut self) {
        let [old, new] = self.programs.map(|program| {
            let mut hidden_state: BTreeMap<&str, Vec<&HiddenState>> = BTreeMap::new();
            program.hidden_state.iter().for_each(|cell| hidden_state.entry(&cell.name).or_default().push(cell));
            hidden_state
        });
        for (name, hidden_state) in new {
            match old.get(name).filter(|earlier| earlier.len() == hidden_state.len()) {
                Some(earlier) => (earlier.iter().zip(hidden_state))
                    .for_each(|(old, new)| self.pair(old.offset, new.offset, old.size.min(new.size), 2)),
                None => {
                    self.carry_over.instants.extend(hidden_state.iter().filter(|it| it.is_instant).map(|it| it.offset))
                }
            }
        }
    }

    fn pair_areas(&mut self) {
        let [old, new] = self.programs;
        for area in &new.addresses.areas {
            let Some(earlier) = old.addresses.areas.iter().find(|it| it.names == area.names) else { continue };
            let grain = match area.layout {
                AreaLayout::Bits { .. } => 1,
                AreaLayout::Bytes { .. } => 2,
                AreaLayout::Table { stride, .. } => stride,
            };
            self.pair(earlier.offset, area.offset, earlier.size().min(area.size()), grain);
        }
        for range in &new.retentive {
            if let Some(earlier) = old.retentive.iter().find(|it| (&it.name, it.size) == (&range.name, range.size)) {
                self.pair(earlier.offset, range.offset, range.size, 2);
            }
        }
    }

    fn pair_variables(&mut self) {
        let [old, new] = self.programs;
        let mut known: FxHashMap<String, (u32, Format, DataType)> = FxHashMap::default();
        _ = old.leaves(|leaf| {
            known.insert(name::fold(leaf.path), (leaf.place.offset, leaf.place.format, leaf.data_type.clone()));
            ControlFlow::<()>::Continue(())
        });
        _ = new.leaves(|leaf| {
            if let Some((offset, format, data_type)) = known.get(&name::fold(leaf.path))
                && *format == leaf.place.format
                && means_the_same(data_type, leaf.data_type)
            {
                self.pair(*offset, leaf.place.offset, format.size(), format.size());
            }
            ControlFlow::<()>::Continue(())
        });
    }
}

/// An enumeration may gain members, as long as the old ones keep their numbers.
fn means_the_same(old: &DataType, new: &DataType) -> bool {
    match (old, new) {
        (DataType::Enum(old), DataType::Enum(new)) => old.members.iter().all(|member| new.members.contains(member)),
        _ => old == new,
    }
}

impl CarryOver {
    pub fn between(old: &Program, new: &Program) -> Self {
        let mut matcher = Matcher { programs: [old, new], claims: Default::default(), carry_over: Self::default() };
        matcher.pair_hidden_state();
        matcher.pair_areas();
        matcher.pair_variables();
        matcher.carry_over
    }
}
