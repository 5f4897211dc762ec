//! Ties virtual time to the wall clock.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::{Duration, Instant};

use fieldsim_core::{SimDuration, SimTime};

const SPEEDS: RangeInclusive<f64> = 0.001..=1e6;
/// A plant that falls further behind than this gives up the rest, so that it doesn't race after a hold-up.
const MAX_LAG: Duration = Duration::from_secs(1);

/// How fast a running clock is to go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Speed {
    /// So many virtual seconds pass in each wall second.
    Times(f64),
    /// The plant runs as fast as it goes.
    Max,
}

impl Speed {
    /// Checks that the factor is in range. The error says what the range is.
    pub fn times(factor: f64) -> Result<Self, String> {
        if SPEEDS.contains(&factor) { Ok(Self::Times(factor)) } else { Err(Self::expectation()) }
    }

    fn expectation() -> String {
        format!("a speed is a number from {} to {}, or max", SPEEDS.start(), SPEEDS.end())
    }
}

impl FromStr for Speed {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "max" => Ok(Self::Max),
            text => Self::times(text.strip_suffix('x').unwrap_or(text).parse().map_err(|_| Self::expectation())?),
        }
    }
}

impl fmt::Display for Speed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Times(factor) if *factor == 1.0 => f.write_str("in real time"),
            Self::Times(factor) => write!(f, "at {factor}x real time"),
            Self::Max => f.write_str("as fast as it goes"),
        }
    }
}

/// The clock as the outside sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clock {
    pub time: SimTime,
    pub paused: bool,
    pub speed: Speed,
    /// The virtual seconds per wall second, as measured over the last second.
    pub actual_speed: f64,
    /// When the run ends, if it has an end.
    pub end: Option<SimTime>,
}

/// Virtual time as a straight line over wall time: it was `time` at `wall`, and rises by `factor`.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    wall: Instant,
    time: SimTime,
    factor: f64,
}

impl Pace {
    /// At [`Speed::Max`] the line is that of real time, which a plant follows while it has nothing to do.
    pub fn new(wall: Instant, time: SimTime, speed: Speed) -> Self {
        Self { wall, time, factor: if let Speed::Times(factor) = speed { factor } else { 1.0 } }
    }

    /// The virtual time that is due at `wall`.
    pub fn time_at(&self, wall: Instant) -> SimTime {
        let elapsed = wall.saturating_duration_since(self.wall).as_secs_f64();
        self.time + SimDuration::from_nanos((elapsed * self.factor * 1e9) as u64)
    }

    /// How long after `wall` the line reaches `time`.
    pub fn wait_for(&self, time: SimTime, wall: Instant) -> Duration {
        self.wall_time_between(self.time_at(wall), time)
    }

    /// How far a plant at `time` is behind the line.
    pub fn lag(&self, time: SimTime, wall: Instant) -> Duration {
        self.wall_time_between(time, self.time_at(wall))
    }

    /// Moves the line so that the lag is at most [`MAX_LAG`], and gives the wall time that was given up.
    pub fn limit_lag(&mut self, time: SimTime, wall: Instant) -> Duration {
        let excess = self.lag(time, wall).saturating_sub(MAX_LAG);
        self.wall += excess;
        excess
    }

    fn wall_time_between(&self, from: SimTime, to: SimTime) -> Duration {
        Duration::from_secs_f64(to.nanos().saturating_sub(from.nanos()) as f64 / self.factor / 1e9)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn virtual_time_follows_the_wall_clock_by_the_speed() {
        let start = Instant::now();
        let pace = Pace::new(start, SimTime::from_millis(500), Speed::Times(10.0));
        assert_eq!(pace.time_at(start + Duration::from_secs(2)), SimTime::from_millis(20_500));
        assert_eq!(pace.wait_for(SimTime::from_millis(30_500), start + Duration::from_secs(2)), Duration::from_secs(1));
    }

    #[test]
    fn a_long_hold_up_is_given_up_but_for_one_second() {
        let start = Instant::now();
        let mut pace = Pace::new(start, SimTime::ZERO, Speed::Times(1.0));
        let later = start + Duration::from_secs(60);
        assert_eq!(pace.limit_lag(SimTime::ZERO, later), Duration::from_secs(59));
        assert_eq!(pace.time_at(later), SimTime::from_millis(1000));
    }

    #[test]
    fn a_speed_is_a_positive_number_or_max() {
        assert_eq!("MAX".parse(), Ok(Speed::Max));
        assert_eq!("0.5".parse(), Ok(Speed::Times(0.5)));
        for wrong in ["0", "-1", "NaN", "inf", "fast", ""] {
            assert!(wrong.parse::<Speed>().is_err(), "{wrong}");
        }
    }
}
