//! Turns a chart into variables and statements, by the rules of evolution of IEC 61131-3.
//!
//! In each call, transitions are judged on the steps as the call found them. Then the steps change, and then the
//! actions of the new situation run. So a token moves at most one step in a call.
//!
//! Each step becomes a variable of the library's step type. For steps `a` and `b`, a transition between them on `go`,
//! and the action `lamp(N)` at `b`, the statements are in essence:
//!
//! ```text
//! IF a.X THEN fired := go; END_IF;
//! IF fired THEN a.X := FALSE; b.X := TRUE; END_IF;
//! lamp := b.X;
//! ```

use std::rc::Rc;

use fieldsim_core::{Diagnostic, Span, name};
use fieldsim_ir::{ChartLanguage, ChartTransition, Comparison, ProbeKind};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::{Net, check_structure};
use crate::ast::{
    Argument, Chart, ChartOutline, Declaration, Expr, ExprKind, Initializer, Literal, Name, Operator, Probe, Qualifier,
    Section, Step, StepOutline, Stmt, StmtKind, Temporary, Transition, TypeSpec,
};
use crate::hidden;
use crate::limits::{MAX_HINT_CANDIDATES, MAX_HINTED_ERRORS};

/// What a chart stands for.
#[derive(Default)]
pub struct Evolution {
    /// The variables to add to the POU: its steps, its actions and their hidden memories.
    pub variables: Vec<Declaration>,
    /// The code of one call.
    pub statements: Vec<Stmt>,
    /// The Boolean variables that serve as actions.
    pub boolean_actions: Vec<Expr>,
    /// The steps and their links. A body that is no chart has none.
    pub outline: Option<ChartOutline>,
    pub diagnostics: Vec<Diagnostic>,
    /// The chart's [`Chart::prefix`].
    pub prefix: String,
}

/// A step, and the temporaries that hold what one call knows of it.
pub(super) struct StepState<'a> {
    pub step: &'a Step,
    /// Whether the step is active and no transition has taken its token yet. It is set only for a step with several
    /// ways out.
    free: Expr,
    /// Whether the step was active when this call began. This and the fields below are set only for a step that [needs
    /// its edges](Self::needs_edges).
    pub before: Expr,
    /// Whether the step was active when the last call ended. It differs from `before` if other code wrote `X`.
    known: Expr,
    /// Whether the step became active in this call.
    pub entered: Expr,
    /// Whether the step became inactive in this call.
    pub left: Expr,
}

impl StepState<'_> {
    /// A member of the step's variable, such as `X`.
    pub fn member(&self, member: &str) -> Expr {
        Expr::name(&self.step.name.text, self.step.name.span).member(member)
    }

    /// Whether one of its actions depends on the step's being entered or left.
    fn needs_edges(&self) -> bool {
        let mut qualifiers = self.step.associations.iter().map(|association| association.qualifier);
        qualifiers.any(|qualifier| matches!(qualifier, Qualifier::P | Qualifier::P1 | Qualifier::P0 | Qualifier::Ds))
    }

    fn start_timing(&self) -> Stmt {
        Stmt::assign(self.member("__since"), Expr::name(hidden::NOW, self.step.name.span).call(Vec::new()))
    }

    /// Brings the step's time `T` up to date.
    fn tick(&self) -> Stmt {
        let arguments = [self.member("T"), self.member("__since")].map(Argument::positional);
        Stmt::evaluate(Expr::name(hidden::TICK, self.step.name.span).call(arguments.into()))
    }
}

pub(super) fn temporary(span: Span) -> Expr {
    Temporary::fresh().at(span)
}

fn long_word(bits: u64, span: Span) -> Expr {
    let number = Expr::literal(Literal::Integer(bits.into()), span);
    Expr { kind: ExprKind::Typed(Name::new("LWORD", span), Box::new(number)), span }
}

/// The name under which coverage shows a transition.
fn title(transition: &Transition) -> String {
    let spell = |names: &[Name]| names.iter().map(|name| name.text.as_str()).collect::<Vec<_>>().join(", ");
    match &transition.name {
        Some(name) => name.text.clone(),
        None => format!("{} -> {}", spell(&transition.from), spell(&transition.to)),
    }
}

pub(super) fn set(target: &Expr, value: bool) -> Stmt {
    Stmt::assign(target.clone(), Expr::boolean(value, target.span))
}

/// Translates a chart. `declared` are the POU's own variables, and `owner` is its name.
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
            ..Declaration::new(step.name.clone(), Section::Local, TypeSpec::named(hidden::STEP, span))
        });
        let [free, before, known, entered, left] = [(); 5].map(|()| temporary(span));
        steps.entry(step.name.key()).or_insert(StepState { step, free, before, known, entered, left });
    }
    let net = evolution.link(chart, &steps, owner);
    evolution.outline = Some(outline(&net));
    let mut taken: FxHashSet<String> = declared.iter().map(|variable| variable.name.key()).collect();
    taken.extend(steps.keys().cloned());
    let steps: Vec<StepState> = steps.into_values().collect();
    evolution.change_steps(chart, &net, &steps);
    evolution.run_actions(chart, &steps, &taken);
    evolution
}

fn outline(net: &Net) -> ChartOutline {
    let steps = net.steps.iter().map(|(name, initial)| StepOutline {
        name: name.clone(),
        initial: *initial,
        flag: vec![name.text.clone(), "X".into()],
        entry_request: None,
    });
    let transitions =
        net.transitions.iter().map(|(from, to, _)| ChartTransition { from: from.clone(), to: to.clone() });
    ChartOutline { language: ChartLanguage::Sfc, steps: steps.collect(), transitions: transitions.collect() }
}

impl Evolution {
    /// Resolves the steps that the transitions name, and checks the chart's structure.
    fn link(&mut self, chart: &Chart, steps: &IndexMap<String, StepState>, owner: &Name) -> Net {
        let mut unknown = FxHashSet::default();
        let mut positions = |names: &[Name]| {
            let mut positions = Vec::new();
            for wanted in names {
                match steps.get_index_of(&wanted.key()) {
                    Some(position) => positions.push(position),
                    None if !chart.damaged && unknown.insert(wanted.key()) => {
                        let known = chart.steps.iter().map(|step| &step.name.text).take(MAX_HINT_CANDIDATES);
                        let error = Diagnostic::error(format!("there is no step `{}`", wanted.text)).at(wanted.span);
                        self.diagnostics.push(if unknown.len() < MAX_HINTED_ERRORS {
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

    /// Writes the code that times the steps and moves the tokens. Most calls change no step, so all that a change needs
    /// sits behind one test.
    fn change_steps(&mut self, chart: &Chart, net: &Net, steps: &[StepState]) {
        let Some(changed) = steps.first().map(|state| temporary(state.step.name.span)) else { return };
        self.statements.push(set(&changed, false));
        for state in steps {
            let active = state.member("X");
            let was = state.member("__was");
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
                let active = state.member("X");
                let before = state.before.clone();
                let known = state.known.clone();
                let from_outside = before.clone().and(known.clone().inverted());
                self.statements.extend([
                    Stmt::assign(state.entered.clone(), from_outside.or(active.clone().and(before.clone().inverted()))),
                    Stmt::assign(state.left.clone(), before.or(known).and(active.inverted())),
                ]);
            }
        }
    }

    /// Writes the code that judges the transitions. Gives the statements that leave and enter the steps of those that
    /// fire. All steps are left before any is entered, so a step that is both stays active.
    fn judge_transitions(&mut self, chart: &Chart, net: &Net, steps: &[StepState], changed: &Expr) -> Vec<Stmt> {
        let mut exits = vec![0; steps.len()];
        for &step in net.transitions.iter().flat_map(|(from, ..)| from) {
            exits[step] += 1;
        }
        // Among the transitions after one step, the first that fires takes the token from the others.
        let contested = |step: &usize| exits[*step] > 1;
        for state in (0..steps.len()).filter(contested).map(|step| &steps[step]) {
            self.statements.push(Stmt::assign(state.free.clone(), state.member("X")));
        }
        let mut transitions: Vec<_> = chart.transitions.iter().zip(&net.transitions).collect();
        transitions.sort_by_key(|(transition, _)| transition.priority.map_or(u64::MAX, u64::from));
        let mut leaving = Vec::new();
        let mut entering = Vec::new();
        // Which of them fire is kept as the bits of a word, and so stays in one register.
        for group in transitions.chunks(u64::BITS as usize) {
            let fired = temporary(changed.span);
            self.statements.push(Stmt::assign(fired.clone(), long_word(0, fired.span)));
            for (bit, (transition, (from, to, span))) in group.iter().enumerate() {
                let own = long_word(1 << bit, *span);
                let enabled = temporary(*span);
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
}
