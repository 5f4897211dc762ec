//! The syntax tree that every IEC language is read into. This file has the declarations, `code` the statements and
//! expressions, and `chart` the parts of an SFC.
//!
//! A reader of another notation builds these nodes by hand, and uses [`Parser`](super::Parser) for the text inside that
//! notation. [Hidden](crate::hidden) names are refused by the parser alone, so a hand-built tree may declare hidden
//! variables and call the engine functions, as built-in files do.

mod chart;
mod code;

use std::rc::Rc;

pub use chart::{Action, Association, Chart, ChartOutline, Qualifier, Step, StepOutline, Transition};
pub use code::{
    Argument, CaseArm, Expr, ExprKind, Instruction, Literal, Operation, Operator, Probe, Stmt, StmtKind, Temporary,
};
use fieldsim_core::{Span, name};

/// An identifier as it is written, and where.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    pub fn new(text: impl Into<String>, span: Span) -> Self {
        Self { text: text.into(), span }
    }

    /// The folded form under which the name is looked up, since letter case doesn't count in IEC 61131-3.
    pub fn key(&self) -> String {
        name::fold(&self.text)
    }

    /// Whether it is that word, in any letter case.
    pub fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }
}

/// All that the files of one PLC declare, in any order.
#[derive(Clone, Debug, Default)]
pub struct Library {
    pub types: Vec<TypeDeclaration>,
    pub pous: Vec<Pou>,
    /// The globals of every configuration, resource and list share one name space.
    pub globals: Vec<Declaration>,
    /// Names that may stand before a global, as `GVL` does in `GVL.level`.
    pub global_lists: Vec<String>,
    pub configurations: Vec<Configuration>,
    /// Names whose declaration may have been lost to an error. Using one gives no second error.
    pub lost_names: Vec<String>,
    /// Whether a file was given up. Checking the rest would then only give false errors.
    pub is_abandoned: bool,
    /// What program status shows of the POUs.
    pub views: Vec<fieldsim_ir::view::View>,
}

impl Library {
    pub(crate) fn declares_nothing(&self) -> bool {
        self.pous.is_empty() && self.types.is_empty() && self.globals.is_empty() && self.configurations.is_empty()
    }
}

/// One declaration of a TYPE block.
#[derive(Clone, Debug)]
pub struct TypeDeclaration {
    pub name: Name,
    pub spec: TypeSpec,
    pub initial: Option<Initializer>,
    pub span: Span,
}

/// A type as it is written.
#[derive(Clone, Debug)]
pub struct TypeSpec {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    /// A type whose error has been reported.
    Invalid,
    /// An elementary type, a declared type or a function block.
    Named(Name),
    String {
        wide: bool,
        capacity: Option<Expr>,
    },
    Subrange {
        base: Name,
        low: Expr,
        high: Expr,
    },
    /// The members, each with the value that it is given, if any.
    Enumeration(Vec<(Name, Option<Expr>)>),
    Array {
        bounds: Vec<(Expr, Expr)>,
        element: Box<TypeSpec>,
    },
    Structure(Vec<Declaration>),
}

impl TypeSpec {
    pub fn named(name: &str, span: Span) -> Self {
        Self { kind: TypeKind::Named(Name::new(name, span)), span }
    }
}

/// An initial value as it is written.
#[derive(Clone, Debug)]
pub enum Initializer {
    Value(Expr),
    /// Each item has an optional repeat count, and a value unless its elements keep their default.
    Array(Vec<(Option<Expr>, Option<Initializer>)>, Span),
    Structure(Vec<(Name, Initializer)>, Span),
}

/// The kind of VAR section that a variable is declared in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    /// VAR, and the members of a structure.
    Local,
    Input,
    Output,
    InOut,
    Temp,
    External,
    Global,
}

/// The edge that an R_EDGE or F_EDGE input, or a contact, senses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Rising,
    Falling,
}

/// One variable. Those that are declared together share their type and initial value.
#[derive(Clone, Debug)]
pub struct Declaration {
    /// The variable's name, or its address if it is located and has no name.
    pub name: Name,
    /// See [`Variable::stable_name`](fieldsim_ir::Variable::stable_name).
    pub stable_name: Option<String>,
    pub section: Section,
    pub spec: Rc<TypeSpec>,
    pub initial: Option<Rc<Initializer>>,
    /// The address after AT.
    pub address: Option<Name>,
    pub constant: bool,
    /// Whether it is declared RETAIN or NON_RETAIN, if it is either.
    pub retain: Option<bool>,
    pub edge: Option<Edge>,
    /// The comment that clients see on its tag.
    pub comment: String,
}

impl Declaration {
    pub fn new(name: Name, section: Section, spec: impl Into<Rc<TypeSpec>>) -> Self {
        Self {
            name,
            stable_name: None,
            section,
            spec: spec.into(),
            initial: None,
            address: None,
            constant: false,
            retain: None,
            edge: None,
            comment: String::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PouKind {
    Function,
    FunctionBlock,
    Program,
}

/// What 1 means when a number is converted to or from a TIME.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TimeUnit {
    /// As in OpenPLC and Beremiz.
    #[default]
    Second,
    /// As in CODESYS.
    Millisecond,
}

/// A program organisation unit.
#[derive(Clone, Debug)]
pub struct Pou {
    pub kind: PouKind,
    pub name: Name,
    /// The type of a function's result.
    pub result: Option<TypeSpec>,
    pub variables: Vec<Declaration>,
    pub body: Body,
    /// The charts that have already become some of its variables and statements.
    pub charts: Vec<ChartOutline>,
    pub time_unit: TimeUnit,
    pub span: Span,
}

/// The code of a POU. Ladder and FBD have become statements by now.
#[derive(Clone, Debug)]
pub enum Body {
    Statements(Vec<Stmt>),
    Chart(Chart),
}

/// A configuration, with the tasks and programs of all its resources.
#[derive(Clone, Debug)]
pub struct Configuration {
    pub name: Name,
    pub resources: Vec<Name>,
    pub tasks: Vec<Task>,
    pub instances: Vec<Instance>,
    /// VAR_CONFIG: the address or initial value of one instance's variable.
    pub settings: Vec<(Expr, Declaration)>,
    /// VAR_ACCESS: another name for a variable.
    pub accesses: Vec<(Expr, Declaration)>,
}

impl Configuration {
    pub fn new(name: Name) -> Self {
        Self { name, resources: vec![], tasks: vec![], instances: vec![], settings: vec![], accesses: vec![] }
    }
}

/// A task of a resource.
#[derive(Clone, Debug)]
pub struct Task {
    pub name: Name,
    /// The position in [`Configuration::resources`] of its resource. Two resources may use one task name.
    pub resource: usize,
    pub interval: Option<Expr>,
    /// The BOOL whose rising edge runs the task once.
    pub single: Option<Expr>,
    /// The lowest number runs first.
    pub priority: Option<Expr>,
}

/// A program instance.
#[derive(Clone, Debug)]
pub struct Instance {
    pub name: Name,
    /// The position of its resource in [`Configuration::resources`].
    pub resource: usize,
    pub program: Name,
    /// The task that runs it. Without one, it runs in every scan.
    pub task: Option<Name>,
    pub retain: bool,
    /// What its inputs and outputs are connected to.
    pub arguments: Vec<Argument>,
}
