//! Bits that are held at a value from outside the program: the process image's inputs, and forces.

use fieldsim_core::{Format, Place};
use fieldsim_ir::MovedRange;

struct Held {
    offset: usize,
    mask: u8,
    bits: u8,
}

/// Kept bit by bit, so that addresses which overlap need no special care.
#[derive(Default)]
pub(crate) struct Overlay {
    /// Sorted by offset.
    bytes: Vec<Held>,
}

fn mask_of(place: Place) -> u8 {
    if let Format::Bit(bit) = place.format { 1 << bit } else { u8::MAX }
}

impl Overlay {
    /// Holds `place` at the value that it has in `memory`.
    pub fn hold(&mut self, place: Place, memory: &[u8]) {
        for offset in place.range() {
            let position = self.bytes.binary_search_by_key(&offset, |held| held.offset).unwrap_or_else(|position| {
                self.bytes.insert(position, Held { offset, mask: 0, bits: 0 });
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

    pub fn release(&mut self, place: Place) {
        self.bytes.retain_mut(|held| {
            if place.range().contains(&held.offset) {
                held.mask &= !mask_of(place);
                held.bits &= held.mask;
            }
            held.mask != 0
        });
    }

    /// Lets go of the bytes that `moves` leave behind.
    pub fn relocate(&mut self, moves: &[MovedRange]) {
        self.bytes.retain_mut(|held| {
            MovedRange::follow(moves, held.offset as u32, 1).map(|to| held.offset = to as usize).is_some()
        });
        self.bytes.sort_unstable_by_key(|held| held.offset);
    }

    #[inline]
    pub fn apply(&self, memory: &mut [u8]) {
        for held in &self.bytes {
            memory[held.offset] = memory[held.offset] & !held.mask | held.bits;
        }
    }
}
