//! The virtual clock: instants and durations, as whole nanoseconds.

use std::fmt;
use std::ops::{Add, AddAssign, Mul, Sub};

/// An instant, counted from the start of the run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SimTime(u64);

/// A stretch of virtual time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SimDuration(u64);

pub(super) const MILLISECOND: u64 = 1_000_000;
pub(super) const SECOND: u64 = 1_000 * MILLISECOND;

impl SimTime {
    pub const ZERO: Self = Self(0);
    /// Later than any instant that a run reaches.
    pub const NEVER: Self = Self(u64::MAX);

    pub const fn from_nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    pub const fn from_millis(millis: u64) -> Self {
        Self(millis.saturating_mul(MILLISECOND))
    }

    pub const fn nanos(self) -> u64 {
        self.0
    }

    pub const fn since_start(self) -> SimDuration {
        SimDuration(self.0)
    }

    /// The first instant `phase + k * period` that is not before this one. `period` must not be zero.
    pub fn round_up(self, period: SimDuration, phase: SimDuration) -> Self {
        let periods = self.0.saturating_sub(phase.0).div_ceil(period.0);
        Self(periods.saturating_mul(period.0).saturating_add(phase.0))
    }
}

impl SimDuration {
    /// The least step of the virtual clock: `time + TICK` is the first instant after `time`.
    pub const TICK: Self = Self::from_nanos(1);
    pub const ZERO: Self = Self(0);

    pub const fn from_nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    pub const fn from_micros(micros: u64) -> Self {
        Self(micros.saturating_mul(1_000))
    }

    pub const fn from_millis(millis: u64) -> Self {
        Self(millis.saturating_mul(MILLISECOND))
    }

    pub const fn from_secs(seconds: u64) -> Self {
        Self(seconds.saturating_mul(SECOND))
    }

    pub const fn nanos(self) -> u64 {
        self.0
    }

    pub fn as_secs_f64(self) -> f64 {
        self.0 as f64 / SECOND as f64
    }

    /// The longest duration of which both are whole multiples.
    pub const fn gcd(self, other: Self) -> Self {
        if other.0 == 0 { self } else { other.gcd(Self(self.0 % other.0)) }
    }
}

/// Multiplies an unsigned decimal such as `1.25` by `unit` without going through floating point.
pub(crate) fn scale_decimal(number: &str, unit: u64) -> Option<u64> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let mut digits = whole.bytes().chain(fraction.bytes()).peekable();
    if digits.peek().is_none() || !digits.all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let whole: u64 = if whole.is_empty() { 0 } else { whole.parse().ok()? };
    // Further digits are far below a nanosecond in any unit, and would overflow the product.
    let fraction = &fraction[..fraction.len().min(18)];
    let numerator: u128 = fraction.parse().unwrap_or(0);
    let denominator = 10u128.pow(fraction.len() as u32);
    let part = (numerator * u128::from(unit) + denominator / 2) / denominator;
    whole.checked_mul(unit)?.checked_add(u64::try_from(part).ok()?)
}

/// Spells nanoseconds as milliseconds, with no more decimals than they need.
pub(crate) fn format_millis(nanos: u64) -> String {
    match nanos % MILLISECOND {
        0 => (nanos / MILLISECOND).to_string(),
        rest => format!("{}.{}", nanos / MILLISECOND, format!("{rest:06}").trim_end_matches('0')),
    }
}

impl SimTime {
    /// The `time_ms` column of a trace.
    pub fn format_millis(self) -> String {
        format_millis(self.0)
    }

    /// Reads the `time_ms` column of an input file.
    pub fn parse_millis(text: &str) -> Option<Self> {
        scale_decimal(text, MILLISECOND).filter(|&nanos| i64::try_from(nanos).is_ok()).map(Self)
    }
}

impl fmt::Display for SimTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.since_start().fmt(f)
    }
}

impl From<SimDuration> for std::time::Duration {
    fn from(duration: SimDuration) -> Self {
        Self::from_nanos(duration.0)
    }
}

// All arithmetic saturates, so that `NEVER` stays never and no sum of user-given times can panic.

impl Add<SimDuration> for SimTime {
    type Output = Self;
    fn add(self, duration: SimDuration) -> Self {
        Self(self.0.saturating_add(duration.0))
    }
}

impl AddAssign<SimDuration> for SimTime {
    fn add_assign(&mut self, duration: SimDuration) {
        *self = *self + duration;
    }
}

impl Sub<SimDuration> for SimTime {
    type Output = Self;
    fn sub(self, duration: SimDuration) -> Self {
        Self(self.0.saturating_sub(duration.0))
    }
}

impl Sub for SimTime {
    type Output = SimDuration;
    fn sub(self, earlier: Self) -> SimDuration {
        SimDuration(self.0.saturating_sub(earlier.0))
    }
}

impl Add for SimDuration {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for SimDuration {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<u64> for SimDuration {
    type Output = Self;
    fn mul(self, factor: u64) -> Self {
        Self(self.0.saturating_mul(factor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_up_finds_the_next_scan() {
        let (period, phase) = (SimDuration::from_millis(10), SimDuration::from_millis(3));
        assert_eq!(SimTime::ZERO.round_up(period, phase), SimTime::from_millis(3));
        assert_eq!(SimTime::from_millis(13).round_up(period, phase), SimTime::from_millis(13));
        assert_eq!(SimTime::from_millis(14).round_up(period, phase), SimTime::from_millis(23));
        assert_eq!(SimTime::NEVER.round_up(period, phase), SimTime::NEVER);
    }
}
