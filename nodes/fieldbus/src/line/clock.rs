//! A bus's own clock, in which both a bit and a nanosecond are whole, so that bit times add up without drift.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Sub};

use fieldsim_core::{SimDuration, SimTime};

/// An instant or a duration, in billionths of a bit time. A nanosecond is as many ticks as the baud rate. Its
/// arithmetic saturates, so [`Ticks::NEVER`] plus anything is still never.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ticks(u128);

const PER_BIT: u128 = 1_000_000_000;

impl Ticks {
    pub const ZERO: Self = Self(0);
    /// One tick. As a limit that is not included, `now + LEAST` means "up to and including now".
    pub const LEAST: Self = Self(1);
    /// Later than any instant: the time of a timer that is stopped.
    pub const NEVER: Self = Self(u128::MAX);

    /// So many bit times.
    pub const fn bits(count: u64) -> Self {
        Self(count as u128 * PER_BIT)
    }

    pub const fn half(self) -> Self {
        Self(self.0 / 2)
    }

    /// How many whole bit times it holds.
    pub const fn whole_bits(self) -> u64 {
        (self.0 / PER_BIT) as u64
    }

    /// How often `part` fits into this duration; 0 if `part` is zero.
    pub fn count_of(self, part: Self) -> u64 {
        self.0.checked_div(part.0).map_or(0, |count| u64::try_from(count).unwrap_or(u64::MAX))
    }

    /// This duration as a fraction of `whole`; 0 if `whole` is zero.
    pub fn share_of(self, whole: Self) -> f64 {
        if whole.0 == 0 { 0.0 } else { self.0 as f64 / whole.0 as f64 }
    }
}

impl Add for Ticks {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Ticks {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// Subtraction stops at zero.
impl Sub for Ticks {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<u64> for Ticks {
    type Output = Self;

    #[inline]
    fn mul(self, factor: u64) -> Self {
        Self(self.0.saturating_mul(u128::from(factor)))
    }
}

impl Sum for Ticks {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::ZERO, Add::add)
    }
}

/// The speed of a bus in bits a second, which is never zero. It converts between ticks and the plant's time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Baud(pub u32);

impl Baud {
    #[inline]
    pub fn ticks(self, duration: SimDuration) -> Ticks {
        Ticks(u128::from(duration.nanos()) * u128::from(self.0))
    }

    /// The duration of so many ticks, rounded up to a nanosecond.
    pub fn duration(self, ticks: Ticks) -> SimDuration {
        SimDuration::from_nanos(u64::try_from(ticks.0.div_ceil(u128::from(self.0))).unwrap_or(u64::MAX))
    }

    /// The first nanosecond that is not before that instant.
    pub fn time(self, instant: Ticks) -> SimTime {
        SimTime::from_nanos(self.duration(instant).nanos())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bit_times_that_are_no_whole_nanoseconds_add_up_exactly() {
        let day: Ticks = (0..86_400).map(|_| Ticks::bits(45_450)).sum();
        assert_eq!(Baud(45_450).duration(day), SimDuration::from_secs(86_400));
        assert_eq!(Baud(19_200).duration(Ticks::bits(1)), SimDuration::from_nanos(52_084));
        assert_eq!(Baud(12_000_000).time(Ticks::NEVER), SimTime::NEVER);
    }
}
