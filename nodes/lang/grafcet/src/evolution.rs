//! Writes a grafcet's meaning as the variables and statements of a POU.
//!
//! In each call the situation evolves until it is stable. Each evolution judges all transitions, forcing orders and
//! events on the situation as it found it, changes the steps, and runs the stored actions. The continuous actions see
//! only the stable situation.

use std::rc::Rc;

use fieldsim_core::{Span, name};
use fieldsim_ir::{Comparison, ProbeKind};
use rustc_hash::FxHashSet;

use super::chart::{ActionKind, Grafcet, Moment, Sampler, SamplerKind, Situation, activity, sampled};
use fieldsim_lang_iec::ast::{
    Argument, Body, Declaration, Expr, ExprKind, Initializer, Literal, Name, Operator, Pou, Probe, Section, Stmt,
    StmtKind, Temporary, TimeUnit, TypeSpec,
};

/// The evolutions of one scan, besides one for each step, after which the situation is taken never to settle.
const SPARE_EVOLUTIONS: usize = 1000;

struct Writer<'a> {
    grafcet: &'a Grafcet,
    members: Vec<Vec<usize>>,
    variables: Vec<Declaration>,
    /// What runs before the first evolution, in each one, and after the last.
    before: Vec<Stmt>,
    each: Vec<Stmt>,
    after: Vec<Stmt>,
    /// Each step's state as this evolution found it.
    was: Vec<Expr>,
    /// This evolution changed something, so another must follow.
    changed: Expr,
    span: Span,
}

fn flag(span: Span) -> Expr {
    Temporary::fresh().at(span)
}

fn set(target: &Expr, value: bool) -> Stmt {
    Stmt::assign(target.clone(), Expr::boolean(value, target.span))
}

fn copy(target: &Expr, value: &Expr) -> Stmt {
    Stmt::assign(target.clone(), value.clone())
}

fn whole(number: usize, span: Span) -> Expr {
    Expr::literal(Literal::Integer(number as i128), span)
}

fn fail(message: &str, span: Span) -> Stmt {
    let message = Expr::literal(Literal::Text { units: message.encode_utf16().collect(), wide: true }, span);
    Stmt::evaluate(Expr::name("__FAIL", span).call(vec![Argument::positional(message)]))
}

pub(super) fn pou(grafcet: &Grafcet) -> Pou {
    let span = grafcet.steps.first().map_or(grafcet.name.span, |step| step.name.span);
    let mut writer = Writer {
        grafcet,
        members: grafcet.members(),
        variables: grafcet.variables.clone(),
        before: Vec::new(),
        each: Vec::new(),
        after: Vec::new(),
        was: Vec::new(),
        changed: flag(span),
        span,
    };
    writer.start();
    writer.observe_steps();
    writer.sample();
    let events = writer.judge_events();
    writer.change_steps();
    writer.store(events);
    writer.drive();
    let (variables, body) = writer.finish();
    let (kind, name) = (grafcet.kind, grafcet.name.clone());
    Pou { kind, name, result: None, variables, body: Body::Statements(body), time_unit: TimeUnit::default(), span }
}

impl Writer<'_> {
    fn step(&self, step: usize) -> Expr {
        activity(&self.grafcet.steps[step].name)
    }

    fn is_retained(&self, group: usize) -> bool {
        self.grafcet.groups[self.grafcet.chart_of(group)].retain
    }

    fn declare(&mut self, variable: &Expr, type_name: &str) -> &mut Declaration {
        let name = Name::new(variable.path().unwrap_or_default(), variable.span);
        self.variables.push(Declaration::new(name, Section::Local, TypeSpec::named(type_name, variable.span)));
        self.variables.last_mut().expect("it was just added")
    }

    /// What must last across the code of other steps is kept in memory. As temporaries, so many values at once would
    /// make the time to compile a chart grow with the square of its size.
    fn hidden(&mut self, type_name: &str, span: Span) -> Expr {
        // Numbered among themselves, so that they keep their values when a chart with other steps is loaded.
        let last = self.variables.iter().rev().find_map(|it| it.name.text.strip_prefix("__grafcet")?.parse().ok());
        let variable = Expr::name(format!("__grafcet{}", last.map_or(0, |last: usize| last + 1)), span);
        self.declare(&variable, type_name);
        variable
    }

    /// The initial steps are entered in the first call. Those of a retentive chart are entered only once.
    fn start(&mut self) {
        let begun = [(false, "__begun"), (true, "__begun_ever")].map(|(retain, name)| {
            let begun = Expr::name(name, self.span);
            self.declare(&begun, "BOOL").retain = retain.then_some(true);
            begun
        });
        for step in &self.grafcet.steps {
            let retain = self.is_retained(step.group);
            let declaration = self.declare(&activity(&step.name), "BOOL");
            declaration.initial = Some(Rc::new(Initializer::Value(Expr::boolean(step.initial, step.name.span))));
            (declaration.retain, declaration.comment) = (retain.then_some(true), step.comment.clone());
            for action in step.actions.iter().filter(|_| step.initial) {
                if let ActionKind::Stored { target, value, moment: Moment::Entry } = &action.kind {
                    self.before
                        .push(Stmt::when(begun[usize::from(retain)].clone().inverted(), vec![copy(target, value)]));
                }
            }
        }
        self.before.extend(begun.iter().map(|begun| set(begun, true)));
    }

    fn observe_steps(&mut self) {
        self.each.push(set(&self.changed, false));
        for step in &self.grafcet.steps {
            let was = self.hidden("BOOL", step.name.span);
            // Each evolution reports, so that a step that is only passed through is covered too.
            let probe = Probe { kind: ProbeKind::Step, span: step.name.span, name: step.name.text.clone() };
            self.each.extend([copy(&was, &activity(&step.name)), Stmt::probe(probe, Some(was.clone()))]);
            self.was.push(was);
        }
        for (position, group) in self.grafcet.groups.iter().enumerate() {
            let Some(active) = group.name.as_ref().map(activity) else { continue };
            self.declare(&active, "BOOL").comment = "One of its steps is active".into();
            let any = flag(active.span);
            self.each.push(set(&any, false));
            self.each
                .extend(self.members[position].iter().map(|&step| copy(&any, &any.clone().or(self.was[step].clone()))));
            self.each.push(copy(&active, &any));
        }
    }

    /// An input keeps its value through the scan, so its edge counts in the first evolution only.
    fn sample(&mut self) {
        let (has_sampled, now) = (self.hidden("BOOL", self.span), self.hidden("BOOL", self.span));
        for (position, Sampler { kind, input, span, .. }) in self.grafcet.samplers.iter().enumerate() {
            let result = sampled(position, *span);
            self.declare(&result, "BOOL");
            self.before.extend(matches!(kind, SamplerKind::Pulse).then(|| set(&result, false)));
            self.each.push(copy(&now, input));
            if let SamplerKind::Delay { on, off } = kind {
                let timer = self.hidden("__DELAY", *span);
                let inputs = [now.clone(), on.clone(), off.clone()].map(Argument::positional);
                self.each
                    .extend([Stmt::evaluate(timer.clone().call(inputs.into())), copy(&result, &timer.member("Q"))]);
                continue;
            }
            let last = self.hidden("BOOL", *span);
            let value = match kind {
                SamplerKind::Rise => has_sampled.clone().and(now.clone()).and(last.clone().inverted()),
                SamplerKind::Fall => last.clone().and(now.clone().inverted()),
                _ => result.clone().or(now.clone().and(last.clone().inverted())),
            };
            self.each.extend([copy(&result, &value), copy(&last, &now)]);
        }
        self.each.push(set(&has_sampled, true));
    }

    fn judge_events(&mut self) -> Vec<Stmt> {
        let mut stores = Vec::new();
        for (_, action) in self.grafcet.actions() {
            if let ActionKind::Stored { target, value, moment: Moment::Event(event) } = &action.kind {
                let happens = self.hidden("BOOL", event.span);
                self.each.push(copy(&happens, event));
                stores.push(Stmt::when(happens, vec![copy(target, value), set(&self.changed, true)]));
            }
        }
        stores
    }

    /// Steps are left before any is entered, so one that is both stays active. Forcing has the last word.
    fn change_steps(&mut self) {
        let grafcet = self.grafcet;
        let (mut forced, mut forcing) = (vec![None; grafcet.groups.len()], Vec::new());
        for (step, chart, order) in grafcet.orders() {
            let is_forced: &Expr = forced[chart].get_or_insert_with(|| {
                let is_forced = self.hidden("BOOL", order.name.span);
                self.each.push(set(&is_forced, false));
                is_forced
            });
            self.each.push(copy(is_forced, &is_forced.clone().or(self.was[step].clone())));
            if !matches!(order.situation, Situation::Frozen) {
                let impose = |&member: &usize| {
                    set(&Expr { span: order.name.span, ..self.step(member) }, order.active.contains(&member))
                };
                forcing.push(Stmt::when(self.was[step].clone(), self.members[chart].iter().map(impose).collect()));
            }
        }
        let (mut leaving, mut entering) = (Vec::new(), Vec::new());
        for transition in &grafcet.transitions {
            let (enabled, [fires, has_fired]) =
                (flag(transition.span), [(); 2].map(|()| self.hidden("BOOL", transition.span)));
            let probe = Probe { kind: ProbeKind::Transition, span: transition.span, name: transition.title() };
            self.before.push(set(&has_fired, false));
            self.after.push(Stmt::probe(probe, Some(has_fired.clone())));

            self.each.extend([set(&enabled, true), set(&fires, false)]);
            let is_free = forced[grafcet.chart_of(transition.group)].clone().map(Expr::inverted);
            let needs = transition.from.iter().map(|&step| self.was[step].clone()).chain(is_free);
            self.each.extend(needs.map(|need| copy(&enabled, &enabled.clone().and(need))));
            let fire = Stmt::when(transition.condition.clone(), vec![set(&fires, true), set(&has_fired, true)]);
            self.each.push(Stmt::when(enabled, vec![fire]));
            for (steps, value, out) in [(&transition.from, false, &mut leaving), (&transition.to, true, &mut entering)]
            {
                let change = |&step: &usize| set(&Expr { span: transition.span, ..self.step(step) }, value);
                out.push(Stmt::when(fires.clone(), steps.iter().map(change).collect()));
            }
        }
        self.each.extend([leaving, entering, forcing].concat());
    }

    /// The stored actions of events run first, then those of the steps that were left, then of those entered.
    fn store(&mut self, events: Vec<Stmt>) {
        let (mut exits, mut entries) = (Vec::new(), Vec::new());
        for (step, was) in self.grafcet.steps.iter().zip(&self.was) {
            let active = activity(&step.name);
            let differs = active.clone().binary(Operator::Xor, was.clone());
            self.each.push(copy(&self.changed, &self.changed.clone().or(differs)));
            for action in &step.actions {
                let ActionKind::Stored { target, value, moment } = &action.kind else { continue };
                let (out, now, not) = match moment {
                    Moment::Entry => (&mut entries, &active, was),
                    Moment::Exit => (&mut exits, was, &active),
                    Moment::Event(_) => continue,
                };
                out.push(Stmt::when(now.clone().and(not.clone().inverted()), vec![copy(target, value)]));
            }
        }
        self.each.extend([events, exits, entries].concat());
    }

    /// Notes a condition's value in the stable situation.
    fn judge(&mut self, condition: &Expr) -> Expr {
        let result = self.hidden("BOOL", condition.span);
        self.after.push(copy(&result, condition));
        result
    }

    /// All conditions are read before any variable is written, so the order of the actions doesn't matter.
    fn drive(&mut self) {
        let (mut seen, mut clears, mut sets, mut calls) = (FxHashSet::default(), Vec::new(), Vec::new(), Vec::new());
        for (_, action) in self.grafcet.actions() {
            match &action.kind {
                ActionKind::Continuous { target, condition } => {
                    if target.path().is_none_or(|path| seen.insert(name::fold(&path))) {
                        clears.push(set(target, false));
                    }
                    sets.push(Stmt::when(self.judge(condition), vec![set(target, true)]));
                }
                ActionKind::Call { call, condition } => {
                    calls.push(Stmt::when(self.judge(condition), vec![Stmt::evaluate(call.clone())]));
                }
                _ => {}
            }
        }
        self.after.extend([clears, sets, calls].concat());
    }

    fn finish(mut self) -> (Vec<Declaration>, Vec<Stmt>) {
        let (span, count) = (self.span, flag(self.span));
        let zero = ExprKind::Typed(Name::new("DINT", span), Box::new(whole(0, span)));
        self.before.push(Stmt::assign(count.clone(), Expr { kind: zero, span }));
        self.each.push(copy(&count, &count.clone().binary(Operator::Add, whole(1, span))));
        let limit = whole(SPARE_EVOLUTIONS + self.grafcet.steps.len(), span);
        let is_over = self.changed.clone().inverted().or(count.binary(Operator::Compare(Comparison::Ge), limit));

        let mut faults = Vec::new();
        for (step, was) in self.grafcet.steps.iter().zip(self.was) {
            let message =
                format!("the evolution never settles: step {} is entered and left without end", step.name.text);
            let differs = activity(&step.name).binary(Operator::Xor, was);
            faults.push(Stmt::when(differs, vec![fail(&message, step.name.span)]));
        }
        faults.push(fail("the evolution never settles: stored actions set off one another without end", span));
        let end = StmtKind::If { arms: vec![(self.changed, faults)], otherwise: self.after };
        self.before.extend([StmtKind::Repeat(self.each, is_over), end].map(|kind| Stmt { kind, span }));
        (self.variables, self.before)
    }
}
