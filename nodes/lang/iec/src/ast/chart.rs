//! A sequential function chart, whether it was written as text or drawn.

use fieldsim_core::Span;
use fieldsim_ir::{ChartLanguage, ChartTransition};

use super::{Expr, Name, Stmt};

/// The steps, transitions and actions of one chart. `sfc::evolve` turns it into statements.
#[derive(Clone, Debug, Default)]
pub struct Chart {
    pub steps: Vec<Step>,
    /// Among alternative transitions of the same priority, the earlier one wins.
    pub transitions: Vec<Transition>,
    /// Active actions run in this order.
    pub actions: Vec<Action>,
    /// Statements that run in every call, before the transitions are judged.
    pub prelude: Vec<Stmt>,
    /// A name that sets the chart's hidden variables apart from those of the POU's other charts.
    pub prefix: String,
    /// Whether a Boolean action is written only as it changes and while one of its steps is active, so that other code
    /// may write it in between.
    pub shares_variables: bool,
    /// Whether an action runs once more, with its `Q` false, after it was active.
    pub final_scan: bool,
    /// Whether a part of the chart was lost to an error. If so, its structure is not judged.
    pub damaged: bool,
}

/// A step, with the lines of its action block.
#[derive(Clone, Debug)]
pub struct Step {
    pub name: Name,
    pub initial: bool,
    pub associations: Vec<Association>,
    pub comment: String,
}

/// One line of a step's action block, such as `lamp(D, T#2s)`.
#[derive(Clone, Debug)]
pub struct Association {
    /// The name of an action, or a Boolean variable.
    pub action: Expr,
    pub qualifier: Qualifier,
    /// The time of a timed qualifier.
    pub duration: Option<Expr>,
}

/// The action qualifiers of IEC 61131-3, which say when an action of a step is active.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Qualifier {
    /// Non-stored: while the step is active.
    N,
    /// Set: from the step's activation until an R.
    S,
    /// Overriding reset.
    R,
    /// Time limited: while the step is active, up to the time.
    L,
    /// Time delayed: while the step is active, from the time on.
    D,
    /// Pulse: for one call, when the step is entered.
    P,
    /// Stored and time delayed: set after the time, even if the step has been left.
    Sd,
    /// Delayed and stored: set after the time, if the step is still active.
    Ds,
    /// Stored and time limited: for the time, even if the step is left.
    Sl,
    /// The action runs once when the step is entered, and its `Q` stays false.
    P1,
    /// The action runs once when the step is left, and its `Q` stays false.
    P0,
}

impl Qualifier {
    /// Each qualifier as it is written. N comes first, as the default.
    pub const NAMES: [(&str, Self); 11] = [
        ("N", Self::N),
        ("S", Self::S),
        ("R", Self::R),
        ("L", Self::L),
        ("D", Self::D),
        ("P", Self::P),
        ("SD", Self::Sd),
        ("DS", Self::Ds),
        ("SL", Self::Sl),
        ("P1", Self::P1),
        ("P0", Self::P0),
    ];

    /// The qualifier with those letters, in any case.
    pub fn named(word: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|&(_, qualifier)| qualifier)
    }

    /// Whether the qualifier needs a duration.
    pub fn is_timed(self) -> bool {
        matches!(self, Self::L | Self::D | Self::Sd | Self::Ds | Self::Sl)
    }
}

/// A transition. It is enabled while all the steps of `from` are active.
#[derive(Clone, Debug)]
pub struct Transition {
    pub name: Option<Name>,
    /// The lowest number wins among alternatives, and any number wins over none.
    pub priority: Option<u32>,
    pub from: Vec<Name>,
    pub to: Vec<Name>,
    /// Statements that run before the condition is read, while the transition is enabled.
    pub prelude: Vec<Stmt>,
    pub condition: Expr,
    pub span: Span,
}

/// An action that has code, as opposed to a Boolean variable that serves as one.
#[derive(Clone, Debug)]
pub struct Action {
    /// An action that is written inline has a [hidden](crate::hidden) name.
    pub name: Name,
    pub body: Vec<Stmt>,
}

/// What is left of an SFC or a grafcet once it has become variables and statements: which variables are its steps, and
/// how those are linked. The IR's charts are made from it.
#[derive(Clone, Debug)]
pub struct ChartOutline {
    pub language: ChartLanguage,
    pub steps: Vec<StepOutline>,
    pub transitions: Vec<ChartTransition>,
}

#[derive(Clone, Debug)]
pub struct StepOutline {
    pub name: Name,
    pub initial: bool,
    /// The names that lead from the POU to the BOOL that is true while the step is active, such as `fill` and `X`.
    pub flag: Vec<String>,
    /// The POU's variable that serves as [`ChartStep::entry_request`](fieldsim_ir::ChartStep::entry_request).
    pub entry_request: Option<String>,
}
