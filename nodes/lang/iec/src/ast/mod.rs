//! The syntax tree that every IEC language is read into. This file has the declarations.
//!
//! A reader of another notation builds these nodes by hand, and uses [`Parser`](super::Parser) for the text inside
//! that notation. Names that start with `__` are refused by the parser alone, so a hand-built tree may declare hidden
//! variables and call the intrinsics that built-in files do.

mod chart;
mod code;

use std::rc::Rc;

pub use chart::{Action, Association, Chart, Qualifier, Step, Transition};
pub use code::{
    Argument, CaseArm, Expr, ExprKind, Instruction, Literal, Operation, Operator, Probe, Stmt, StmtKind, Temporary,
};
use fieldsim_core::{Span, name};

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    pub fn new(text: impl Into<String>, span: Span) -> Self {
        Self { text: text.into(), span }
    }

    /// The form under which it is looked up.
    pub fn key(&self) -> String {
        name::fold(&self.text)
    }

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
    /// A file was given up, so that checking the rest would only give false errors.
    pub is_abandoned: bool,
    pub views: Vec<fieldsim_ir::view::View>,
}

#[derive(Clone, Debug)]
pub struct TypeDeclaration {
    pub name: Name,
    pub spec: TypeSpec,
    pub initial: Option<Initializer>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct TypeSpec {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    /// Its error has been reported.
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

#[derive(Clone, Debug)]
pub enum Initializer {
    Value(Expr),
    /// Each item has an optional repeat count, and a value unless its elements keep their default.
    Array(Vec<(Option<Expr>, Option<Initializer>)>, Span),
    Structure(Vec<(Name, Initializer)>, Span),
}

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Rising,
    Falling,
}

/// One variable. Those that are declared together share their type and initial value.
#[derive(Clone, Debug)]
pub struct Declaration {
    /// The address itself, for a located variable without a name.
    pub name: Name,
    pub section: Section,
    pub spec: Rc<TypeSpec>,
    pub initial: Option<Rc<Initializer>>,
    pub address: Option<Name>,
    pub constant: bool,
    /// RETAIN or NON_RETAIN.
    pub retain: Option<bool>,
    pub edge: Option<Edge>,
    pub comment: String,
}

impl Declaration {
    pub fn new(name: Name, section: Section, spec: impl Into<Rc<TypeSpec>>) -> Self {
        let (spec, comment) = (spec.into(), String::new());
        Self { name, section, spec, initial: None, address: None, constant: false, retain: None, edge: None, comment }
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
    pub time_unit: TimeUnit,
    pub span: Span,
}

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

#[derive(Clone, Debug)]
pub struct Task {
    pub name: Name,
    /// The position in [`Configuration::resources`] of its resource. Two resources may use one task name.
    pub resource: usize,
    pub interval: Option<Expr>,
    pub single: Option<Expr>,
    pub priority: Option<Expr>,
}

/// A program instance.
#[derive(Clone, Debug)]
pub struct Instance {
    pub name: Name,
    pub resource: usize,
    pub program: Name,
    pub task: Option<Name>,
    pub retain: bool,
    /// What its inputs and outputs are connected to.
    pub arguments: Vec<Argument>,
}
