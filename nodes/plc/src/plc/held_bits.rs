//! Bits that are held at a value from outside the program: the process image's inputs, and forces.

use fieldsim_core::{Format, Place};
use fieldsim_ir::MovedRange;

/// The bits of `mask` in the byte at `offset` are held at their values in `bits`.
struct HeldByte {
    offset: usize,
    mask: u8,
    bits: u8,
}

/// A set of held values. They are stored bit by bit, so that addresses which overlap need no special care.
#[derive(Default)]
pub(crate) struct HeldBits {
    /// The bytes that have a held bit, sorted by offset.
    bytes: Vec<HeldByte>,
}

fn mask_of(place: Place) -> u8 {
    if let Format::Bit(bit) = place.format { 1 << bit } else { u8::MAX }
}

impl HeldBits {
    /// Holds `place` at the value that it has in `memory`.
    pub fn hold(&mut self, place: Place, memory: &[u8]) {
        for offset in place.range() {
            let position = self.bytes.binary_search_by_key(&offset, |held| held.offset).unwrap_or_else(|position| {
                self.bytes.insert(position, HeldByte { offset, mask: 0, bits: 0 });
                position
            });
            self.bytes[position].mask |= mask_of(place);
        }
        self.refresh(place, memory);
    }

    /// Gives those bits of `place` that are held the value that they have in `memory`.
    pub fn refresh(&mut self, place: Place, memory: &[u8]) {
        let range = place.range();
        let first = self.bytes.partition_point(|held| held.offset < range.start);
        for held in self.bytes[first..].iter_mut().take_while(|held| held.offset < range.end) {
            let mask = held.mask & mask_of(place);
            held.bits = held.bits & !mask | memory[held.offset] & mask;
        }
    }

    /// Whether any byte of `place` has a held bit.
    pub fn holds_part_of(&self, place: Place) -> bool {
        let first = self.bytes.partition_point(|held| held.offset < place.range().start);
        self.bytes.get(first).is_some_and(|held| held.offset < place.range().end)
    }

    pub fn release(&mut self, place: Place) {
        self.bytes.retain_mut(|held| {
            if place.range().contains(&held.offset) {
                held.mask &= !mask_of(place);
                held.bits &= held.mask;
            }
            held.mask != 0
        });
    }

    /// Follows an online change. A byte that `moves` leave behind is no longer held.
    pub fn relocate(&mut self, moves: &[MovedRange]) {
        self.bytes.retain_mut(|held| {
            let Some(offset) = MovedRange::follow(moves, held.offset as u32, 1) else { return false };
            held.offset = offset as usize;
            true
        });
        self.bytes.sort_unstable_by_key(|held| held.offset);
    }

    /// Writes the held values into the memory.
    #[inline]
    pub fn apply(&self, memory: &mut [u8]) {
        for held in &self.bytes {
            memory[held.offset] = memory[held.offset] & !held.mask | held.bits;
        }
    }
}
