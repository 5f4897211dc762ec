//! Which statements, branches, steps, transitions and rungs the scenarios reached.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::PathBuf;

use fieldsim_core::{FileId, Sources, TagId, Value};
use fieldsim_ir::{Probe, ProbeKind};
use fieldsim_plc::{ProbeState, SystemTag};
use fieldsim_sim::Simulation;

/// How many misses the summary names in each file.
const MISSES_SHOWN: usize = 8;

/// The kinds of probe that count, in the order in which the summary gives them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum PointKind {
    Statement,
    Branch,
    Step,
    Transition,
    Rung,
}

impl PointKind {
    const ALL: [Self; 5] = [Self::Statement, Self::Branch, Self::Step, Self::Transition, Self::Rung];

    fn of(kind: ProbeKind) -> Option<Self> {
        match kind {
            ProbeKind::Statement => Some(Self::Statement),
            ProbeKind::Branch => Some(Self::Branch),
            ProbeKind::Step => Some(Self::Step),
            ProbeKind::Transition => Some(Self::Transition),
            ProbeKind::Rung => Some(Self::Rung),
            ProbeKind::PowerFlow => None,
        }
    }

    /// The word for one, and the word for several.
    fn nouns(self) -> (&'static str, &'static str) {
        match self {
            Self::Statement => ("statement", "statements"),
            Self::Branch => ("branch", "branches"),
            Self::Step => ("step", "steps"),
            Self::Transition => ("transition", "transitions"),
            Self::Rung => ("rung", "rungs"),
        }
    }
}

/// A place in a source file that a scenario can reach. Points sort in the order of the file.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Point {
    line: usize,
    /// The offset in the file, which tells two points of one line apart.
    start: u32,
    kind: PointKind,
    /// The name of a step, transition or rung; else empty.
    name: String,
}

/// In how many runs of a unit a point was ever false, and in how many it was ever true.
#[derive(Clone, Copy, Default)]
struct Counts {
    was_false: u64,
    was_true: u64,
}

impl Point {
    /// The point of a probe, unless it doesn't count or lies in the built-in library.
    fn of(probe: &Probe, sources: &Sources) -> Option<Self> {
        let file = sources.file(probe.span.file);
        if file.built_in {
            return None;
        }
        let kind = PointKind::of(probe.kind)?;
        Some(Self { line: file.line(probe.span.start), start: probe.span.start, kind, name: probe.name.clone() })
    }

    /// The counts that must all be above zero: a branch must have gone both ways, and all else must have been true.
    fn goals(&self, counts: Counts) -> Vec<u64> {
        if self.kind == PointKind::Branch { vec![counts.was_true, counts.was_false] } else { vec![counts.was_true] }
    }

    /// Says which goal the point has missed, as in `line 12: step filling was never active`.
    fn describe_miss(&self, counts: Counts) -> String {
        let how = match self.kind {
            PointKind::Step => "was never active",
            PointKind::Transition => "never fired",
            _ => match counts {
                Counts { was_false: 0, was_true: 0 } => "was never reached",
                Counts { was_false: 0, .. } => "was never false",
                _ => "was never true",
            },
        };
        let (noun, _) = self.kind.nouns();
        let name = if self.name.is_empty() { String::new() } else { format!(" {}", self.name) };
        format!("line {}: {noun}{name} {how}", self.line)
    }
}

type Points = BTreeMap<Point, Counts>;

/// What one or more runs have reached, by source file.
#[derive(Default)]
pub struct Coverage {
    files: BTreeMap<PathBuf, Points>,
}

impl Coverage {
    /// What the PLCs of a run have reached so far. Machines are the test's own fixtures, and don't count.
    pub(crate) fn of(simulation: &mut Simulation) -> Self {
        let plant = simulation.plant().clone();
        let mut by_file: BTreeMap<FileId, Vec<(Point, Counts)>> = BTreeMap::new();
        for (unit, config) in plant.iter().filter(|(_, config)| config.is_plc()) {
            let Some(controller) = config.controller() else { continue };
            let values = simulation.read(&[TagId { unit, slot: SystemTag::Probes.slot() }]).unwrap_or_default();
            let Some(Value::Bytes(states)) = values.first() else { continue };
            for (probe, &state) in controller.program.probes.iter().zip(states.iter()) {
                let Some(point) = Point::of(probe, &plant.sources) else { continue };
                let state = ProbeState(state);
                let counts = Counts { was_false: state.has_been(false).into(), was_true: state.has_been(true).into() };
                by_file.entry(probe.span.file).or_default().push((point, counts));
            }
        }
        let mut coverage = Self::default();
        for (file, points) in by_file {
            // Scenarios in different folders reach one file by different paths.
            let path = &plant.sources.file(file).path;
            coverage.add(path.canonicalize().unwrap_or_else(|_| path.clone()), points);
        }
        coverage
    }

    fn add(&mut self, path: PathBuf, points: impl IntoIterator<Item = (Point, Counts)>) {
        let known = self.files.entry(path).or_default();
        for (point, counts) in points {
            let sum = known.entry(point).or_default();
            sum.was_false += counts.was_false;
            sum.was_true += counts.was_true;
        }
    }

    /// Adds what another run has reached.
    pub fn merge(&mut self, other: Self) {
        for (path, points) in other.files {
            self.add(path, points);
        }
    }

    /// The files, with paths relative to the working folder where they are below it.
    fn files(&self) -> impl Iterator<Item = (String, &Points)> {
        let here = std::env::current_dir().and_then(|here| here.canonicalize()).unwrap_or_default();
        self.files
            .iter()
            .map(move |(path, points)| (path.strip_prefix(&here).unwrap_or(path).display().to_string(), points))
    }

    /// For each file, a line with its tallies, and then the first few points that were missed.
    pub fn summary(&self) -> String {
        let mut text = String::new();
        for (path, points) in self.files() {
            let tallies: Vec<String> = PointKind::ALL.into_iter().filter_map(|kind| tally(points, kind)).collect();
            _ = writeln!(text, "{path}: {}", tallies.join(", "));
            let misses: Vec<_> = points.iter().filter(|&(point, &counts)| point.goals(counts).contains(&0)).collect();
            for &(point, &counts) in misses.iter().take(MISSES_SHOWN) {
                _ = writeln!(text, "    {}", point.describe_miss(counts));
            }
            if misses.len() > MISSES_SHOWN {
                _ = writeln!(text, "    and {} more", misses.len() - MISSES_SHOWN);
            }
        }
        text
    }

    /// The coverage as an LCOV tracefile, which editors and CI servers read.
    pub fn lcov(&self) -> String {
        let mut text = String::new();
        for (path, points) in self.files() {
            _ = writeln!(text, "TN:\nSF:{path}");
            write_lcov_branches(&mut text, points);
            write_lcov_lines(&mut text, points);
            text += "end_of_record\n";
        }
        text
    }
}

/// Such as `12/14 branches`. There is none if the file has no point of that kind.
fn tally(points: &Points, kind: PointKind) -> Option<String> {
    let of_that_kind = points.iter().filter(|(point, _)| point.kind == kind);
    let goals: Vec<u64> = of_that_kind.flat_map(|(point, &counts)| point.goals(counts)).collect();
    if goals.is_empty() {
        return None;
    }
    let met = goals.iter().filter(|&&count| count > 0).count();
    let (_, plural) = kind.nouns();
    Some(format!("{met}/{} {plural}", goals.len()))
}

fn write_lcov_branches(text: &mut String, points: &Points) {
    let mut found = 0;
    let mut hit = 0;
    for (block, (point, &counts)) in points.iter().enumerate() {
        if point.kind != PointKind::Branch {
            continue;
        }
        let is_reached = counts.was_true > 0 || counts.was_false > 0;
        for (branch, taken) in point.goals(counts).into_iter().enumerate() {
            // LCOV tells a way that was not taken (0) from a condition that was never reached (-).
            let taken_text = if is_reached { taken.to_string() } else { "-".into() };
            _ = writeln!(text, "BRDA:{},{block},{branch},{taken_text}", point.line);
            found += 1;
            hit += usize::from(taken > 0);
        }
    }
    _ = writeln!(text, "BRF:{found}\nBRH:{hit}");
}

/// A line's count is the least of its points' counts, so that a line is covered only if all on it is.
fn write_lcov_lines(text: &mut String, points: &Points) {
    let mut lines: BTreeMap<usize, u64> = BTreeMap::new();
    for (point, &counts) in points {
        let count = point.goals(counts).into_iter().max().unwrap_or(0);
        let least = lines.entry(point.line).or_insert(count);
        *least = count.min(*least);
    }
    for (line, count) in &lines {
        _ = writeln!(text, "DA:{line},{count}");
    }
    let hit = lines.values().filter(|&&count| count > 0).count();
    _ = writeln!(text, "LF:{}\nLH:{hit}", lines.len());
}
