//! One tag of a plot: a square wave, a stepped curve, or a band of named states.

use std::fmt::Write;

use fieldsim_core::SimTime;

use super::axis::Axis;
use super::{CHARACTER_WIDTH, MARGIN};
use crate::escape_xml;

const GAP: f64 = 10.0;
const DIGITAL_HEIGHT: f64 = 16.0;
const ANALOGUE_HEIGHT: f64 = 44.0;

pub(super) struct Lane {
    pub name: String,
    /// Sorted by time.
    pub changes: Vec<(SimTime, String)>,
}

impl Lane {
    /// Draws it below `top`, and gives the height that it took.
    pub fn draw(&self, svg: &mut String, axis: &Axis, top: f64) -> f64 {
        let first = self.changes.partition_point(|&(time, _)| time <= axis.from).saturating_sub(1);
        let shown = self.changes[first..].iter().take_while(|&&(time, _)| time <= axis.to);
        let points: Vec<(f64, &str)> = shown.map(|(time, value)| (axis.x(*time), value.as_str())).collect();
        let numbers: Option<Vec<(f64, f64)>> =
            points.iter().map(|&(x, value)| Some((x, value.parse().ok()?))).collect();
        let digital = self.changes.iter().all(|(_, value)| value == "0" || value == "1");
        let (top, end) = (top + GAP / 2.0, axis.x(axis.to));
        let height = if digital || numbers.is_none() { DIGITAL_HEIGHT } else { ANALOGUE_HEIGHT };
        let (x, y) = (axis.left - MARGIN, top + height / 2.0 + 4.0);
        _ = writeln!(svg, r#"<text x="{x}" y="{y}" text-anchor="end">{}</text>"#, escape_xml(&self.name));
        match numbers {
            None => states(svg, &points, top, height, end),
            Some(mut numbers) => {
                numbers.retain(|(_, number)| number.is_finite());
                curve(svg, &numbers, digital, top, height, end);
                // What has no height covers the curve with its name.
                let is_finite = |&(_, value): &(f64, &str)| value.parse().is_ok_and(f64::is_finite);
                for (at, point) in points.iter().enumerate().filter(|(_, point)| !is_finite(point)) {
                    states(svg, &[*point], top, height, points.get(at + 1).map_or(end, |&(x, _)| x));
                }
            }
        }
        height + GAP
    }
}

fn curve(svg: &mut String, points: &[(f64, f64)], digital: bool, top: f64, height: f64, end: f64) {
    let Some(&(start, first)) = points.first() else { return };
    let extremes = |points: &[(f64, f64)]| {
        points.iter().fold((f64::MAX, f64::MIN), |(low, high), &(_, y)| (low.min(y), high.max(y)))
    };
    let (low, high) = if digital { (0.0, 1.0) } else { extremes(points) };
    let level = |value: f64| {
        let share = if high > low { (value / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0) } else { 0.0 };
        ((top + height * (1.0 - share)) * 10.0).round() / 10.0
    };
    let mut path = format!("M{start} {}", level(first));
    // Changes that fall on one spot are drawn as their range, so the file's size doesn't grow with the trace's.
    for spot in points[1..].chunk_by(|a, b| a.0 == b.0) {
        let (x, last) = spot[spot.len() - 1];
        _ = match (spot.len(), extremes(spot)) {
            (1, _) => write!(path, "H{x}V{}", level(last)),
            (_, (least, most)) => write!(path, "H{x}V{}V{}V{}", level(least), level(most), level(last)),
        };
    }
    _ = write!(path, "H{end}");
    if digital {
        _ = writeln!(svg, r#"<path class="on" d="{path}V{}H{start}Z"/>"#, top + height);
    } else {
        for (value, y) in [(low, top + height), (high, top + 7.0)].into_iter().take(1 + usize::from(high > low)) {
            _ = writeln!(svg, r#"<text class="small" x="{}" y="{y}">{}</text>"#, end + 4.0, short(value));
        }
    }
    _ = writeln!(svg, r#"<path class="line" d="{path}"/>"#);
}

/// At most nine characters or so.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    Some(rounded.to_string()).filter(|plain| plain.len() <= 9).unwrap_or_else(|| format!("{value:.3e}"))
}

fn states(svg: &mut String, points: &[(f64, &str)], top: f64, height: f64, end: f64) {
    let ends = points.iter().skip(1).map(|&(x, _)| x).chain([end]);
    for (&(x, value), next) in points.iter().zip(ends).filter(|&(&(x, _), next)| next > x) {
        let (width, text) = (next - x, escape_xml(value));
        _ = writeln!(
            svg,
            r#"<rect class="state" x="{x}" y="{top}" width="{width:.1}" height="{height}"><title>{text}</title></rect>"#
        );
        if value.chars().count() as f64 * CHARACTER_WIDTH * 0.85 + 4.0 < width {
            _ = writeln!(
                svg,
                r#"<text class="small" x="{:.1}" y="{}" text-anchor="middle">{text}</text>"#,
                x + width / 2.0,
                top + height / 2.0 + 3.5
            );
        }
    }
}
