//! Resolves the names of steps, macro-steps and charts, and refuses structures that have no meaning.

use fieldsim_core::{DataType, Diagnostic, Diagnostics, Span, name};
use fieldsim_lang_iec::ast::{Name, Section};
use fieldsim_lang_iec::limits::MAX_NESTING;
use rustc_hash::{FxHashMap, FxHashSet};

use super::chart::{ActionKind, Forcing, ForcingOrder, Grafcet, Situation, type_name};

/// The most steps that all forcing orders together may reach. Each order is code for every step of its chart.
const MAX_FORCED_STEPS: usize = 100_000;

/// What a name stands for. Steps, macro-steps and charts share one set of names, since each has an X variable.
#[derive(Clone, Copy)]
enum Named {
    Step(usize),
    Group(usize),
}

/// The end of a macro-step that a transition is linked to: its exit step if the transition follows it, and its entry
/// step if the transition leads to it.
#[derive(Clone, Copy)]
enum End {
    Exit,
    Entry,
}

impl End {
    const BOTH: [Self; 2] = [Self::Exit, Self::Entry];

    fn keyword(self) -> &'static str {
        match self {
            Self::Exit => "EXIT",
            Self::Entry => "ENTRY",
        }
    }
}

struct Linker<'a> {
    grafcet: &'a mut Grafcet,
    diagnostics: &'a mut Diagnostics,
    names: FxHashMap<String, (Named, Span)>,
    /// Names that give no further error.
    reported: FxHashSet<String>,
    /// The exit and the entry step of each group, by [`End`].
    ends: Vec<[Option<usize>; 2]>,
    /// The steps that the orders linked so far reach.
    forced_steps: usize,
}

/// Turns the names in transitions and forcing orders into positions. Even after an error, the groups form a tree of
/// limited depth and every position is valid, so the later passes need no checks of their own.
pub(super) fn resolve(grafcet: &mut Grafcet, diagnostics: &mut Diagnostics) {
    let reported = grafcet.lost_names.iter().map(|lost| name::fold(lost)).collect();
    let ends = vec![[None; 2]; grafcet.groups.len()];
    let mut linker = Linker { grafcet, diagnostics, names: FxHashMap::default(), reported, ends, forced_steps: 0 };
    linker.declare();
    linker.find_ends();
    linker.link_transitions();
    linker.limit_depth();
    linker.link_orders();
    linker.refuse_mutual_forcing();
    linker.check_targets();
    linker.require_a_start();
}

impl Linker<'_> {
    fn error(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) {
        self.diagnostics.push(Diagnostic::error(message).at(span).hint(hint));
    }

    /// Reports an error about the structure, unless a line that was not understood may be its cause.
    fn structure_error(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) {
        if !self.grafcet.is_incomplete {
            self.error(span, message, hint);
        }
    }

    /// Collects the names. Of two things with one name, the second is renamed, so that it gives no other error.
    fn declare(&mut self) {
        let Grafcet { groups, steps, is_incomplete, .. } = &mut *self.grafcet;
        let groups =
            groups.iter_mut().enumerate().filter_map(|(at, group)| Some((group.name.as_mut()?, Named::Group(at))));
        let steps = steps.iter_mut().enumerate().map(|(at, step)| (&mut step.name, Named::Step(at)));
        let mut all: Vec<_> = groups.chain(steps).collect();
        all.sort_by_key(|(name, _)| name.span);
        for (name, named) in all {
            let (_, first) = *self.names.entry(name.key()).or_insert((named, name.span));
            if first != name.span {
                let error = Diagnostic::error(format!("`{}` is declared twice", name.text)).at(name.span);
                let hint = "steps, macro-steps and charts all need names of their own";
                self.diagnostics.push(error.related(first, "first declared here").hint(hint));
                name.text = format!("{} at {}", name.text, name.span.start);
                *is_incomplete = true;
            }
        }
    }

    /// Finds the entry and exit steps. In IEC 60848 the expansion of a macro-step has exactly one of each.
    fn find_ends(&mut self) {
        for position in 0..self.grafcet.steps.len() {
            let step = &self.grafcet.steps[position];
            let group = step.group;
            let span = step.name.span;
            for (end, is_marked) in [(End::Exit, step.exit), (End::Entry, step.entry)] {
                if !is_marked {
                    continue;
                }
                let word = end.keyword();
                if !self.grafcet.groups[group].is_macro {
                    self.structure_error(
                        span,
                        format!("only a macro-step has an {word} step"),
                        "put `MACRO M1` before its steps",
                    );
                } else if self.ends[group][end as usize].replace(position).is_some() {
                    self.structure_error(
                        span,
                        format!("this macro-step has a second {word} step"),
                        "it has exactly one",
                    );
                }
            }
        }
        for group in 0..self.ends.len() {
            let Some(name) = self.grafcet.groups[group].name.clone() else { continue };
            let missing = End::BOTH.into_iter().find(|&end| self.ends[group][end as usize].is_none()).map(End::keyword);
            if let Some(word) = missing.filter(|_| self.grafcet.groups[group].is_macro) {
                let message = format!("the macro-step `{}` has no {word} step", name.text);
                self.structure_error(name.span, message, format!("mark one, as in `STEP 20 {word}`"));
            }
        }
    }

    /// Finds a name, or reports it once. `what` is the kind of thing wanted, and `heading` the word that declares one.
    fn look_up(&mut self, wanted: &Name, what: &str, heading: &str) -> Option<Named> {
        let found = self.names.get(&wanted.key()).map(|&(named, _)| named);
        if found.is_none() && self.reported.insert(wanted.key()) {
            let hint =
                match wanted.text.strip_prefix(['X', 'x']).filter(|rest| self.names.contains_key(&name::fold(rest))) {
                    Some(rest) => format!("write `{rest}`: the X is for conditions"),
                    None => format!("declare it with `{heading} {}`", wanted.text),
                };
            self.error(wanted.span, format!("there is no {what} `{}`", wanted.text), hint);
            self.grafcet.lost_names.push(format!("X{}", wanted.text));
        }
        found
    }

    fn link_transitions(&mut self) {
        for position in 0..self.grafcet.transitions.len() {
            let transition = &self.grafcet.transitions[position];
            let group = transition.group;
            let from_names = transition.from_names.clone();
            let to_names = transition.to_names.clone();
            let from = self.linked_steps(&from_names, group, End::Exit);
            let to = self.linked_steps(&to_names, group, End::Entry);
            let transition = &mut self.grafcet.transitions[position];
            transition.from = from;
            transition.to = to;
        }
    }

    /// The steps on one side of a transition of `group`, in order and without repeats.
    fn linked_steps(&mut self, names: &[Name], group: usize, end: End) -> Vec<usize> {
        let mut steps: Vec<usize> = names.iter().filter_map(|name| self.linked_step(name, group, end)).collect();
        steps.sort_unstable();
        steps.dedup();
        steps
    }

    /// The step that a name in a transition of `group` stands for. A macro-step stands for its `end`, and becomes part
    /// of `group` by being named there.
    fn linked_step(&mut self, name: &Name, group: usize, end: End) -> Option<usize> {
        let (message, hint) = match self.look_up(name, "step", "STEP")? {
            Named::Step(step) if self.grafcet.steps[step].group == group => return Some(step),
            Named::Step(_) => (
                "belongs to another chart or macro-step",
                "a transition stands under the same heading as its steps; other charts can read a step's X variable",
            ),
            Named::Group(inner) if !self.grafcet.groups[inner].is_macro => ("is a chart", "name one of its steps"),
            Named::Group(inner) if self.grafcet.groups[inner].parent.is_some_and(|parent| parent != group) => {
                ("already stands in another chart or macro-step", "an expansion belongs to one macro-step: copy it")
            }
            Named::Group(inner)
                if self.grafcet.enclosing_groups(group).take(MAX_NESTING).any(|outer| outer == inner) =>
            {
                ("would be part of its own expansion", "link its steps instead")
            }
            Named::Group(inner) => {
                self.grafcet.groups[inner].parent = Some(group);
                return self.ends[inner][end as usize];
            }
        };
        if self.reported.insert(name.key()) {
            self.structure_error(name.span, format!("`{}` {message}", name.text), hint);
        }
        None
    }

    /// Detaches the macro-steps that lie too deep, so that all later walks up the groups are short.
    fn limit_depth(&mut self) {
        for group in 0..self.grafcet.groups.len() {
            if self.grafcet.enclosing_groups(group).nth(MAX_NESTING + 1).is_some() {
                let span = self.grafcet.groups[group].name.as_ref().unwrap_or(&self.grafcet.name).span;
                let message = format!("this macro-step lies deeper than the limit of {MAX_NESTING} levels");
                self.structure_error(span, message, "write some of them out");
                self.grafcet.groups[group].parent = None;
                self.grafcet.is_incomplete = true;
            }
        }
    }

    fn link_orders(&mut self) {
        let members = self.grafcet.members();
        for step in 0..self.grafcet.steps.len() {
            let mut actions = std::mem::take(&mut self.grafcet.steps[step].actions);
            for action in &mut actions {
                if let ActionKind::Force(order) = &mut action.kind {
                    self.link_order(order, &members);
                }
            }
            self.grafcet.steps[step].actions = actions;
        }
    }

    fn link_order(&mut self, order: &mut ForcingOrder, members: &[Vec<usize>]) {
        let chart = match self.look_up(&order.name, "chart", "GRAFCET") {
            Some(Named::Group(chart)) if !self.grafcet.groups[chart].is_macro => chart,
            Some(_) => {
                let message = format!("`{}` is not a chart, so it can't be forced", order.name.text);
                self.error(order.name.span, message, "name the GRAFCET that holds it");
                return;
            }
            None => return,
        };
        let before = self.forced_steps;
        self.forced_steps += members[chart].len();
        if self.forced_steps > MAX_FORCED_STEPS {
            if before <= MAX_FORCED_STEPS {
                let message = format!("the forcing orders reach more than the limit of {MAX_FORCED_STEPS} steps");
                self.error(order.name.span, message, "give the order from one step that the others lead to");
            }
            return;
        }
        order.chart = Some(chart);
        match &order.situation {
            Situation::Frozen => {}
            Situation::Initial => {
                order.active.extend(members[chart].iter().filter(|&&step| self.grafcet.steps[step].initial))
            }
            Situation::Steps(names) => {
                for name in names {
                    match self.look_up(name, "step", "STEP") {
                        Some(Named::Step(step)) if members[chart].contains(&step) => order.active.push(step),
                        Some(_) => {
                            let message = format!("`{}` is not a step of `{}`", name.text, order.name.text);
                            self.structure_error(name.span, message, "name steps of that chart, or of its macro-steps");
                        }
                        None => {}
                    }
                }
            }
        }
    }

    /// Forcing is a hierarchy in IEC 60848: no chart forces itself, even by way of others.
    fn refuse_mutual_forcing(&mut self) {
        // For each chart, `below` has the charts that it forces directly.
        let mut below = vec![Vec::new(); self.grafcet.groups.len()];
        for Forcing { step, chart, order } in self.grafcet.orders() {
            let own = self.grafcet.chart_of(self.grafcet.steps[step].group);
            if below[own].contains(&chart) {
                continue;
            }
            let mut pending = vec![chart];
            let mut seen = FxHashSet::from_iter([chart]);
            while let Some(next) = pending.pop() {
                pending.extend(below[next].iter().copied().filter(|&lower| seen.insert(lower)));
            }
            if seen.contains(&own) {
                let error = Diagnostic::error(format!("this order would make `{}` force itself", order.name.text));
                self.diagnostics.push(error.at(order.name.span).hint("give the order from a chart above it"));
            } else {
                below[own].push(chart);
            }
        }
    }

    /// Refuses and drops the actions that write what they must not.
    fn check_targets(&mut self) {
        let Grafcet { variables, steps, .. } = &mut *self.grafcet;
        let declared: FxHashMap<String, _> = variables.iter().map(|variable| (variable.name.key(), variable)).collect();
        for step in steps {
            step.actions.retain(|action| {
                let (ActionKind::Continuous { target, .. } | ActionKind::Stored { target, .. }) = &action.kind else {
                    return true;
                };
                let path = target.path().unwrap_or_default();
                let is_continuous = matches!(action.kind, ActionKind::Continuous { .. });
                let key = name::fold(&path);
                let (message, hint) = match declared.get(&key) {
                    Some(variable) if variable.section == Section::Input => {
                        ("is an input, so no action can write it", "declare it as an OUTPUT or a VAR")
                    }
                    Some(variable)
                        if is_continuous
                            && DataType::elementary(&type_name(variable))
                                .is_some_and(|known| known != DataType::Bool) =>
                    {
                        ("is not a BOOL, so it can't be a continuous action", "store a value in it with `:=`")
                    }
                    None if key.strip_prefix('x').is_some_and(|rest| self.names.contains_key(rest)) => {
                        ("shows what is active, so no action can write it", "use a transition or a forcing order")
                    }
                    _ => return true,
                };
                self.diagnostics.push(Diagnostic::error(format!("`{path}` {message}")).at(target.span).hint(hint));
                false
            });
        }
    }

    /// Nothing could ever be active without an initial step or a source transition.
    fn require_a_start(&mut self) {
        let Grafcet { steps, transitions, name, .. } = &*self.grafcet;
        if !steps.iter().any(|step| step.initial) && !transitions.iter().any(|link| link.from_names.is_empty()) {
            let span = steps.first().map_or(name.span, |step| step.name.span);
            self.structure_error(
                span,
                "this file has no initial step",
                "mark the step that it starts in: `STEP 0 INITIAL`",
            );
        }
    }
}
