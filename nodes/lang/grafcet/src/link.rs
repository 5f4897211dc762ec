//! Resolves the names of steps, macro-steps and charts, and refuses structures that have no meaning.

use fieldsim_core::{DataType, Diagnostic, Diagnostics, Span, name};
use rustc_hash::{FxHashMap, FxHashSet};

use super::chart::{ActionKind, Grafcet, Order, Situation, type_name};
use fieldsim_lang_iec::ast::{Name, Section};
use fieldsim_lang_iec::limits::MAX_NESTING;

/// Each order is code for every step of its chart.
const MAX_FORCED_STEPS: usize = 100_000;

#[derive(Clone, Copy)]
enum Named {
    Step(usize),
    Group(usize),
}

struct Linker<'a> {
    grafcet: &'a mut Grafcet,
    diagnostics: &'a mut Diagnostics,
    names: FxHashMap<String, (Named, Span)>,
    /// Names that give no further error.
    reported: FxHashSet<String>,
    /// The exit and the entry step of each group.
    ends: Vec<[Option<usize>; 2]>,
    forced_steps: usize,
}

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

    /// An error about the structure, unless a lost line may be its cause.
    fn misshapen(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) {
        if !self.grafcet.damaged {
            self.error(span, message, hint);
        }
    }

    /// Of two with one name, the second is renamed, so that it gives no other error.
    fn declare(&mut self) {
        let Grafcet { groups, steps, damaged, .. } = &mut *self.grafcet;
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
                *damaged = true;
            }
        }
    }

    fn find_ends(&mut self) {
        for position in 0..self.grafcet.steps.len() {
            let step = &self.grafcet.steps[position];
            let (group, span, marks) = (step.group, step.name.span, [(step.exit, "EXIT"), (step.entry, "ENTRY")]);
            for (side, (_, word)) in marks.into_iter().enumerate().filter(|(_, (marked, _))| *marked) {
                if !self.grafcet.groups[group].is_macro {
                    self.misshapen(
                        span,
                        format!("only a macro-step has an {word} step"),
                        "put `MACRO M1` before its steps",
                    );
                } else if self.ends[group][side].replace(position).is_some() {
                    self.misshapen(span, format!("this macro-step has a second {word} step"), "it has exactly one");
                }
            }
        }
        for group in 0..self.ends.len() {
            let Some(name) = self.grafcet.groups[group].name.clone() else { continue };
            let missing = self.ends[group].iter().position(Option::is_none).map(|side| ["EXIT", "ENTRY"][side]);
            if let Some(word) = missing.filter(|_| self.grafcet.groups[group].is_macro) {
                let message = format!("the macro-step `{}` has no {word} step", name.text);
                self.misshapen(name.span, message, format!("mark one, as in `STEP 20 {word}`"));
            }
        }
    }

    fn look_up(&mut self, wanted: &Name, what: &str, hint: &str) -> Option<Named> {
        let found = self.names.get(&wanted.key()).map(|&(named, _)| named);
        if found.is_none() && self.reported.insert(wanted.key()) {
            let hint =
                match wanted.text.strip_prefix(['X', 'x']).filter(|rest| self.names.contains_key(&name::fold(rest))) {
                    Some(rest) => format!("write `{rest}`: the X is for conditions"),
                    None => format!("declare it with `{hint} {}`", wanted.text),
                };
            self.error(wanted.span, format!("there is no {what} `{}`", wanted.text), hint);
            self.grafcet.lost_names.push(format!("X{}", wanted.text));
        }
        found
    }

    fn link_transitions(&mut self) {
        for position in 0..self.grafcet.transitions.len() {
            let transition = &self.grafcet.transitions[position];
            let (group, names) = (transition.group, transition.names.clone());
            let [from, to] = [0, 1].map(|side| {
                let mut steps: Vec<usize> = names[side].iter().filter_map(|name| self.end(name, group, side)).collect();
                steps.sort_unstable();
                steps.dedup();
                steps
            });
            let transition = &mut self.grafcet.transitions[position];
            (transition.from, transition.to) = (from, to);
        }
    }

    /// The step that a name on one `side` of a transition of `group` stands for.
    fn end(&mut self, name: &Name, group: usize, side: usize) -> Option<usize> {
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
            Named::Group(inner) if self.grafcet.lineage(group).take(MAX_NESTING).any(|outer| outer == inner) => {
                ("would be part of its own expansion", "link its steps instead")
            }
            Named::Group(inner) => {
                self.grafcet.groups[inner].parent = Some(group);
                return self.ends[inner][side];
            }
        };
        if self.reported.insert(name.key()) {
            self.misshapen(name.span, format!("`{}` {message}", name.text), hint);
        }
        None
    }

    /// What lies too deep is cut loose, so that all later walks up the groups are short.
    fn limit_depth(&mut self) {
        for group in 0..self.grafcet.groups.len() {
            if self.grafcet.lineage(group).nth(MAX_NESTING + 1).is_some() {
                let span = self.grafcet.groups[group].name.as_ref().unwrap_or(&self.grafcet.name).span;
                let message = format!("this macro-step lies deeper than the limit of {MAX_NESTING} levels");
                self.misshapen(span, message, "write some of them out");
                (self.grafcet.groups[group].parent, self.grafcet.damaged) = (None, true);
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

    fn link_order(&mut self, order: &mut Order, members: &[Vec<usize>]) {
        let chart = match self.look_up(&order.name, "chart", "GRAFCET") {
            Some(Named::Group(chart)) if !self.grafcet.groups[chart].is_macro => chart,
            Some(_) => {
                let message = format!("`{}` is not a chart, so it can't be forced", order.name.text);
                return self.error(order.name.span, message, "name the GRAFCET that holds it");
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
                            self.misshapen(name.span, message, "name steps of that chart, or of its macro-steps");
                        }
                        None => {}
                    }
                }
            }
        }
    }

    /// Forcing is a hierarchy: no chart forces itself, even by way of others.
    fn refuse_mutual_forcing(&mut self) {
        let mut below = vec![Vec::new(); self.grafcet.groups.len()];
        for (step, chart, order) in self.grafcet.orders() {
            let own = self.grafcet.chart_of(self.grafcet.steps[step].group);
            if below[own].contains(&chart) {
                continue;
            }
            let (mut pending, mut seen) = (vec![chart], FxHashSet::from_iter([chart]));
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

    /// An action that is refused here is dropped.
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

    fn require_a_start(&mut self) {
        let Grafcet { steps, transitions, name, .. } = &*self.grafcet;
        if !steps.iter().any(|step| step.initial) && !transitions.iter().any(|link| link.names[0].is_empty()) {
            let span = steps.first().map_or(name.span, |step| step.name.span);
            self.misshapen(span, "this file has no initial step", "mark the step that it starts in: `STEP 0 INITIAL`");
        }
    }
}
