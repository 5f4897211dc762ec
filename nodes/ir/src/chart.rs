//! The steps and transitions of SFCs and grafcets, and where each step lies in memory.
//!
//! A chart runs as ordinary code, so the engines never look at this. It serves those who must keep a chart's tokens
//! right when its program changes.

use std::collections::{BTreeMap, VecDeque};
use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};

use fieldsim_core::Span;
use rustc_hash::FxHashSet;

use crate::{Program, Shape};

/// How much work is spent on finding the situations of one chart. Parallel branches multiply their number.
const EFFORT: usize = 2_000_000;

/// Steps that transitions connect. A POU whose steps fall into unconnected parts has a chart for each part, and all
/// instances of the POU share them.
#[derive(Debug)]
pub struct Chart {
    pub language: ChartLanguage,
    pub steps: Vec<ChartStep>,
    pub transitions: Vec<ChartTransition>,
    situations: OnceLock<Situations>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChartLanguage {
    Sfc,
    Grafcet,
}

#[derive(Clone, Debug)]
pub struct ChartStep {
    pub name: String,
    pub initial: bool,
    /// How many bytes into an instance the BOOL lies that is true while the step is active.
    pub flag: u32,
    /// Where a BOOL lies that has the next call run the step's actions on entry. Only a step that would not notice its
    /// flag being set has one.
    pub entry_request: Option<u32>,
    pub span: Span,
}

/// The positions of the steps before and after a transition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ChartTransition {
    pub from: Vec<usize>,
    pub to: Vec<usize>,
}

/// The situations that a chart can reach from its initial one, whatever its conditions are. A situation is the
/// positions of the active steps, in ascending order.
#[derive(Debug)]
pub(crate) struct Situations {
    /// The situations, with those first that are fewer transitions away from the start.
    pub list: Vec<Vec<usize>>,
    known: FxHashSet<Vec<usize>>,
    /// Whether the search ended before its effort was used up.
    is_complete: bool,
}

impl Situations {
    pub fn contains(&self, situation: &[usize]) -> bool {
        self.known.contains(situation)
    }

    /// Whether it is certain that the chart never reaches that situation.
    pub fn rules_out(&self, situation: &[usize]) -> bool {
        self.is_complete && !self.contains(situation)
    }
}

impl ChartLanguage {
    /// The step whose flag would have that path within its instance. A saved state has nothing but the names of the
    /// steps that a program no longer has.
    pub fn step_with_flag(self, path: &str) -> Option<&str> {
        let step = match self {
            Self::Sfc => path.strip_suffix(".X"),
            Self::Grafcet => path.strip_prefix('X'),
        };
        step.filter(|step| !step.is_empty() && !step.contains(['.', '[']))
    }
}

impl Chart {
    pub fn new(language: ChartLanguage, steps: Vec<ChartStep>, transitions: Vec<ChartTransition>) -> Self {
        Self { language, steps, transitions, situations: OnceLock::new() }
    }

    /// The names of some steps, for a message.
    pub(crate) fn list(&self, steps: &[usize]) -> String {
        let names: Vec<String> = steps.iter().map(|&step| format!("`{}`", self.steps[step].name)).collect();
        fieldsim_core::name::list_briefly(names.iter().map(String::as_str))
    }

    pub(crate) fn situations(&self) -> &Situations {
        self.situations.get_or_init(|| self.find_situations())
    }

    /// Fires each enabled transition of each situation in turn, breadth first.
    fn find_situations(&self) -> Situations {
        let mut after = vec![Vec::new(); self.steps.len()];
        let mut sources = Vec::new();
        for transition in &self.transitions {
            match transition.from.first() {
                Some(&step) => after[step].push(transition),
                None => sources.push(transition),
            }
        }
        let initial: Vec<usize> = (0..self.steps.len()).filter(|&step| self.steps[step].initial).collect();
        let mut known = FxHashSet::from_iter([initial.clone()]);
        let mut list = vec![initial.clone()];
        let mut pending = VecDeque::from([initial]);
        let mut effort = 0;
        while let Some(situation) = pending.pop_front() {
            for ChartTransition { from, to } in situation.iter().flat_map(|&step| &after[step]).chain(&sources) {
                effort += (1 + situation.len()) * (1 + from.len()) + to.len();
                if effort > EFFORT {
                    return Situations { list, known, is_complete: false };
                }
                if !from.iter().all(|step| situation.contains(step)) {
                    continue;
                }
                let mut next: Vec<usize> = situation.iter().filter(|step| !from.contains(step)).copied().collect();
                next.extend(to);
                next.sort_unstable();
                next.dedup();
                if known.insert(next.clone()) {
                    list.push(next.clone());
                    pending.push_back(next);
                }
            }
        }
        Situations { list, known, is_complete: true }
    }
}

/// One chart of one instance of its POU.
#[derive(Clone, Debug)]
pub struct ChartInstance {
    /// The whole name of the instance, such as `main.cells[2]`.
    pub path: String,
    /// Where the instance lies in memory.
    pub offset: u32,
    pub chart: Arc<Chart>,
}

impl ChartInstance {
    /// Where a step's flag lies in memory.
    pub fn flag(&self, step: usize) -> u32 {
        self.offset + self.chart.steps[step].flag
    }
}

impl Program {
    /// Every chart of every instance. Those of one instance follow each other.
    pub fn charts(&self) -> Vec<ChartInstance> {
        // The offset of the first flag is part of the key, because a global is met again under each VAR_EXTERNAL.
        let mut found = BTreeMap::new();
        _ = self.walk(|path, at| {
            if let Shape::Record(record) = at.shape {
                for chart in &record.charts {
                    let instance = ChartInstance { path: path.into(), offset: at.offset, chart: chart.clone() };
                    found.entry((at.offset, instance.flag(0))).or_insert(instance);
                }
            }
            ControlFlow::<()>::Continue(())
        });
        found.into_values().collect()
    }
}
