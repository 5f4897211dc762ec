//! One tag of a plot: a square wave, a stepped curve, or a band of named states.

use std::fmt::Write;

use fieldsim_core::SimTime;

use crate::axis::Axis;
use crate::svg::{Label, Rectangle, Svg, rounded};
use crate::{CHARACTER_WIDTH, MARGIN};

/// The room between two lanes.
const GAP: f64 = 10.0;
const DIGITAL_HEIGHT: f64 = 16.0;
const ANALOGUE_HEIGHT: f64 = 44.0;
/// The type of a state's name is smaller than that of a tag's by about this factor.
const SMALL_TYPE: f64 = 0.85;

/// A tag and its changes, with each value as the trace has it.
pub(crate) struct Lane {
    pub name: String,
    /// The changes, sorted by time.
    pub changes: Vec<(SimTime, String)>,
}

/// How a lane is drawn. A trace has no types, so this follows from the values.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    /// Every value is 0 or 1.
    SquareWave,
    /// Every value that shows is a number.
    Curve,
    States,
}

/// A value, and where on the time axis it begins.
#[derive(Clone, Copy)]
struct Point<T> {
    x: f64,
    value: T,
}

impl Lane {
    /// The room that the lane takes on that axis, with its gap.
    pub fn height(&self, axis: &Axis) -> f64 {
        GAP + if self.style(axis) == Style::Curve { ANALOGUE_HEIGHT } else { DIGITAL_HEIGHT }
    }

    /// Draws the lane's name and values below `top`.
    pub fn draw(&self, svg: &mut Svg, axis: &Axis, top: f64) {
        let area =
            Rectangle { left: axis.left, top: top + GAP / 2.0, width: axis.width, height: self.height(axis) - GAP };
        svg.text(Label::TagName, area.left - MARGIN, area.top + area.height / 2.0 + 4.0, &self.name);

        let style = self.style(axis);
        let points: Vec<Point<&str>> =
            self.shown(axis).map(|(time, value)| Point { x: axis.x(*time), value: value.as_str() }).collect();
        let height_of = |point: &Point<&str>| point.value.parse::<f64>().ok().filter(|number| number.is_finite());
        if style != Style::States {
            let numbers: Vec<Point<f64>> =
                points.iter().filter_map(|point| Some(Point { x: point.x, value: height_of(point)? })).collect();
            draw_curve(svg, &numbers, style, area);
        }
        // On a curve, a value that has no height, such as NaN, covers the curve with its name.
        for (position, point) in points.iter().enumerate() {
            let end = points.get(position + 1).map_or(area.left + area.width, |next| next.x);
            if end > point.x && (style == Style::States || height_of(point).is_none()) {
                draw_state(svg, point.value, Rectangle { left: point.x, width: end - point.x, ..area });
            }
        }
    }

    /// The changes within the axis, after the one that gives the value at its start.
    fn shown(&self, axis: &Axis) -> impl Iterator<Item = &(SimTime, String)> {
        let first = self.changes.partition_point(|&(time, _)| time <= axis.from).saturating_sub(1);
        self.changes[first..].iter().take_while(|&&(time, _)| time <= axis.to)
    }

    fn style(&self, axis: &Axis) -> Style {
        if self.changes.iter().all(|(_, value)| value == "0" || value == "1") {
            Style::SquareWave
        } else if self.shown(axis).all(|(_, value)| value.parse::<f64>().is_ok()) {
            Style::Curve
        } else {
            Style::States
        }
    }
}

/// The lowest and the highest value.
fn extremes(points: &[Point<f64>]) -> (f64, f64) {
    points.iter().fold((f64::MAX, f64::MIN), |(low, high), point| (low.min(point.value), high.max(point.value)))
}

fn draw_curve(svg: &mut Svg, points: &[Point<f64>], style: Style, area: Rectangle) {
    let Some((first, later)) = points.split_first() else { return };
    let right = area.left + area.width;
    let bottom = area.top + area.height;
    let (low, high) = if style == Style::SquareWave { (0.0, 1.0) } else { extremes(points) };
    let y_of = |value: f64| {
        // The values are halved first, so that the span between two huge ones doesn't overflow.
        let share = if high > low { (value / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0) } else { 0.0 };
        rounded(area.top + area.height * (1.0 - share))
    };
    let mut path = format!("M{} {}", first.x, y_of(first.value));
    // Changes that fall on one spot are drawn as their range, so the file's size doesn't grow with the trace's.
    for spot in later.chunk_by(|a, b| a.x == b.x) {
        let last = spot[spot.len() - 1];
        _ = write!(path, "H{}", last.x);
        if spot.len() > 1 {
            let (least, most) = extremes(spot);
            _ = write!(path, "V{}V{}", y_of(least), y_of(most));
        }
        _ = write!(path, "V{}", y_of(last.value));
    }
    _ = write!(path, "H{right}");
    if style == Style::SquareWave {
        svg.path("on", &format!("{path}V{bottom}H{}Z", first.x));
    } else {
        svg.text(Label::Extreme, right + 4.0, bottom, &short_number(low));
        if high > low {
            svg.text(Label::Extreme, right + 4.0, area.top + 7.0, &short_number(high));
        }
    }
    svg.path("line", &path);
}

/// A number in about nine characters, which is what fits beside a curve.
fn short_number(value: f64) -> String {
    let six_digits: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    let plain = six_digits.to_string();
    if plain.len() <= 9 { plain } else { format!("{value:.3e}") }
}

/// Draws a state's box, with its name inside if that fits.
fn draw_state(svg: &mut Svg, name: &str, area: Rectangle) {
    svg.state(area, name);
    if name.chars().count() as f64 * CHARACTER_WIDTH * SMALL_TYPE + 4.0 < area.width {
        svg.text(Label::Centred, area.left + area.width / 2.0, area.top + area.height / 2.0 + 3.5, name);
    }
}
