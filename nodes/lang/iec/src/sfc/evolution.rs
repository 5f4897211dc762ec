//! Turns a chart into variables and statements.
//!
//! In each call, transitions are judged on the steps as the call found them. Then the steps change, and then the
//! actions of the new situation run.

use std::rc::Rc;

use fieldsim_core::{Diagnostic, Span, name};
use fieldsim_ir::{Comparison, ProbeKind};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::{Net, check_structure};
use crate::ast::{
    Argument, Association, Chart, Declaration, Expr, ExprKind, Initializer, Literal, Name, Operator, Probe, Qualifier,
    Section, Step, Stmt, StmtKind, Temporary, Transition, TypeSpec,
};

#[derive(Default)]
pub struct Evolution {
    pub variables: Vec<Declaration>,
    pub statements: Vec<Stmt>,
    /// The Boolean variables that serve as actions.
    pub driven: Vec<Expr>,
    pub diagnostics: Vec<Diagnostic>,
    pub prefix: String,
}

/// What one call knows of a step.
struct StepState<'a> {
    step: &'a Step,
    /// Active, and not yet taken by a transition. Only for a step with several ways out.
    free: Expr,
    /// Active when this call began, and when the last ended. Like the next two, only for a step with pulses or DS.
    before: Expr,
    known: Expr,
    entered: Expr,
    left: Expr,
}

impl StepState<'_> {
    fn member(&self, member: &str) -> Expr {
        Expr::name(&self.step.name.text, self.step.name.span).member(member)
    }

    fn needs_edges(&self) -> bool {
        let mut qualifiers = self.step.associations.iter().map(|association| association.qualifier);
        qualifiers.any(|qualifier| matches!(qualifier, Qualifier::P | Qualifier::P1 | Qualifier::P0 | Qualifier::Ds))
    }

    fn start_timing(&self) -> Stmt {
        Stmt::assign(self.member("__since"), Expr::name("__NOW", self.step.name.span).call(Vec::new()))
    }

    fn tick(&self) -> Stmt {
        let arguments = [self.member("T"), self.member("__since")].map(Argument::positional);
        Stmt::evaluate(Expr::name("__TICK", self.step.name.span).call(arguments.into()))
    }
}

fn flag(span: Span) -> Expr {
    Temporary::fresh().at(span)
}

fn long_word(bits: u64, span: Span) -> Expr {
    let number = Expr::literal(Literal::Integer(bits.into()), span);
    Expr { kind: ExprKind::Typed(Name::new("LWORD", span), Box::new(number)), span }
}

fn title(transition: &Transition) -> String {
    let spell = |names: &[Name]| names.iter().map(|name| name.text.as_str()).collect::<Vec<_>>().join(", ");
    match &transition.name {
        Some(name) => name.text.clone(),
        None => format!("{} -> {}", spell(&transition.from), spell(&transition.to)),
    }
}

fn set(target: &Expr, value: bool) -> Stmt {
    Stmt::assign(target.clone(), Expr::boolean(value, target.span))
}

/// `declared` are the POU's own variables, and `owner` is its name.
pub fn evolve(chart: &Chart, declared: &[Declaration], owner: &Name) -> Evolution {
    let mut evolution =
        Evolution { statements: chart.prelude.clone(), prefix: chart.prefix.clone(), ..Evolution::default() };
    let mut steps = IndexMap::new();
    for step in &chart.steps {
        let span = step.name.span;
        let active = Initializer::Value(Expr::boolean(step.initial, span));
        evolution.variables.push(Declaration {
            initial: Some(Rc::new(Initializer::Structure(vec![(Name::new("X", span), active)], span))),
            comment: step.comment.clone(),
            ..Declaration::new(step.name.clone(), Section::Local, TypeSpec::named("__STEP", span))
        });
        let [free, before, known, entered, left] = [(); 5].map(|()| flag(span));
        steps.entry(step.name.key()).or_insert(StepState { step, free, before, known, entered, left });
    }
    let net = evolution.link(chart, &steps, owner);
    let mut taken: FxHashSet<String> = declared.iter().map(|variable| variable.name.key()).collect();
    taken.extend(steps.keys().cloned());
    let steps: Vec<StepState> = steps.into_values().collect();
    evolution.change_steps(chart, &net, &steps);
    evolution.run_actions(chart, &steps, &taken);
    evolution
}

impl Evolution {
    fn link(&mut self, chart: &Chart, steps: &IndexMap<String, StepState>, owner: &Name) -> Net {
        let mut unknown = FxHashSet::default();
        let mut positions = |names: &[Name]| {
            let mut positions = Vec::new();
            for wanted in names {
                match steps.get_index_of(&wanted.key()) {
                    Some(position) => positions.push(position),
                    None if !chart.damaged && unknown.insert(wanted.key()) => {
                        let known = chart.steps.iter().map(|step| &step.name.text).take(1000);
                        let error = Diagnostic::error(format!("there is no step `{}`", wanted.text)).at(wanted.span);
                        self.diagnostics.push(if unknown.len() < 100 {
                            error.hint(name::hint(&wanted.text, known))
                        } else {
                            error
                        });
                    }
                    None => {}
                }
            }
            positions.sort_unstable();
            positions.dedup();
            positions
        };
        let net = Net {
            steps: steps.values().map(|state| (state.step.name.clone(), state.step.initial)).collect(),
            transitions: chart
                .transitions
                .iter()
                .map(|link| (positions(&link.from), positions(&link.to), link.span))
                .collect(),
        };
        if chart.damaged || !unknown.is_empty() {
            return net;
        }
        if chart.steps.iter().any(|step| step.initial) {
            self.diagnostics.extend(check_structure(&net));
        } else {
            let error = Diagnostic::error(format!("the chart of `{}` has no initial step", owner.text));
            let span = chart.steps.first().map_or(owner.span, |step| step.name.span);
            self.diagnostics.push(error.at(span).hint("make the step that it starts in an INITIAL_STEP"));
        }
        net
    }

    /// Most calls change no step, so all that a change needs sits behind one test.
    fn change_steps(&mut self, chart: &Chart, net: &Net, steps: &[StepState]) {
        let Some(changed) = steps.first().map(|state| flag(state.step.name.span)) else { return };
        self.statements.push(set(&changed, false));
        for state in steps {
            let (active, was) = (state.member("X"), state.member("__was"));
            if state.needs_edges() {
                self.statements.push(Stmt::assign(state.before.clone(), active.clone()));
                self.statements.push(Stmt::assign(state.known.clone(), was.clone()));
            }
            // A step that is active and was not is an initial one, or was set from outside.
            let timing = vec![Stmt::when(was.clone().inverted(), vec![state.start_timing()]), state.tick()];
            let differs = changed.clone().or(active.clone().binary(Operator::Xor, was.clone()));
            let body = vec![Stmt::assign(changed.clone(), differs), Stmt::when(active.clone(), timing)];
            self.statements.push(Stmt::when(active.or(was), body));
        }
        let mut change = self.judge_transitions(chart, net, steps, &changed);
        change.extend(steps.iter().map(|state| Stmt::assign(state.member("__was"), state.member("X"))));
        self.statements.push(Stmt::when(changed, change));
        for state in steps {
            let name = &state.step.name;
            let probe = Probe { kind: ProbeKind::Step, span: name.span, name: name.text.clone() };
            self.statements.push(Stmt::probe(probe, Some(state.member("X"))));
            if state.needs_edges() {
                let (active, before, known) = (state.member("X"), state.before.clone(), state.known.clone());
                let from_outside = before.clone().and(known.clone().inverted());
                self.statements.extend([
                    Stmt::assign(state.entered.clone(), from_outside.or(active.clone().and(before.clone().inverted()))),
                    Stmt::assign(state.left.clone(), before.or(known).and(active.inverted())),
                ]);
            }
        }
    }

    /// Gives the statements that leave and enter the steps of the transitions that fire.
    fn judge_transitions(&mut self, chart: &Chart, net: &Net, steps: &[StepState], changed: &Expr) -> Vec<Stmt> {
        let mut exits = vec![0; steps.len()];
        net.transitions.iter().flat_map(|(from, ..)| from).for_each(|&step| exits[step] += 1);
        let contested = |step: &usize| exits[*step] > 1;
        for state in (0..steps.len()).filter(contested).map(|step| &steps[step]) {
            self.statements.push(Stmt::assign(state.free.clone(), state.member("X")));
        }
        let mut transitions: Vec<_> = chart.transitions.iter().zip(&net.transitions).collect();
        transitions.sort_by_key(|(transition, _)| transition.priority.map_or(u64::MAX, u64::from));
        let (mut leaving, mut entering) = (Vec::new(), Vec::new());
        // Which of them fire is kept as the bits of a word, and so stays in one register.
        for group in transitions.chunks(u64::BITS as usize) {
            let fired = flag(changed.span);
            self.statements.push(Stmt::assign(fired.clone(), long_word(0, fired.span)));
            for (bit, (transition, (from, to, span))) in group.iter().enumerate() {
                let (own, enabled) = (long_word(1 << bit, *span), flag(*span));
                let fires =
                    fired.clone().and(own.clone()).binary(Operator::Compare(Comparison::Ne), long_word(0, *span));
                self.statements.push(set(&enabled, true));
                for step in from {
                    let ready = if contested(step) { steps[*step].free.clone() } else { steps[*step].member("X") };
                    self.statements.push(Stmt::assign(enabled.clone(), enabled.clone().and(ready)));
                }
                let mut take = vec![Stmt::assign(fired.clone(), fired.clone().or(own)), set(changed, true)];
                take.extend(from.iter().filter(|step| contested(step)).map(|&step| set(&steps[step].free, false)));
                let prelude = Stmt { kind: StmtKind::Block(transition.prelude.clone()), span: *span };
                let judge = Stmt { span: *span, ..Stmt::when(transition.condition.clone(), take) };
                self.statements.push(Stmt::when(enabled, vec![prelude, judge]));
                let probe = Probe { kind: ProbeKind::Transition, span: *span, name: title(transition) };
                self.statements.push(Stmt::probe(probe, Some(fires.clone())));

                leaving.push(Stmt::when(
                    fires.clone(),
                    from.iter().map(|&step| set(&steps[step].member("X"), false)).collect(),
                ));
                let to = to.iter().map(|&step| &steps[step]);
                let enter = to.flat_map(|state| [set(&state.member("X"), true), state.start_timing(), state.tick()]);
                entering.push(Stmt::when(fires, enter.collect()));
            }
        }
        leaving.into_iter().chain(entering).collect()
    }

    /// It is named after what it serves, so that it keeps its value when a changed chart is loaded.
    fn hidden_variable(&mut self, type_name: &str, serves: &str, span: Span) -> Expr {
        let stem = format!("__{}{type_name}_{}_", self.prefix, name::fold(serves).replace(['.', '['], "_"));
        let earlier = self.variables.iter().filter(|variable| variable.name.text.starts_with(&stem)).count();
        let name = Name::new(format!("{stem}{earlier}"), span);
        self.variables.push(Declaration::new(name.clone(), Section::Local, TypeSpec::named(type_name, span)));
        Expr::name(name.text, span)
    }

    fn run_actions(&mut self, chart: &Chart, steps: &[StepState], taken: &FxHashSet<String>) {
        let mut uses: IndexMap<String, Vec<(&StepState, &Association)>> = IndexMap::new();
        for state in steps {
            for association in &state.step.associations {
                let key = association.action.path().unwrap_or_else(|| uses.len().to_string());
                uses.entry(name::fold(&key)).or_default().push((state, association));
            }
        }
        let mut bodies = Vec::new();
        for action in &chart.actions {
            let span = action.name.span;
            // Its flag can be read as `name.Q`, unless a variable or a step has the name.
            let record = if taken.contains(&action.name.key()) {
                self.hidden_variable("__ACTION", &action.name.text, span)
            } else {
                self.variables.push(Declaration::new(
                    action.name.clone(),
                    Section::Local,
                    TypeSpec::named("__ACTION", span),
                ));
                Expr::name(&action.name.text, span)
            };
            let uses = uses.get_mut(&action.name.key()).map(std::mem::take).unwrap_or_default();
            let ((active, pulse), runs, q) = (self.control(&uses, span), flag(span), record.member("Q"));
            let lingers = if chart.final_scan { q.clone() } else { Expr::boolean(false, span) };
            self.statements
                .extend([Stmt::assign(runs.clone(), active.clone().or(pulse).or(lingers)), Stmt::assign(q, active)]);
            bodies.push(Stmt::when(runs, vec![Stmt { kind: StmtKind::Block(action.body.clone()), span }]));
        }
        for uses in uses.values().filter(|uses| !uses.is_empty()) {
            let variable = &uses[0].1.action;
            let (active, pulse) = self.control(uses, variable.span);
            self.driven.push(variable.clone());
            if chart.shares_variables {
                let (now, was, due) = (
                    flag(variable.span),
                    self.hidden_variable("BOOL", &variable.path().unwrap_or_default(), variable.span),
                    flag(variable.span),
                );
                self.statements.push(Stmt::assign(now.clone(), active.or(pulse)));
                self.statements.push(Stmt::assign(due.clone(), now.clone().binary(Operator::Xor, was.clone())));
                // A delay leaves the variable alone while it waits.
                let waits = |qualifier| matches!(qualifier, Qualifier::D | Qualifier::Sd | Qualifier::Ds);
                self.statements.extend(uses.iter().map(|(state, association)| {
                    let step = state.member("X");
                    let writes = if waits(association.qualifier) { step.and(now.clone()) } else { step };
                    Stmt::assign(due.clone(), due.clone().or(writes))
                }));
                self.statements
                    .push(Stmt::when(due, vec![Stmt::assign(variable.clone(), now.clone()), Stmt::assign(was, now)]));
                continue;
            }
            self.statements.push(Stmt::assign(variable.clone(), active.or(pulse)));
        }
        self.statements.append(&mut bodies);
    }

    /// The standard's ACTION_CONTROL: whether the action is active, and whether a P1 or P0 runs it besides.
    fn control(&mut self, uses: &[(&StepState, &Association)], span: Span) -> (Expr, Expr) {
        let [active, pulse, reset] = [(); 3].map(|()| flag(span));
        self.statements.extend([set(&active, false), set(&pulse, false), set(&reset, false)]);
        let add = |target: &Expr, term: Expr| Stmt::assign(target.clone(), target.clone().or(term));
        let has = |qualifier| uses.iter().filter(move |(_, association)| association.qualifier == qualifier);
        self.statements.extend(has(Qualifier::R).map(|(state, _)| add(&reset, state.member("X"))));
        let stores = has(Qualifier::S).chain(has(Qualifier::Ds)).next().is_some();
        let serves = uses.first().and_then(|(_, association)| association.action.path()).unwrap_or_default();
        let stored = if stores { self.hidden_variable("BOOL", &serves, span) } else { flag(span) };
        for (state, association) in uses {
            let Association { action, qualifier, duration } = association;
            let duration = duration.clone().unwrap_or_else(|| {
                if qualifier.is_timed() {
                    let error = Diagnostic::error("this qualifier needs a time").at(action.span);
                    self.diagnostics.push(error.hint("give one, as in `lamp(D, T#2s)`"));
                }
                Expr { kind: ExprKind::Invalid, span }
            });
            let step_time = |comparison| {
                Expr { span: duration.span, ..state.member("T") }
                    .binary(Operator::Compare(comparison), duration.clone())
            };
            let timed = |comparison| state.member("X").and(step_time(comparison));
            let statement = match qualifier {
                Qualifier::R => continue,
                Qualifier::N => add(&active, state.member("X")),
                Qualifier::L => add(&active, timed(Comparison::Lt)),
                Qualifier::D => add(&active, timed(Comparison::Ge)),
                Qualifier::P => add(&active, state.entered.clone()),
                Qualifier::P1 => add(&pulse, state.entered.clone()),
                Qualifier::P0 => add(&pulse, state.left.clone()),
                Qualifier::S => add(&stored, state.member("X")),
                Qualifier::Ds => {
                    add(&stored, state.member("X").or(state.before.clone()).and(step_time(Comparison::Ge)))
                }
                Qualifier::Sd | Qualifier::Sl => {
                    let block = if *qualifier == Qualifier::Sd { "__STORED_DELAY" } else { "__STORED_LIMIT" };
                    let timer = self.hidden_variable(block, &serves, span);
                    let inputs = [state.member("X"), reset.clone(), duration.clone()].map(Argument::positional);
                    self.statements.push(Stmt::evaluate(timer.clone().call(inputs.into())));
                    add(&active, timer.member("Q"))
                }
            };
            self.statements.push(statement);
        }
        if stores {
            self.statements.push(Stmt::assign(stored.clone(), stored.clone().and(reset.clone().inverted())));
            self.statements.push(add(&active, stored));
        }
        (active.and(reset.inverted()), pulse)
    }
}
