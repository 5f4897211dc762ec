//! A sequential function chart, whether it was written as text or drawn.

use fieldsim_core::Span;

use super::{Expr, Name, Stmt};

#[derive(Clone, Debug, Default)]
pub struct Chart {
    pub steps: Vec<Step>,
    /// Of alternatives with the same priority, the earlier one wins.
    pub transitions: Vec<Transition>,
    /// Active actions run in this order.
    pub actions: Vec<Action>,
    /// Runs in every call, before the transitions are judged.
    pub prelude: Vec<Stmt>,
    /// Sets its hidden variables apart from those of the POU's other charts.
    pub prefix: String,
    /// Whether a Boolean action is written only as it changes and while one of its steps is active, so that other code
    /// may write it in between.
    pub shares_variables: bool,
    /// Whether an action runs once more, with its `Q` false, after it was active.
    pub final_scan: bool,
    /// Part of it was lost to an error, so its structure is not judged.
    pub damaged: bool,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub name: Name,
    pub initial: bool,
    pub associations: Vec<Association>,
    pub comment: String,
}

#[derive(Clone, Debug)]
pub struct Association {
    /// The name of an action, or a Boolean variable.
    pub action: Expr,
    pub qualifier: Qualifier,
    pub duration: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Qualifier {
    N,
    S,
    R,
    L,
    D,
    P,
    Sd,
    Ds,
    Sl,
    P1,
    P0,
}

impl Qualifier {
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

    pub fn named(word: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|&(_, qualifier)| qualifier)
    }

    pub fn is_timed(self) -> bool {
        matches!(self, Self::L | Self::D | Self::Sd | Self::Ds | Self::Sl)
    }
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub name: Option<Name>,
    /// The lowest number wins among alternatives, and any number wins over none.
    pub priority: Option<u32>,
    pub from: Vec<Name>,
    pub to: Vec<Name>,
    /// Runs before the condition is read, while the transition is enabled.
    pub prelude: Vec<Stmt>,
    pub condition: Expr,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Action {
    /// One that starts with `__` is no tag.
    pub name: Name,
    pub body: Vec<Stmt>,
}
