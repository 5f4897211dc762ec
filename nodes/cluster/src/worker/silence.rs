//! For how long a node has not heard from its coordinator.

use std::time::Duration;

/// The silence of the coordinator that last sent a heartbeat.
///
/// It is counted in the waits between hellos and not by the clock, so time in which the node was itself suspended is
/// not held against the coordinator.
pub(super) struct Silence {
    pub run: u64,
    pub patience: Duration,
    /// The sum of the waits that have ended since the coordinator was heard. There is none until the first has ended,
    /// because a part of that one came before.
    length: Option<Duration>,
}

impl Silence {
    pub fn new(run: u64, patience: Duration) -> Self {
        Self { run, patience, length: None }
    }

    pub fn reset(&mut self) {
        self.length = None;
    }

    /// Counts a wait that has just ended, and tells whether the patience is used up.
    pub fn is_too_long_after(&mut self, wait: Duration) -> bool {
        let length = self.length.map_or(Duration::ZERO, |length| length + wait);
        self.length = Some(length);
        length >= self.patience
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_waits_since_the_last_sign_of_life_count() {
        let second = Duration::from_secs(1);
        let mut silence = Silence::new(1, 2 * second);
        assert_eq!([second; 2].map(|wait| silence.is_too_long_after(wait)), [false, false]);
        silence.reset();
        assert_eq!([second; 3].map(|wait| silence.is_too_long_after(wait)), [false, false, true]);
    }
}
