//! Matches the charts of a changed program with those that run, step by step.
//!
//! A step is kept if its flag is carried over from the flag of a step. `tokens` has the rules for all other steps.

use std::sync::Arc;

use fieldsim_core::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{ChartInstance, KeptStep, MovedRange, Program, Tokens};

/// How many situations of a chart are tried for the warnings that are given before a change.
const MAX_SITUATIONS_TRIED: usize = 2_000;

/// A step of the old program: the position of its chart, and its own position in that.
type OldStep = (usize, usize);

/// The charts of a program before and after an online change.
///
/// Whoever checks the change asks for its [`forecast`](ChartChange::forecast). The PLC, which alone knows the active
/// steps, calls [`apply`](ChartChange::apply).
pub struct ChartChange {
    old: Vec<ChartInstance>,
    new: Vec<ChartInstance>,
    /// For each step of each new chart, the old step that it keeps.
    origins: Vec<Vec<Option<OldStep>>>,
    /// For each old chart, the steps that no new chart keeps.
    removed: Vec<Vec<usize>>,
}

impl ChartChange {
    /// `moves` lead from the old memory to the new, and must be sorted.
    pub fn between(old: &Program, new: &Program, moves: &[MovedRange]) -> Self {
        let old = old.charts();
        let new = new.charts();
        let mut by_new_flag = FxHashMap::default();
        for (chart, instance) in old.iter().enumerate() {
            for step in 0..instance.chart.steps.len() {
                by_new_flag.extend(MovedRange::follow(moves, instance.flag(step), 1).map(|flag| (flag, (chart, step))));
            }
        }
        let steps = |instance: &ChartInstance| 0..instance.chart.steps.len();
        let origins: Vec<Vec<Option<OldStep>>> = (new.iter())
            .map(|instance| steps(instance).map(|step| by_new_flag.get(&instance.flag(step)).copied()).collect())
            .collect();
        let kept: FxHashSet<OldStep> = origins.iter().flatten().flatten().copied().collect();
        let removed = (old.iter().enumerate())
            .map(|(chart, instance)| steps(instance).filter(|&step| !kept.contains(&(chart, step))).collect())
            .collect();
        Self { old, new, origins, removed }
    }

    /// Sets the steps in `memory`, into which the old memory has been carried over. A chart for whose first flag
    /// `has_begun` is false starts as a new one. Returns the warnings.
    pub fn apply(&self, old_memory: &[u8], memory: &mut [u8], has_begun: impl Fn(u32) -> bool) -> Vec<String> {
        let is_active = |(chart, step): OldStep| old_memory[self.old[chart].flag(step) as usize] != 0;
        let mut warnings = Vec::new();
        for (chart, instance) in self.old.iter().enumerate().filter(|(_, instance)| has_begun(instance.flag(0))) {
            for &step in self.removed[chart].iter().filter(|&&step| is_active((chart, step))) {
                let name = &instance.chart.steps[step].name;
                warnings.push(format!("the new program has no step `{name}`, which was active in `{}`", instance.path));
            }
        }
        for (chart, instance) in self.new.iter().enumerate().filter(|&(chart, _)| !self.is_unchanged(chart)) {
            let tokens = if self.sources(chart).iter().any(|&old| has_begun(self.old[old].flag(0))) {
                let tokens = self.tokens(chart, is_active);
                warnings.extend(tokens.warning(&instance.chart, &instance.path));
                tokens
            } else {
                Tokens::initial(&instance.chart)
            };
            for (offset, value) in tokens.flags(instance) {
                memory[offset as usize] = value.into();
            }
        }
        warnings
    }

    /// Warns of what the change may do to the charts, whichever steps are active when it takes effect. One instance
    /// speaks for all that have the same charts.
    pub fn forecast(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        let mut told = FxHashSet::default();
        for (instance, removed) in self.old.iter().zip(&self.removed).filter(|(_, removed)| !removed.is_empty()) {
            if told.insert(Arc::as_ptr(&instance.chart)) {
                let message =
                    format!("the new program removes {} from `{}`", instance.chart.list(removed), instance.path);
                warnings.push(
                    Diagnostic::warning(message).hint("an active step that is removed or renamed loses its token"),
                );
            }
        }
        let mut seen = FxHashSet::default();
        for (chart, instance) in self.new.iter().enumerate().filter(|&(chart, _)| !self.is_unchanged(chart)) {
            let sources = self.sources(chart);
            let Some(&source) = sources.first() else { continue };
            if !seen.insert((Arc::as_ptr(&instance.chart), Arc::as_ptr(&self.old[source].chart))) {
                continue;
            }
            for (step, origin) in instance.chart.steps.iter().zip(&self.origins[chart]) {
                if step.initial && !origin.is_some_and(|origin| self.was_initial(origin)) {
                    let message = format!("`{}` becomes an initial step of a chart that is running", step.name);
                    let hint =
                        "the chart stays in its steps; this one is set only in place of an active one that is gone";
                    warnings.push(Diagnostic::warning(message).at(step.span).hint(hint));
                }
            }
            if sources.len() > 1 {
                let message = format!("charts of `{}` that ran apart are now one", instance.path);
                let hint = "each of them keeps its active steps";
                warnings.push(Diagnostic::warning(message).at(first_span(instance)).hint(hint));
            } else {
                warnings.extend(self.forecast_astray(chart, source));
            }
        }
        warnings
    }

    /// Finds the situations of the old chart `source` that would leave the new chart astray, and warns of the first.
    fn forecast_astray(&self, chart: usize, source: usize) -> Option<Diagnostic> {
        let instance = &self.new[chart];
        let old = &self.old[source].chart;
        let mut astray = old.situations().list.iter().take(MAX_SITUATIONS_TRIED).filter_map(|situation| {
            let tokens = self.tokens(chart, |(_, step)| situation.contains(&step));
            (tokens.is_astray && !situation.is_empty()).then_some((situation, tokens))
        });
        let (situation, tokens) = astray.next()?;
        let message = format!(
            "if `{}` is in {} when the change takes effect, its chart then {}",
            instance.path,
            old.list(situation),
            tokens.outcome(&instance.chart)?
        );
        let hint = match astray.count() {
            0 => "the run's log says whether that happened".to_owned(),
            more => format!("other situations with such an outcome: {more}; the run's log says what happened"),
        };
        Some(Diagnostic::warning(message).at(first_span(instance)).hint(hint))
    }

    fn was_initial(&self, (chart, step): OldStep) -> bool {
        self.old[chart].chart.steps[step].initial
    }

    /// The old charts of which a new chart keeps a step.
    fn sources(&self, chart: usize) -> Vec<usize> {
        let mut sources: Vec<usize> = self.origins[chart].iter().flatten().map(|&(source, _)| source).collect();
        sources.sort_unstable();
        sources.dedup();
        sources
    }

    /// Whether a new chart has just the steps and transitions of an old one, in the same order.
    fn is_unchanged(&self, chart: usize) -> bool {
        let Some((source, _)) = self.origins[chart][0] else { return false };
        let old = &self.old[source].chart;
        let new = &self.new[chart].chart;
        let is_same_step = |step: usize| {
            self.origins[chart][step] == Some((source, step)) && old.steps[step].initial == new.steps[step].initial
        };
        old.steps.len() == new.steps.len()
            && (0..new.steps.len()).all(is_same_step)
            && old.transitions == new.transitions
    }

    fn tokens(&self, chart: usize, is_active: impl Fn(OldStep) -> bool) -> Tokens {
        let keep = |origin: OldStep| KeptStep { is_active: is_active(origin), was_initial: self.was_initial(origin) };
        let kept: Vec<Option<KeptStep>> = self.origins[chart].iter().map(|origin| origin.map(keep)).collect();
        let removed = |source: usize| self.removed[source].iter().map(move |&step| (source, step));
        let lost = self.sources(chart).into_iter().flat_map(removed).filter(|&step| is_active(step)).count();
        Tokens::after_change(&self.new[chart].chart, &kept, lost)
    }
}

fn first_span(instance: &ChartInstance) -> Span {
    instance.chart.steps[0].span
}
