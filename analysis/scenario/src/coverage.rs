//! Which statements, branches, steps, transitions and rungs the scenarios reached.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::PathBuf;

use fieldsim_core::{TagId, Value};
use fieldsim_ir::ProbeKind;
use fieldsim_plc::{ProbeState, SystemTag};
use fieldsim_sim::Simulation;

const KINDS: [(ProbeKind, &str, &str); 5] = [
    (ProbeKind::Statement, "statement", "statements"),
    (ProbeKind::Branch, "branch", "branches"),
    (ProbeKind::Step, "step", "steps"),
    (ProbeKind::Transition, "transition", "transitions"),
    (ProbeKind::Rung, "rung", "rungs"),
];
/// How many misses the summary names in each file.
const MISSES_SHOWN: usize = 8;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Point {
    line: usize,
    start: u32,
    /// Indexes [`KINDS`].
    kind: usize,
    name: String,
}

/// In how many runs of a unit a point was false, and in how many true.
type Counts = [u64; 2];

#[derive(Default)]
pub struct Coverage {
    files: BTreeMap<PathBuf, BTreeMap<Point, Counts>>,
}

impl Point {
    /// The counts that must all be above zero: both ways of a branch, and for all else that it was true.
    fn goals<'a>(&self, counts: &'a Counts) -> &'a [u64] {
        if KINDS[self.kind].0 == ProbeKind::Branch { counts } else { &counts[1..] }
    }

    fn miss(&self, counts: &Counts) -> String {
        let how = match (KINDS[self.kind].0, counts) {
            (ProbeKind::Step, _) => "was never active",
            (ProbeKind::Transition, _) => "never fired",
            (_, [0, 0]) => "was never reached",
            (_, [0, _]) => "was never false",
            _ => "was never true",
        };
        let words = [KINDS[self.kind].1, &self.name, how];
        format!(
            "line {}: {}",
            self.line,
            words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
        )
    }
}

impl Coverage {
    /// What the PLCs of a run have reached so far. Machines are the test's own fixtures, and don't count.
    pub(crate) fn of(simulation: &mut Simulation) -> Self {
        let (mut coverage, plant) = (Self::default(), simulation.plant().clone());
        for (unit, controller) in
            plant.iter().filter(|(_, spec)| spec.is_plc()).filter_map(|(id, spec)| Some((id, spec.controller()?)))
        {
            let read = simulation.read(&[TagId { unit, slot: SystemTag::Probes.slot() }]).unwrap_or_default();
            let Some(Value::Bytes(states)) = read.first() else { continue };
            let mut by_file: BTreeMap<_, Vec<(Point, Counts)>> = BTreeMap::new();
            for (probe, &state) in controller.program.probes.iter().zip(states.iter()) {
                let file = plant.sources.file(probe.span.file);
                if let Some(kind) = KINDS.iter().position(|&(kind, ..)| kind == probe.kind).filter(|_| !file.built_in) {
                    let point = Point {
                        line: file.line(probe.span.start),
                        start: probe.span.start,
                        kind,
                        name: probe.name.clone(),
                    };
                    by_file
                        .entry(&file.path)
                        .or_default()
                        .push((point, [false, true].map(|value| ProbeState(state).has_been(value).into())));
                }
            }
            for (path, points) in by_file {
                // Scenarios in different folders reach one file by different paths.
                coverage.add(path.canonicalize().unwrap_or_else(|_| path.clone()), points);
            }
        }
        coverage
    }

    fn add(&mut self, path: PathBuf, points: impl IntoIterator<Item = (Point, Counts)>) {
        let known = self.files.entry(path).or_default();
        for (point, counts) in points {
            known.entry(point).or_default().iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        }
    }

    pub fn merge(&mut self, other: Self) {
        other.files.into_iter().for_each(|(path, points)| self.add(path, points));
    }

    /// The files, with paths relative to the working folder where they are below it.
    fn files(&self) -> impl Iterator<Item = (String, &BTreeMap<Point, Counts>)> {
        let here = std::env::current_dir().and_then(|here| here.canonicalize()).unwrap_or_default();
        self.files
            .iter()
            .map(move |(path, points)| (path.strip_prefix(&here).unwrap_or(path).display().to_string(), points))
    }

    pub fn summary(&self) -> String {
        let mut text = String::new();
        for (path, points) in self.files() {
            let tallies = KINDS.iter().enumerate().filter_map(|(kind, (.., plural))| {
                let goals = points
                    .iter()
                    .filter(|(point, _)| point.kind == kind)
                    .flat_map(|(point, counts)| point.goals(counts));
                let (met, all) = goals.fold((0, 0), |(met, all), &count| (met + usize::from(count > 0), all + 1));
                (all > 0).then(|| format!("{met}/{all} {plural}"))
            });
            _ = writeln!(text, "{path}: {}", tallies.collect::<Vec<_>>().join(", "));
            let misses: Vec<_> = points.iter().filter(|(point, counts)| point.goals(counts).contains(&0)).collect();
            for (point, counts) in misses.iter().take(MISSES_SHOWN) {
                _ = writeln!(text, "    {}", point.miss(counts));
            }
            if misses.len() > MISSES_SHOWN {
                _ = writeln!(text, "    and {} more", misses.len() - MISSES_SHOWN);
            }
        }
        text
    }

    /// A line's count is the least of its points', so that a line is covered only if all on it is.
    pub fn lcov(&self) -> String {
        let mut text = String::new();
        for (path, points) in self.files() {
            _ = writeln!(text, "TN:\nSF:{path}");
            let mut lines: BTreeMap<usize, u64> = BTreeMap::new();
            let (mut found, mut hit) = (0, 0);
            for (block, (point, counts)) in points.iter().enumerate() {
                let goals = point.goals(counts);
                let count = goals.iter().copied().max().unwrap_or(0);
                lines.entry(point.line).and_modify(|least| *least = count.min(*least)).or_insert(count);
                for (branch, &taken) in goals.iter().rev().enumerate().filter(|_| goals.len() > 1) {
                    _ = writeln!(
                        text,
                        "BRDA:{},{block},{branch},{}",
                        point.line,
                        if count == 0 { "-".into() } else { taken.to_string() }
                    );
                    (found, hit) = (found + 1, hit + usize::from(taken > 0));
                }
            }
            _ = writeln!(text, "BRF:{found}\nBRH:{hit}");
            lines.iter().for_each(|(line, count)| _ = writeln!(text, "DA:{line},{count}"));
            _ = writeln!(
                text,
                "LF:{}\nLH:{}\nend_of_record",
                lines.len(),
                lines.values().filter(|&&count| count > 0).count()
            );
        }
        text
    }
}
