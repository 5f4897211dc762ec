//! Turns the action blocks of a chart into statements: which actions are active, by their qualifiers, and what that
//! does.

use fieldsim_core::{Diagnostic, Span, name};
use fieldsim_ir::Comparison;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::evolution::{Evolution, StepState, set, temporary};
use crate::ast::{
    Argument, Association, Chart, Declaration, Expr, ExprKind, Name, Operator, Qualifier, Section, Stmt, StmtKind,
    TypeSpec,
};
use crate::hidden;

impl Evolution {
    /// Declares a hidden variable. It is named after what it serves, so that an online change carries its value over.
    pub(super) fn hidden_variable(&mut self, type_name: &str, serves: &str, span: Span) -> Expr {
        let stem = format!("__{}{type_name}_{}_", self.prefix, name::fold(serves).replace(['.', '['], "_"));
        let earlier = self.variables.iter().filter(|variable| variable.name.text.starts_with(&stem)).count();
        let name = Name::new(format!("{stem}{earlier}"), span);
        self.variables.push(Declaration::new(name.clone(), Section::Local, TypeSpec::named(type_name, span)));
        Expr::name(name.text, span)
    }

    /// Writes the code that decides which actions are active, and then runs their bodies. `taken` has the folded names
    /// of the POU's variables and steps.
    pub(super) fn run_actions(&mut self, chart: &Chart, steps: &[StepState], taken: &FxHashSet<String>) {
        // The associations of each action or variable. One without a fixed path, such as `q[i]`, stands alone.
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
                self.hidden_variable(hidden::ACTION, &action.name.text, span)
            } else {
                self.variables.push(Declaration::new(
                    action.name.clone(),
                    Section::Local,
                    TypeSpec::named(hidden::ACTION, span),
                ));
                Expr::name(&action.name.text, span)
            };
            let uses = uses.get_mut(&action.name.key()).map(std::mem::take).unwrap_or_default();
            let (active, pulse) = self.control(&uses, span);
            let runs = temporary(span);
            let q = record.member("Q");
            let lingers = if chart.final_scan { q.clone() } else { Expr::boolean(false, span) };
            self.statements
                .extend([Stmt::assign(runs.clone(), active.clone().or(pulse).or(lingers)), Stmt::assign(q, active)]);
            bodies.push(Stmt::when(runs, vec![Stmt { kind: StmtKind::Block(action.body.clone()), span }]));
        }
        // The associations that are left name no action, and so name Boolean variables.
        for uses in uses.values().filter(|uses| !uses.is_empty()) {
            let variable = &uses[0].1.action;
            let (active, pulse) = self.control(uses, variable.span);
            self.boolean_actions.push(variable.clone());
            if chart.shares_variables {
                let now = temporary(variable.span);
                let was = self.hidden_variable("BOOL", &variable.path().unwrap_or_default(), variable.span);
                let due = temporary(variable.span);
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

    /// Writes the logic of the standard's ACTION_CONTROL block for one action. Gives whether the action is active, and
    /// whether a P1 or P0 runs it besides.
    fn control(&mut self, uses: &[(&StepState, &Association)], span: Span) -> (Expr, Expr) {
        let [active, pulse, reset] = [(); 3].map(|()| temporary(span));
        self.statements.extend([set(&active, false), set(&pulse, false), set(&reset, false)]);
        let add = |target: &Expr, term: Expr| Stmt::assign(target.clone(), target.clone().or(term));
        let has = |qualifier| uses.iter().filter(move |(_, association)| association.qualifier == qualifier);
        self.statements.extend(has(Qualifier::R).map(|(state, _)| add(&reset, state.member("X"))));
        let stores = has(Qualifier::S).chain(has(Qualifier::Ds)).next().is_some();
        let serves = uses.first().and_then(|(_, association)| association.action.path()).unwrap_or_default();
        let stored = if stores { self.hidden_variable("BOOL", &serves, span) } else { temporary(span) };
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
