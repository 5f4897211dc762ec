//! The time axis of a plot.

use fieldsim_core::{SimDuration, SimTime};

use crate::svg::{Label, Svg, rounded};

const MOST_TICKS: u64 = 12;
const SECOND: u64 = 1_000_000_000;

/// The time from `from` to `to`, laid over `width` pixels that start at `left`.
pub(crate) struct Axis {
    pub from: SimTime,
    pub to: SimTime,
    pub left: f64,
    pub width: f64,
}

impl Axis {
    /// Where an instant lies. One outside the axis lies at its nearer end.
    pub fn x(&self, time: SimTime) -> f64 {
        let share = (time.min(self.to) - self.from).as_secs_f64() / (self.to - self.from).as_secs_f64();
        rounded(self.left + share * self.width)
    }

    /// A round step: 1, 2 or 5 times a power of ten, and from half a minute on, one that suits a clock.
    fn step(&self) -> SimDuration {
        let decimal = |unit: u64, powers: u32| {
            (0..powers).flat_map(move |power| [1, 2, 5].map(|digit| digit * unit * 10u64.pow(power)))
        };
        let clock = [10, 20, 30, 60, 120, 300, 600, 900, 1800].map(|seconds| seconds * SECOND);
        let mut steps = decimal(1, 10).chain(clock).chain(decimal(3600 * SECOND, 6));
        let length = (self.to - self.from).nanos();
        SimDuration::from_nanos(steps.find(|step| length / step < MOST_TICKS).unwrap_or(length))
    }

    /// Draws a grid line and a time at each step.
    pub fn draw(&self, svg: &mut Svg, top: f64, bottom: f64) {
        let step = self.step();
        let mut tick = self.from.round_up(step, SimDuration::ZERO);
        while tick <= self.to {
            let x = self.x(tick);
            let label = if tick == SimTime::ZERO { "0".into() } else { tick.to_string() };
            svg.path("grid", &format!("M{x} {top}V{}", bottom + 4.0));
            svg.text(Label::Centred, x, bottom + 16.0, &label);
            tick += step;
        }
    }
}
