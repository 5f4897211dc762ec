//! Draws a trace as a timing diagram, like those in a PLC manual.
//!
//! [`plot`] reads a CSV trace into a `lane` for each tag, lays the lanes along one time `axis`, and writes them as `svg`.
//! It needs the trace alone, and not the plant.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod axis;
mod lane;
mod svg;

use std::path::Path;

use fieldsim_core::{Diagnostic, Diagnostics, SimDuration, SimTime, Sources, name};
use fieldsim_formats::read_rows;
use rustc_hash::FxHashMap;

use self::axis::Axis;
use self::lane::Lane;
use self::svg::{Label, Svg};

/// More would make a picture that nobody can read.
const MAX_LANES: usize = 500;
const PLOT_WIDTH: f64 = 860.0;
const MARGIN: f64 = 16.0;
/// Generous for the 12 px type, so that names fit in any font.
const CHARACTER_WIDTH: f64 = 7.2;

/// What to draw of a trace.
#[derive(Clone, Debug, Default)]
pub struct PlotOptions {
    pub title: Option<String>,
    pub from: Option<SimDuration>,
    pub to: Option<SimDuration>,
    /// The tags to draw, in this order; all if empty.
    pub tags: Vec<String>,
}

/// Draws the CSV trace at `path` as SVG text. There is a result unless an error was reported.
pub fn plot(
    path: &Path,
    options: &PlotOptions,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Option<String> {
    let mut lanes: Vec<Lane> = Vec::new();
    let mut positions: FxHashMap<String, usize> = FxHashMap::default();
    read_rows(path, sources, diagnostics, |row, diagnostics| {
        let position = *positions.entry(name::fold(&row.tag.text)).or_insert_with(|| {
            lanes.push(Lane { name: row.tag.text.to_string(), changes: Vec::new() });
            lanes.len() - 1
        });
        lanes[position].changes.extend(diagnostics.report(row.number()).map(|value| (row.at, value.into_owned())));
    });
    if diagnostics.has_errors() {
        return None;
    }
    for lane in &mut lanes {
        lane.changes.sort_by_key(|&(time, _)| time);
    }
    let lanes = diagnostics.report(choose(path, &lanes, &options.tags))?;

    let last = lanes.iter().filter_map(|lane| lane.changes.last()).map(|&(time, _)| time).max().unwrap_or_default();
    let from = SimTime::ZERO + options.from.unwrap_or_default();
    // A little more than the last change, so that its value shows.
    let spare = SimDuration::from_nanos((last - from).nanos() / 25).max(SimDuration::from_millis(1));
    let to = options.to.map_or(last.max(from) + spare, |to| SimTime::ZERO + to);
    if to <= from {
        return diagnostics
            .report(Err(Diagnostic::error("the plot would end before it starts").hint("make --to later than --from")));
    }
    Some(draw(&lanes, from, to, options.title.as_deref()))
}

/// The lanes that the patterns name, in their order. With no pattern, all are drawn.
fn choose<'a>(path: &Path, lanes: &'a [Lane], patterns: &[String]) -> Result<Vec<&'a Lane>, Diagnostic> {
    let mut chosen: Vec<&Lane> = if patterns.is_empty() { lanes.iter().collect() } else { Vec::new() };
    for pattern in patterns {
        let glob = wildmatch::WildMatch::new_case_insensitive(pattern);
        let before = chosen.len();
        chosen.extend(lanes.iter().filter(|lane| glob.matches(&lane.name)));
        if chosen.len() == before {
            let hint = name::hint(pattern, lanes.iter().map(|lane| &lane.name));
            return Err(Diagnostic::error(format!("{} has no tag `{pattern}`", path.display())).hint(hint));
        }
    }
    match chosen.len() {
        0 => Err(Diagnostic::error(format!("{} has no rows to plot", path.display()))
            .hint("write a trace with `fieldsim sim --trace`")),
        1..=MAX_LANES => Ok(chosen),
        count => Err(Diagnostic::error(format!("{count} tags are more than the limit of {MAX_LANES} for a plot"))
            .hint("choose some with --watch")),
    }
}

fn draw(lanes: &[&Lane], from: SimTime, to: SimTime, title: Option<&str>) -> String {
    let longest = lanes.iter().map(|lane| lane.name.chars().count()).max().unwrap_or(0);
    let axis = Axis { from, to, left: (2.0 * MARGIN + longest as f64 * CHARACTER_WIDTH).round(), width: PLOT_WIDTH };
    let top = MARGIN + if title.is_some() { 24.0 } else { 0.0 };
    let bottom = top + lanes.iter().map(|lane| lane.height(&axis)).sum::<f64>();
    let mut svg = Svg::new(axis.left + PLOT_WIDTH + 4.0 * MARGIN, bottom + 2.0 * MARGIN);
    if let Some(title) = title {
        svg.text(Label::Title, axis.left, MARGIN + 10.0, title);
    }
    axis.draw(&mut svg, top, bottom);
    let mut lane_top = top;
    for lane in lanes {
        lane.draw(&mut svg, &axis, lane_top);
        lane_top += lane.height(&axis);
    }
    svg.finish()
}
