//! What a `.grafcet` file holds. Conditions are IEC expressions, in which a hidden variable stands for each
//! [`Sampler`].

use fieldsim_core::{Span, name};
use fieldsim_lang_iec::ast::{Declaration, Expr, ExprKind, Initializer, Literal, Name, PouKind, TypeKind};
use rustc_hash::FxHashMap;

/// The contents of one file. Steps, groups and samplers refer to one another by their positions in these lists.
///
/// `parse` fills in what is written. `link` then fills in [`Transition::from`], [`Transition::to`], [`Group::parent`],
/// [`ForcingOrder::chart`] and [`ForcingOrder::active`], and the later passes only read.
pub struct Grafcet {
    pub name: Name,
    /// Whether the file is a program or a function block.
    pub kind: PouKind,
    pub variables: Vec<Declaration>,
    /// The first group is the chart of the steps that stand before any heading.
    pub groups: Vec<Group>,
    pub steps: Vec<Step>,
    pub transitions: Vec<Transition>,
    /// Each sampler comes after those that its input uses, so they can be evaluated in this order.
    pub samplers: Vec<Sampler>,
    /// The position of each sampler, by the name of the hidden variable that stands for it in conditions.
    pub sampler_positions: FxHashMap<String, usize>,
    /// Names whose declaration may have been lost to an error. Their uses give no further error.
    pub lost_names: Vec<String>,
    /// A line was not understood. Errors about the structure are then left out, since that line may be their cause.
    pub is_incomplete: bool,
}

/// A partial grafcet, or the expansion of a macro-step.
#[derive(Default)]
pub struct Group {
    /// Only the first group of a file has no name.
    pub name: Option<Name>,
    pub is_macro: bool,
    /// The chart is marked RETAIN, so its situation survives a power cut.
    pub retain: bool,
    /// The group in which a macro-step stands.
    pub parent: Option<usize>,
}

pub struct Step {
    pub name: Name,
    pub group: usize,
    pub initial: bool,
    /// The step is the entry step of a macro-step's expansion.
    pub entry: bool,
    /// The step is the exit step of a macro-step's expansion.
    pub exit: bool,
    pub actions: Vec<Action>,
    /// The comment on the step's line, which describes its tag.
    pub comment: String,
}

/// A transition with its links. A source transition has no step before it, and a pit transition none after it.
pub struct Transition {
    pub label: Option<Name>,
    pub group: usize,
    /// The steps and macro-steps before the transition, as written.
    pub from_names: Vec<Name>,
    /// The steps and macro-steps after the transition, as written.
    pub to_names: Vec<Name>,
    /// The positions of the steps before the transition. A macro-step has become its exit step.
    pub from: Vec<usize>,
    /// The positions of the steps after the transition. A macro-step has become its entry step.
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

/// The kinds of action. Each condition here already includes that the action's step is active.
pub enum ActionKind {
    /// `target` is true while `condition` is. The conditional, delayed, time-limited and pulse actions are of this
    /// kind.
    Continuous {
        target: Expr,
        condition: Expr,
    },
    /// A function block is called in each scan in which `condition` holds. This goes beyond IEC 60848.
    Call {
        call: Expr,
        condition: Expr,
    },
    /// `value` is assigned once, and `target` then keeps it.
    Stored {
        target: Expr,
        value: Expr,
        trigger: Trigger,
    },
    Force(ForcingOrder),
}

/// When a stored action runs: on its step's activation, on its deactivation, or on an event while it is active.
pub enum Trigger {
    Entry,
    Exit,
    Event(Expr),
}

/// An action that holds another chart in a situation for as long as the action's step is active.
pub struct ForcingOrder {
    /// The chart to force, as written.
    pub name: Name,
    pub situation: Situation,
    /// The position of that chart among the groups. It is `None` if the name could not be resolved.
    pub chart: Option<usize>,
    /// The steps of the chart that the order makes active.
    pub active: Vec<usize>,
}

/// A forcing order whose chart is known.
#[derive(Clone, Copy)]
pub struct Forcing<'a> {
    /// The step that gives the order.
    pub step: usize,
    pub chart: usize,
    pub order: &'a ForcingOrder,
}

/// The situation (the set of active steps) that a forcing order imposes.
pub enum Situation {
    /// `G{*}`: the chart stays as it is.
    Frozen,
    /// `G{INIT}`: its initial steps are active.
    Initial,
    /// `G{8, 9}`: exactly these steps are active. `G{}` names none.
    Steps(Vec<Name>),
}

/// A part of a condition that has a memory: an edge, a pulse or a delay. It samples its input in every evolution,
/// whether or not the transition that uses it is enabled, so it misses no change.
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
    /// `on/input/off`: true from `on` after the input rises until `off` after it falls.
    Delay {
        on: Expr,
        off: Expr,
    },
}

/// The variable that is true while a step, a macro-step or a chart is active.
pub fn activity(name: &Name) -> Expr {
    Expr::name(format!("X{}", name.text), name.span)
}

/// The hidden variable that holds the value of the sampler at that position.
pub fn sampled(position: usize, span: Span) -> Expr {
    Expr::name(format!("__sampled{position}"), span)
}

impl Transition {
    /// The transition's own name, or else its steps, as in `1, 2 -> 3`.
    pub fn title(&self) -> String {
        if let Some(label) = &self.label {
            return label.text.clone();
        }
        let list = |names: &[Name]| names.iter().map(|name| name.text.as_str()).collect::<Vec<_>>().join(", ");
        format!("{} -> {}", list(&self.from_names), list(&self.to_names)).trim().to_owned()
    }
}

impl Grafcet {
    /// The position of the sampler that an expression stands for, if it stands for one.
    pub fn sampler_of(&self, expr: &Expr) -> Option<usize> {
        let ExprKind::Name(variable) = &expr.kind else { return None };
        self.sampler_positions.get(variable).copied()
    }

    /// Whether the steps of a group survive a power cut.
    pub fn is_retentive(&self, group: usize) -> bool {
        self.groups[self.chart_of(group)].retain
    }

    /// A group, and then each group around it up to its chart.
    pub fn enclosing_groups(&self, group: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(group), |&group| self.groups[group].parent)
    }

    /// The chart that a group belongs to. A chart belongs to itself.
    pub fn chart_of(&self, group: usize) -> usize {
        self.enclosing_groups(group).last().unwrap_or(group)
    }

    /// The steps of each group, with those of its macro-steps.
    pub fn members(&self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.groups.len()];
        for (position, step) in self.steps.iter().enumerate() {
            for group in self.enclosing_groups(step.group) {
                members[group].push(position);
            }
        }
        members
    }

    /// Every action with the position of its step, in the order of the text.
    pub fn actions(&self) -> impl Iterator<Item = (usize, &Action)> {
        self.steps.iter().enumerate().flat_map(|(at, step)| step.actions.iter().map(move |action| (at, action)))
    }

    /// Every forcing order whose chart is known, in the order of the text.
    pub fn orders(&self) -> impl Iterator<Item = Forcing<'_>> {
        self.actions().filter_map(|(step, action)| match &action.kind {
            ActionKind::Force(order) => Some(Forcing { step, chart: order.chart?, order }),
            _ => None,
        })
    }

    /// The declaration of the variable that an expression names, if it is a plain name.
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

/// A variable's initial value, if it is written as a literal.
pub fn initial_literal(declaration: &Declaration) -> Option<&Literal> {
    match declaration.initial.as_deref()? {
        Initializer::Value(Expr { kind: ExprKind::Literal(literal), .. }) => Some(literal),
        _ => None,
    }
}

/// The name of a variable's type, in capitals. It is empty for a type that has no name, such as an array.
pub fn type_name(declaration: &Declaration) -> String {
    match &declaration.spec.kind {
        TypeKind::Named(name) => name.text.to_uppercase(),
        _ => String::new(),
    }
}
