//! Finds out when scans only repeat themselves.
//!
//! A scan that leaves the memory as it found it, but for stopwatches that gained one scan time, will do so again
//! until an input arrives or a deadline that it tested passes. Those scans can be left out, and the stopwatches moved
//! on by arithmetic.

use crate::context::{Stopwatch, StopwatchCell};
use crate::layout::MemoryLayout;

pub(crate) struct IdleDetector {
    /// The changeable memory before the scan on trial, one range after the other.
    before: Vec<u8>,
    /// Where each stopwatch that can tick lies in the memory, and where in `before`.
    stopwatches: Vec<(usize, usize)>,
    /// Scans until the next trial. It doubles with each failed one, so that a busy program pays little.
    countdown: u32,
    patience: u32,
    most_patience: u32,
}

fn cell(memory: &mut [u8], offset: usize) -> &mut StopwatchCell {
    memory[offset..].first_chunk_mut().expect("the variable tree lies within the memory")
}

impl IdleDetector {
    pub fn new(layout: &MemoryLayout) -> Self {
        let (mut changeable, mut starts) = (0, Vec::new());
        for range in layout.changeable.iter() {
            starts.push((range.clone(), changeable));
            changeable += range.len();
        }
        let stopwatches = layout.stopwatches.iter().filter_map(|&offset| {
            let (range, start) = starts.get(starts.partition_point(|(range, _)| range.end <= offset))?;
            let is_within = range.start <= offset && offset + size_of::<StopwatchCell>() <= range.end;
            is_within.then(|| (offset, start + offset - range.start))
        });
        Self {
            before: Vec::with_capacity(changeable),
            stopwatches: stopwatches.collect(),
            countdown: 0,
            patience: 0,
            most_patience: (changeable / 256).max(32) as u32,
        }
    }

    /// Called before each scan. Says whether this one is on trial.
    #[inline]
    pub fn begin(&mut self, layout: &MemoryLayout, memory: &[u8]) -> bool {
        if self.countdown > 0 {
            self.countdown -= 1;
            return false;
        }
        self.before.clear();
        layout.changeable.iter().for_each(|range| self.before.extend_from_slice(&memory[range]));
        true
    }

    /// Ends a trial, and says whether the scan at `now` was idle. `may_sleep` is false if the clock keeps it awake.
    pub fn end(&mut self, layout: &MemoryLayout, memory: &mut [u8], now: i64, period: i64, may_sleep: bool) -> bool {
        for &(offset, packed) in &self.stopwatches {
            let after = Stopwatch::load(cell(memory, offset));
            let before = cell(&mut self.before, packed);
            if after.ticked_since(now)
                && Stopwatch::load(before) == Stopwatch::ticked(after.value.wrapping_sub(period), now - period)
            {
                after.store(before);
            }
        }
        let mut before = self.before.as_slice();
        let idle =
            may_sleep && layout.changeable.iter().all(|range| before.split_off(..range.len()) == Some(&memory[range]));
        // An input or a timer usually settles within a few scans, so the first failures cost no waiting.
        self.patience = if idle { 0 } else { (self.patience * 2 + 1).min(self.most_patience * 16) };
        self.countdown = self.patience / 16;
        idle
    }
}

/// Moves on the stopwatches that ticked in the scan at `last` as if every scan up to the one at `until` had run.
pub(crate) fn advance_stopwatches(layout: &MemoryLayout, memory: &mut [u8], last: i64, until: i64) {
    for &offset in &layout.stopwatches {
        let cell = cell(memory, offset);
        let watch = Stopwatch::load(cell);
        if watch.ticked_since(last) {
            Stopwatch::ticked(watch.value.wrapping_add(until - last), until).store(cell);
        }
    }
}

/// Whether the stopwatch at `offset` ticked in the scan at `now`.
pub(crate) fn is_ticking(memory: &[u8], offset: usize, now: i64) -> bool {
    memory.get(offset..).and_then(|rest| rest.first_chunk()).is_some_and(|cell| Stopwatch::load(cell).ticked_since(now))
}
