//! How a command fails: what it prints, and its exit status.

use std::io::{self, Write};
use std::process::ExitCode;

use fieldsim_cluster::ClusterError;
use fieldsim_core::{Diagnostic, Diagnostics, Sources};
use fieldsim_sim::SimError;

use crate::log;

pub enum Failure {
    /// Bad input or usage, with what is still to be said about it: status 2.
    BadInput(Option<Diagnostic>),
    /// A failed test, a PLC stopped by a fault, or a run that broke off: status 1.
    Failed(Option<Diagnostic>),
}

impl Failure {
    pub fn bad_input(problem: impl ToString) -> Self {
        Self::BadInput(Some(Diagnostic::error(problem.to_string())))
    }

    pub fn with_hint(problem: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::BadInput(Some(Diagnostic::error(problem).hint(hint)))
    }

    pub fn report(self) -> ExitCode {
        let (status, problem) = match self {
            Self::BadInput(problem) => (2, problem),
            Self::Failed(problem) => (1, problem),
        };
        if let Some(problem) = problem {
            _ = writeln!(io::stderr(), "{}", problem.render(&Sources::new(), log::colour()));
        }
        ExitCode::from(status)
    }
}

/// A diagnostic that ends a command is about what the user gave it.
impl From<Diagnostic> for Failure {
    fn from(problem: Diagnostic) -> Self {
        Self::BadInput(Some(problem))
    }
}

impl From<SimError> for Failure {
    fn from(error: SimError) -> Self {
        Self::Failed(Some(Diagnostic::error(error.to_string())))
    }
}

impl From<ClusterError> for Failure {
    fn from(error: ClusterError) -> Self {
        match error {
            ClusterError::Usage { problem, hint } => Self::with_hint(problem, hint),
            ClusterError::Failed(problem) => Self::Failed(Some(Diagnostic::error(problem))),
        }
    }
}

/// Prints warnings and errors, and fails if there is an error.
pub fn show(diagnostics: &Diagnostics, sources: &Sources) -> Result<(), Failure> {
    _ = write!(io::stderr(), "{}", diagnostics.render(sources, log::colour()));
    if diagnostics.has_errors() { Err(Failure::BadInput(None)) } else { Ok(()) }
}
