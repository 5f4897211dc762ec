//! What a `.grafcet` file holds. Conditions are IEC expressions, in which a hidden variable stands for each [`Sampler`].

use fieldsim_core::{Span, name};

use fieldsim_lang_iec::ast::{Declaration, Expr, ExprKind, Initializer, Literal, Name, PouKind, TypeKind};

pub struct Grafcet {
    pub name: Name,
    pub kind: PouKind,
    pub variables: Vec<Declaration>,
    /// The first is the chart of the steps that stand before any heading.
    pub groups: Vec<Group>,
    pub steps: Vec<Step>,
    pub transitions: Vec<Transition>,
    /// Each comes after those that its input uses.
    pub samplers: Vec<Sampler>,
    /// Names whose declaration may have been lost to an error.
    pub lost_names: Vec<String>,
    /// A line was not understood, so the structure is not judged.
    pub damaged: bool,
}

/// A partial grafcet, or the expansion of a macro-step.
#[derive(Default)]
pub struct Group {
    pub name: Option<Name>,
    pub is_macro: bool,
    pub retain: bool,
    /// The group in which a macro-step stands.
    pub parent: Option<usize>,
}

pub struct Step {
    pub name: Name,
    pub group: usize,
    pub initial: bool,
    pub entry: bool,
    pub exit: bool,
    pub actions: Vec<Action>,
    pub comment: String,
}

pub struct Transition {
    pub label: Option<Name>,
    pub group: usize,
    /// The steps and macro-steps before and after it, as written.
    pub names: [Vec<Name>; 2],
    /// The same as positions among the steps. A macro-step has become its exit or entry step.
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    pub condition: Expr,
    /// The condition as written.
    pub text: String,
    pub span: Span,
}

pub struct Action {
    pub kind: ActionKind,
    /// As written.
    pub text: String,
    pub span: Span,
}

/// Each condition here includes that of the step being active.
pub enum ActionKind {
    /// Also the conditional, delayed, limited and pulse actions.
    Continuous {
        target: Expr,
        condition: Expr,
    },
    Call {
        call: Expr,
        condition: Expr,
    },
    Stored {
        target: Expr,
        value: Expr,
        moment: Moment,
    },
    Force(Order),
}

pub enum Moment {
    Entry,
    Exit,
    Event(Expr),
}

/// A forcing order.
pub struct Order {
    pub name: Name,
    pub situation: Situation,
    /// The group that it forces, and the steps that it makes active there.
    pub chart: Option<usize>,
    pub active: Vec<usize>,
}

pub enum Situation {
    Frozen,
    Initial,
    Steps(Vec<Name>),
}

/// A part of a condition that has a memory. It follows its input through every evolution.
pub struct Sampler {
    pub kind: SamplerKind,
    pub input: Expr,

    /// As written.
    pub text: String,
    pub span: Span,
}

pub enum SamplerKind {
    Rise,
    Fall,
    /// True for the rest of the scan in which its input became true, or was so at the start.
    Pulse,
    Delay {
        on: Expr,
        off: Expr,
    },
}

/// The variable that is true while a step, a macro-step or a chart is active.
pub fn activity(name: &Name) -> Expr {
    Expr::name(format!("X{}", name.text), name.span)
}

const SAMPLED: &str = "__sampled";

/// The variable that holds the value of the sampler at that position.
pub fn sampled(position: usize, span: Span) -> Expr {
    Expr::name(format!("{SAMPLED}{position}"), span)
}

/// The position of the sampler that an expression stands for.
pub fn sampler_of(expr: &Expr) -> Option<usize> {
    let ExprKind::Name(text) = &expr.kind else { return None };
    text.strip_prefix(SAMPLED)?.parse().ok()
}

impl Transition {
    pub fn title(&self) -> String {
        let spell = |names: &Vec<Name>| names.iter().map(|name| name.text.as_str()).collect::<Vec<_>>().join(", ");
        let link = || self.names.each_ref().map(spell).join(" -> ").trim().to_owned();
        self.label.as_ref().map_or_else(link, |label| label.text.clone())
    }
}

impl Grafcet {
    /// A group, and those around it up to its chart.
    pub fn lineage(&self, group: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(group), |&group| self.groups[group].parent)
    }

    pub fn chart_of(&self, group: usize) -> usize {
        self.lineage(group).last().unwrap_or(group)
    }

    /// The steps of each group, with those of its macro-steps.
    pub fn members(&self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.groups.len()];
        for (position, step) in self.steps.iter().enumerate() {
            self.lineage(step.group).for_each(|group| members[group].push(position));
        }
        members
    }

    /// Every action with the position of its step, in the order of the text.
    pub fn actions(&self) -> impl Iterator<Item = (usize, &Action)> {
        self.steps.iter().enumerate().flat_map(|(at, step)| step.actions.iter().map(move |action| (at, action)))
    }

    /// Every forcing order with the position of its step and of the chart that it forces.
    pub fn orders(&self) -> impl Iterator<Item = (usize, usize, &Order)> {
        self.actions().filter_map(|(step, action)| match &action.kind {
            ActionKind::Force(order) => Some((step, order.chart?, order)),
            _ => None,
        })
    }

    pub fn declaration(&self, expr: &Expr) -> Option<&Declaration> {
        let ExprKind::Name(wanted) = &expr.kind else { return None };
        self.variables.iter().find(|variable| name::same(&variable.name.text, wanted))
    }

    /// The value of a literal, or of a constant that is declared with one.
    pub fn literal<'a>(&'a self, expr: &'a Expr) -> Option<&'a Literal> {
        match &expr.kind {
            ExprKind::Literal(literal) => Some(literal),
            _ => initial_literal(self.declaration(expr).filter(|declared| declared.constant)?),
        }
    }
}

pub fn initial_literal(declaration: &Declaration) -> Option<&Literal> {
    match declaration.initial.as_deref()? {
        Initializer::Value(Expr { kind: ExprKind::Literal(literal), .. }) => Some(literal),
        _ => None,
    }
}

/// In capitals, and empty for a type that has no name.
pub fn type_name(declaration: &Declaration) -> String {
    match &declaration.spec.kind {
        TypeKind::Named(name) => name.text.to_uppercase(),
        _ => String::new(),
    }
}
