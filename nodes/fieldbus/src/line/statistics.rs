//! What a bus counts and measures about itself.

use fieldsim_core::{DataType, Value};

use crate::{Baud, CycleShift, Ticks};

/// One figure that a bus keeps about itself. Each is a tag of the bus, such as `line.load`.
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

    const fn name_and_comment(self) -> (&'static str, &'static str) {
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
        self.name_and_comment().0
    }

    pub const fn comment(self) -> &'static str {
        self.name_and_comment().1
    }

    pub const fn data_type(self) -> DataType {
        match self {
            Self::Load => DataType::Real,
            Self::Cycle | Self::MaxCycle => DataType::Time,
            _ => DataType::Ulint,
        }
    }
}

/// A stretch of time over which the load was measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct LoadWindow {
    busy: Ticks,
    length: Ticks,
}

/// The counters and times behind each [`Statistic`]. The line counts frames and errors. The protocol counts the rest,
/// and says where a cycle starts.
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
    /// The time for which the line has carried bits in the open window.
    busy: Ticks,
    last_window: LoadWindow,
    /// A window that took some time has just ended, which makes this a checkpoint for cycle skipping.
    pub(crate) is_at_checkpoint: bool,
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

    /// Counts the time of a frame. The first frame on an idle line opens a window.
    pub(crate) fn add_busy(&mut self, start: Ticks, time: Ticks) {
        if self.is_idle() && self.cycle_start.is_none() {
            self.window_start = start;
        }
        self.busy += time;
    }

    fn is_idle(&self) -> bool {
        self.busy == Ticks::ZERO && self.last_window.busy == Ticks::ZERO
    }

    /// When the open window ends, unless a cycle starts first. An idle line needs no such timer.
    #[inline]
    pub(crate) fn window_end(&self, timeout: Ticks) -> Ticks {
        if self.is_idle() { Ticks::NEVER } else { self.window_start + timeout.max(self.cycle + self.cycle) }
    }

    pub(crate) fn close_window(&mut self, now: Ticks) {
        self.is_at_checkpoint |= now > self.window_start;
        self.last_window = LoadWindow { busy: self.busy, length: now - self.window_start };
        self.window_start = now;
        self.busy = Ticks::ZERO;
    }

    /// Whether the last cycle and the last load window were the same in both.
    pub(crate) fn has_same_last_cycle(&self, other: &Self) -> bool {
        self.last_window == other.last_window && self.cycle == other.cycle
    }

    pub(crate) fn visit_instants_and_counters(&mut self, shift: &mut CycleShift) {
        for count in [&mut self.frames, &mut self.errors, &mut self.retries, &mut self.timeouts, &mut self.exceptions] {
            *count = shift.count(*count);
        }
        if let Some(start) = &mut self.cycle_start {
            shift.instant(start);
        }
        shift.instant(&mut self.window_start);
    }

    pub(crate) fn value(&self, statistic: Statistic, baud: Baud) -> Value {
        let time = |ticks| Value::Int(baud.duration(ticks).nanos().min(i64::MAX as u64) as i64);
        match statistic {
            Statistic::Load => {
                // The load is a percentage with one decimal.
                let share = self.last_window.busy.share_of(self.last_window.length).min(1.0);
                Value::Real((share * 1000.0).round() as f32 / 10.0)
            }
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
