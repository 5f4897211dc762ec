//! What clients have written and the copies of a PLC's tags don't show yet, so that a write can be read back at once.

use std::borrow::Cow;
use std::collections::BTreeMap;

use fieldsim_core::{Format, Place, Slot, Value};

/// The writes that are on their way to a PLC, or in the scan that takes them.
///
/// They are kept as bits of the PLC's memory, and not as registers. So a write hides no bit that it didn't name, and
/// it shows at every address that a map gives to the same tag. A `Stamp` orders the writes: a time on a bus, or the
/// number of a request on a socket.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnWrites<Stamp> {
    /// The written bits, by the offset of their byte and their mask. The masks of one byte have no bit in common.
    memory: BTreeMap<(u32, u8), (u8, Stamp)>,
    /// The written system tags, by their numbers.
    system: BTreeMap<u32, (Value, Stamp)>,
}

impl<Stamp> Default for OwnWrites<Stamp> {
    fn default() -> Self {
        Self { memory: BTreeMap::new(), system: BTreeMap::new() }
    }
}

impl<Stamp: Copy + Ord> OwnWrites<Stamp> {
    /// Forgets the writes stamped up to there: the copies now show them, or what the program made of them.
    pub fn settle(&mut self, up_to: Stamp) {
        self.memory.retain(|_, (_, stamp)| *stamp > up_to);
        self.system.retain(|_, (_, stamp)| *stamp > up_to);
    }

    pub(super) fn stamps(&mut self) -> impl Iterator<Item = &mut Stamp> {
        let system = self.system.values_mut().map(|(_, stamp)| stamp);
        self.memory.values_mut().map(|(_, stamp)| stamp).chain(system)
    }

    /// Notes a write that is being sent to the PLC.
    pub(super) fn add(&mut self, slot: Slot, value: &Value, stamp: Stamp) {
        match slot {
            Slot::System(number) => _ = self.system.insert(number, (value.clone(), stamp)),
            Slot::Memory(place) | Slot::Terminal(place) => {
                let mask = if let Format::Bit(bit) = place.format { 1 << bit } else { u8::MAX };
                for (offset, bits) in (place.offset..).zip(stored(place.format, value)) {
                    self.take_from_older_writes(offset, mask);
                    self.memory.insert((offset, mask), (bits, stamp));
                }
            }
        }
    }

    /// Leaves each older write of that byte only its bits outside `mask`, which keep their earlier stamp.
    fn take_from_older_writes(&mut self, offset: u32, mask: u8) {
        let byte = (offset, 0)..=(offset, u8::MAX);
        let older: Vec<_> = self.memory.extract_if(byte, |&(_, older), _| older != mask && older & mask != 0).collect();
        for ((_, older_mask), write) in older {
            if older_mask & !mask != 0 {
                self.memory.insert((offset, older_mask & !mask), write);
            }
        }
    }

    /// The copy of a slot, with the writes on top.
    pub(super) fn on_top_of<'a>(&'a self, slot: Slot, copy: &'a Value) -> Cow<'a, Value> {
        let place = match slot {
            Slot::System(number) => return Cow::Borrowed(self.system.get(&number).map_or(copy, |(value, _)| value)),
            Slot::Memory(place) | Slot::Terminal(place) => place,
        };
        let mut written = self.memory.range((place.offset, 0)..(place.offset + place.format.size(), 0)).peekable();
        if written.peek().is_none() {
            return Cow::Borrowed(copy);
        }
        let mut bytes = stored(place.format, copy);
        for (&(offset, mask), &(bits, _)) in written {
            let byte = &mut bytes[(offset - place.offset) as usize];
            *byte = *byte & !mask | bits & mask;
        }
        Cow::Owned(Place::new(0, place.format).read(&bytes))
    }
}

/// The bytes that a value has in memory.
fn stored(format: Format, value: &Value) -> Vec<u8> {
    let mut bytes = vec![0; format.size() as usize];
    Place::new(0, format).write(&mut bytes, value);
    bytes
}
