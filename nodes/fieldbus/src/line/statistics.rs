//! What a bus counts and measures about itself.

use fieldsim_core::{DataType, Value};

use crate::{Baud, CycleShift, Ticks};

/// Each is a tag of the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Statistic {
    Load,
    Cycle,
    MaxCycle,
    Frames,
    Errors,
    Retries,
    Timeouts,
    Exceptions,
}

impl Statistic {
    pub const ALL: [Self; 8] = {
        use Statistic::*;
        [Load, Cycle, MaxCycle, Frames, Errors, Retries, Timeouts, Exceptions]
    };

    const fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Load => ("load", "The share of the last cycle in which the line carried bits, in percent"),
            Self::Cycle => ("cycle", "The last polling cycle or token rotation"),
            Self::MaxCycle => ("max_cycle", "The longest cycle so far"),
            Self::Frames => ("frames", "Frames sent"),
            Self::Errors => ("errors", "Frames that were damaged, collided or reached nobody"),
            Self::Retries => ("retries", "Requests that were sent again"),
            Self::Timeouts => ("timeouts", "Requests that got no reply in time"),
            Self::Exceptions => ("exceptions", "Replies that refused a request"),
        }
    }

    pub const fn name(self) -> &'static str {
        self.words().0
    }

    pub const fn comment(self) -> &'static str {
        self.words().1
    }

    pub const fn data_type(self) -> DataType {
        match self {
            Self::Load => DataType::Real,
            Self::Cycle | Self::MaxCycle => DataType::Time,
            _ => DataType::Ulint,
        }
    }
}

/// The line counts frames and errors, and the protocol all else.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    pub frames: u64,
    pub errors: u64,
    pub retries: u64,
    pub timeouts: u64,
    pub exceptions: u64,
    cycle: Ticks,
    max_cycle: Ticks,
    cycle_start: Option<Ticks>,
    /// The load is measured over a window: a cycle, or the bus's timeout while no cycle ends.
    window_start: Ticks,
    busy: Ticks,
    /// The busy time and the length of the last window.
    load: (Ticks, Ticks),
    /// A window that took some time has just ended, which makes this a good moment to look for repetition.
    pub(crate) is_at_mark: bool,
}

impl Statistics {
    /// Ends one cycle and starts the next.
    pub fn start_cycle(&mut self, now: Ticks) {
        if let Some(start) = self.cycle_start.replace(now) {
            self.cycle = now - start;
            self.max_cycle = self.max_cycle.max(self.cycle);
        }
        self.close_window(now);
    }

    /// The cycle under way will never end, as when its master has lost power.
    pub fn abandon_cycle(&mut self) {
        self.cycle_start = None;
    }

    pub(crate) fn add_busy(&mut self, start: Ticks, time: Ticks) {
        if self.is_idle() && self.cycle_start.is_none() {
            self.window_start = start;
        }
        self.busy += time;
    }

    fn is_idle(&self) -> bool {
        self.busy == Ticks::ZERO && self.load.0 == Ticks::ZERO
    }

    #[inline]
    pub(crate) fn window_end(&self, timeout: Ticks) -> Ticks {
        if self.is_idle() { Ticks::NEVER } else { self.window_start + timeout.max(self.cycle + self.cycle) }
    }

    pub(crate) fn close_window(&mut self, now: Ticks) {
        self.is_at_mark |= now > self.window_start;
        self.load = (self.busy, now - self.window_start);
        (self.window_start, self.busy) = (now, Ticks::ZERO);
    }

    /// The busy time and the length of the last window, and the last cycle.
    pub(crate) fn last_window(&self) -> ((Ticks, Ticks), Ticks) {
        (self.load, self.cycle)
    }

    pub(crate) fn drift(&mut self, drift: &mut CycleShift) {
        for count in [&mut self.frames, &mut self.errors, &mut self.retries, &mut self.timeouts, &mut self.exceptions] {
            *count = drift.count(*count);
        }
        self.cycle_start.iter_mut().chain([&mut self.window_start]).for_each(|instant| drift.instant(instant));
    }

    pub(crate) fn value(&self, statistic: Statistic, baud: Baud) -> Value {
        let time = |ticks| Value::Int(baud.duration(ticks).nanos().min(i64::MAX as u64) as i64);
        match statistic {
            Statistic::Load => Value::Real((self.load.0.share_of(self.load.1).min(1.0) * 1000.0).round() as f32 / 10.0),
            Statistic::Cycle => time(self.cycle),
            Statistic::MaxCycle => time(self.max_cycle),
            Statistic::Frames => Value::Uint(self.frames),
            Statistic::Errors => Value::Uint(self.errors),
            Statistic::Retries => Value::Uint(self.retries),
            Statistic::Timeouts => Value::Uint(self.timeouts),
            Statistic::Exceptions => Value::Uint(self.exceptions),
        }
    }
}
