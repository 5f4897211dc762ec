//! When the runner's rounds run: following the wall clock, pausing, and advancing at full speed.

use std::time::{Duration, Instant};

use fieldsim_core::{SimDuration, SimTime};
use fieldsim_sim::{SimError, Simulation};
use tokio::sync::oneshot;

use super::{ClockMode, Runner, SLICE};
use crate::live::clock::{Clock, Pace, Speed};
use crate::live::error::LiveError;

/// Waking more often than this costs more than it gains.
const SHORTEST_SLEEP: Duration = Duration::from_micros(500);
/// The time that subscribers see moves on at least this often.
const LONGEST_SLEEP: Duration = Duration::from_millis(50);
const FLUSH_INTERVAL: Duration = Duration::from_secs(1);
/// Programs hold the time as a signed count of nanoseconds, and add their timers to it, so a run ends here at the
/// latest.
const END_OF_TIME: SimTime = SimTime::from_nanos(i64::MAX as u64 / 2);
const NANOS_PER_MILLI: u64 = 1_000_000;

impl Runner {
    /// The time that the outside is shown. After a round the simulation's horizon stands one tick past it, and a
    /// running clock then shows the time of the round itself.
    pub fn now(&self) -> SimTime {
        let horizon = self.simulation.horizon();
        match self.last_round {
            Some(round) if round + SimDuration::TICK == horizon && !self.is_paused() => round,
            _ => horizon,
        }
    }

    pub fn clock(&self) -> Clock {
        Clock {
            time: self.now(),
            paused: self.is_paused(),
            speed: self.speed,
            actual_speed: self.actual_speed,
            end: self.end,
        }
    }

    /// Stops on the next whole millisecond, unless a round comes before that.
    pub fn pause(&mut self) {
        if self.is_paused() {
            return;
        }
        let whole = self.simulation.horizon().round_up(SimDuration::from_millis(1), SimDuration::ZERO);
        let limit = whole.min(self.next_round()).min(self.last_instant());
        if let Err(error) = self.step(limit) {
            self.outcome = Some(Err(error));
        }
        self.set_mode(ClockMode::Paused);
        self.publish();
    }

    pub fn resume(&mut self) {
        if !matches!(self.mode, ClockMode::Running(_)) {
            self.set_mode(ClockMode::Running(Pace::new(Instant::now(), self.simulation.horizon(), self.speed)));
        }
    }

    pub fn set_speed(&mut self, speed: Speed) {
        self.speed = speed;
        if let ClockMode::Running(pace) = &mut self.mode {
            *pace = Pace::new(Instant::now(), self.simulation.horizon(), speed);
        }
    }

    /// Pauses, lets `until` pick a time, and sets out for it at full speed. The channel answers once the clock has
    /// paused there.
    pub fn advance(
        &mut self,
        until: impl FnOnce(&Simulation) -> SimTime,
    ) -> Result<oneshot::Receiver<Result<Clock, LiveError>>, LiveError> {
        self.stop_abandoned_advance();
        if matches!(self.mode, ClockMode::Advancing { .. }) {
            return Err(LiveError::Busy);
        }
        self.pause();
        let (reply, arrival) = oneshot::channel();
        self.mode = ClockMode::Advancing { until: until(&self.simulation), reply };
        Ok(arrival)
    }

    /// Pauses and answers the caller, if the clock is advancing and has arrived.
    pub(super) fn finish_advance(&mut self) {
        if let ClockMode::Advancing { until, .. } = self.mode
            && self.simulation.horizon() >= until.min(self.last_instant())
            && let ClockMode::Advancing { reply, .. } = std::mem::replace(&mut self.mode, ClockMode::Paused)
        {
            _ = reply.send(Ok(self.clock()));
        }
    }

    /// Pauses, if the clock is advancing for a caller who no longer waits.
    fn stop_abandoned_advance(&mut self) {
        if matches!(&self.mode, ClockMode::Advancing { reply, .. } if reply.is_closed()) {
            self.pause();
            tracing::info!("paused at {}, since the client that advanced the clock has given up its call", self.now());
        }
    }

    /// Changes the mode, which interrupts an advance that is under way.
    fn set_mode(&mut self, mode: ClockMode) {
        if let ClockMode::Advancing { reply, .. } = std::mem::replace(&mut self.mode, mode) {
            _ = reply.send(Err(LiveError::Interrupted));
        }
    }

    pub(super) fn is_paused(&self) -> bool {
        matches!(self.mode, ClockMode::Paused)
    }

    pub(super) fn last_instant(&self) -> SimTime {
        self.end.map_or(END_OF_TIME, |end| end.min(END_OF_TIME))
    }

    /// Whether the plant is to run without regard to the wall clock. A plant that has nothing to do and no end to reach
    /// follows real time even at [`Speed::Max`].
    fn is_at_full_speed(&mut self) -> bool {
        match self.mode {
            ClockMode::Paused => false,
            ClockMode::Running(_) => {
                self.speed == Speed::Max && (self.end.is_some() || self.next_round() < END_OF_TIME)
            }
            ClockMode::Advancing { .. } => true,
        }
    }

    /// Runs the rounds that are due, for one [`SLICE`] of wall time at most.
    pub(super) fn run_slice(&mut self) -> Result<(), SimError> {
        self.stop_abandoned_advance();
        let started = Instant::now();
        let at_full_speed = self.is_at_full_speed();
        let end = self.last_instant();
        // The rounds before `limit` are run. If none is left then, the clock moves on to `idle_until`. It never goes
        // back, so time zero leaves it where it is.
        let (limit, idle_until) = match self.mode {
            ClockMode::Paused => (SimTime::ZERO, SimTime::ZERO),
            ClockMode::Advancing { until, .. } => (until, until),
            ClockMode::Running(_) if at_full_speed => (end, self.end.unwrap_or(SimTime::ZERO)),
            ClockMode::Running(pace) => {
                let target = pace.time_at(started);
                (target, SimTime::from_millis(target.nanos() / NANOS_PER_MILLI))
            }
        };
        let limit = limit.min(end);
        while self.next_round() < limit && started.elapsed() < SLICE {
            self.step(limit)?;
        }
        if self.next_round() >= limit {
            self.step(idle_until.min(end))?;
        }
        self.update_pace(at_full_speed);
        self.flush_if_due()
    }

    /// Measures how far the plant is behind the wall clock, and gives up what is too much to catch up with.
    fn update_pace(&mut self, at_full_speed: bool) {
        self.counters.lag = Duration::ZERO;
        let due = self.next_round();
        let ClockMode::Running(pace) = &mut self.mode else { return };
        let wall = Instant::now();
        let horizon = self.simulation.horizon();
        if at_full_speed {
            // Should the plant fall idle, it follows real time from here.
            *pace = Pace::new(wall, horizon, self.speed);
            return;
        }
        let lost = pace.limit_lag(due, wall);
        if !lost.is_zero() && self.counters.lost.is_zero() {
            tracing::warn!("at {horizon} the plant is a second behind the wall clock, and runs slower than asked");
        }
        self.counters.lost += lost;
        self.counters.lag = pace.lag(due, wall);
    }

    /// Flushes the recorders and measures the actual speed, once in each [`FLUSH_INTERVAL`].
    fn flush_if_due(&mut self) -> Result<(), SimError> {
        let (wall_before, time_before) = self.last_flush;
        if wall_before.elapsed() < FLUSH_INTERVAL {
            return Ok(());
        }
        let horizon = self.simulation.horizon();
        let simulated = Duration::from_nanos(horizon.nanos() - time_before.nanos());
        self.actual_speed = simulated.div_duration_f64(wall_before.elapsed());
        self.last_flush = (Instant::now(), horizon);
        self.simulation.flush()
    }

    /// How long the runner may sleep, or `None` if it must go on at once.
    pub(super) fn time_to_spare(&mut self) -> Option<Duration> {
        if self.is_at_full_speed() {
            return None;
        }
        let ClockMode::Running(pace) = self.mode else { return Some(LONGEST_SLEEP) };
        let due = self.next_round().min(self.last_instant());
        let wait = pace.wait_for(due, Instant::now());
        let is_behind = wait.is_zero() && self.counters.lag >= SHORTEST_SLEEP;
        if is_behind { None } else { Some(wait.clamp(SHORTEST_SLEEP, LONGEST_SLEEP)) }
    }
}
