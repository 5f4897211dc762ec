//! Where a unit's slots lie in the memory of a program that was loaded while it ran.
//!
//! Wires, buses, traces and subscriptions know a tag by its place in the unit's first program, and go on doing so.
//! Memory that a later program adds gets slots beyond all that were given out before.

use fieldsim_core::{Place, Slot};

/// `size` bytes at `from` correspond to those at `to`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MovedRange {
    pub from: u32,
    pub to: u32,
    pub size: u32,
}

impl MovedRange {
    fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, size: self.size }
    }

    /// Where `size` bytes at `offset` go by one of `runs`, which are sorted.
    pub fn follow(runs: &[Self], offset: u32, size: u32) -> Option<u32> {
        let run = runs[..runs.partition_point(|run| run.from <= offset)].last()?;
        (u64::from(offset - run.from) + u64::from(size) <= run.size.into()).then(|| run.to + (offset - run.from))
    }
}

/// Sorts them, and joins those that carry on from one another.
fn tidy(mut runs: Vec<MovedRange>) -> Vec<MovedRange> {
    runs.retain(|run| run.size > 0);
    runs.sort_unstable();
    runs.dedup_by(|later, earlier| {
        let joins = (later.from, later.to) == (earlier.from + earlier.size, earlier.to + earlier.size);
        earlier.size += if joins { later.size } else { 0 };
        joins
    });
    runs
}

/// For the bytes that both lead from, the runs from where `left` leads them to where `right` does.
fn join(left: &[MovedRange], right: &[MovedRange]) -> Vec<MovedRange> {
    let runs = left.iter().flat_map(|a| {
        let first = right.partition_point(|b| b.from + b.size <= a.from);
        right[first..].iter().take_while(|b| b.from < a.from + a.size).map(|b| {
            let (start, end) = (a.from.max(b.from), (a.from + a.size).min(b.from + b.size));
            MovedRange { from: a.to + (start - a.from), to: b.to + (start - b.from), size: end - start }
        })
    });
    tidy(runs.collect())
}

/// Each byte of the memory has exactly one slot. A slot whose variable is gone has no byte.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relocation {
    inward: Vec<MovedRange>,
    outward: Vec<MovedRange>,
    /// No slot has ever lain beyond this.
    end: u32,
}

impl Relocation {
    /// `inward` leads from slots to memory.
    pub fn new(inward: Vec<MovedRange>, end: u32) -> Self {
        Self { outward: tidy(inward.iter().map(|run| run.reversed()).collect()), inward: tidy(inward), end }
    }

    /// That of a unit's first program.
    pub fn identity(size: usize) -> Self {
        Self::new(vec![MovedRange { from: 0, to: 0, size: size as u32 }], size as u32)
    }

    /// What [`Relocation::new`] takes.
    pub fn parts(&self) -> (&[MovedRange], u32) {
        (&self.inward, self.end)
    }

    /// That of the next program, which has `size` bytes and takes over `moves`. None once the slots have run out.
    pub fn next(&self, moves: &[MovedRange], size: usize) -> Option<Self> {
        let end = self.end.checked_add(size as u32)?;
        let mut inward = join(&self.outward, &tidy(moves.to_vec()));
        let mut taken: Vec<(u32, u32)> = inward.iter().map(|run| (run.to, run.to + run.size)).collect();
        taken.sort_unstable();
        let mut free = 0;
        for (start, stop) in taken.into_iter().chain([(size as u32, 0)]) {
            inward.push(MovedRange { from: self.end + free, to: free, size: start - free });
            free = stop;
        }
        Some(Self::new(inward, end))
    }

    /// From this program's memory to that of a later one.
    pub fn moves_to(&self, later: &Self) -> Vec<MovedRange> {
        join(&self.inward, &later.inward)
    }

    /// The slot as the program knows it; none if it doesn't have it.
    pub fn inner(&self, slot: Slot) -> Option<Slot> {
        moved(slot, |place| MovedRange::follow(&self.inward, place.offset, place.format.size()))
    }

    /// The slot as the rest of the plant knows it.
    pub fn outer(&self, slot: Slot) -> Slot {
        moved(slot, |place| MovedRange::follow(&self.outward, place.offset, 1)).unwrap_or(slot)
    }
}

fn moved(slot: Slot, offset: impl Fn(Place) -> Option<u32>) -> Option<Slot> {
    Some(match slot {
        Slot::Memory(place) => Slot::Memory(Place { offset: offset(place)?, ..place }),
        Slot::Terminal(place) => Slot::Terminal(Place { offset: offset(place)?, ..place }),
        Slot::System(_) => slot,
    })
}

#[cfg(test)]
mod tests {
    use fieldsim_core::Format;

    use super::*;

    fn word(offset: u32) -> Slot {
        Slot::Memory(Place::new(offset, Format::Bytes(2)))
    }

    #[test]
    fn a_slot_follows_its_variable_through_two_programs_and_is_never_given_out_again() {
        // Words a b c become n a c, and then c n.
        let first = Relocation::identity(6);
        let second =
            first.next(&[MovedRange { from: 0, to: 2, size: 2 }, MovedRange { from: 4, to: 4, size: 2 }], 6).unwrap();
        assert_eq!([0, 2, 4].map(|slot| second.inner(word(slot))), [Some(word(2)), None, Some(word(4))]);
        assert_eq!(second.outer(word(0)), word(6));
        let third =
            second.next(&[MovedRange { from: 4, to: 0, size: 2 }, MovedRange { from: 0, to: 2, size: 2 }], 4).unwrap();
        assert_eq!([0, 2, 4, 6].map(|slot| third.inner(word(slot))), [None, None, Some(word(0)), Some(word(2))]);
        assert_eq!(first.moves_to(&third), [MovedRange { from: 4, to: 0, size: 2 }]);
    }
}
