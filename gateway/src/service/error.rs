//! Why the service refuses a call. Each adapter maps the kinds to its protocol's own codes.

use fieldsim_core::{DataType, Diagnostic};
use tokio::task::JoinError;

use crate::live::LiveError;

/// A message may quote any text of the request, and protocols have little room for it: gRPC sends it in a header.
const MAX_MESSAGE_CHARS: usize = 400;

/// What is wrong with a call, in terms that a protocol can have a code for.
#[derive(Clone, Debug, PartialEq)]
pub enum ErrorKind {
    /// The call names an unknown tag, unit, alarm or file, or has a pattern that matches nothing.
    NotFound,
    /// The request is malformed, or has a text that can't be read as a value, or a program that doesn't compile.
    Invalid,
    /// The value is of a kind that a tag of this type doesn't take.
    WrongType(DataType),
    /// The value is of the right kind, but doesn't fit.
    OutOfRange,
    /// The tag can't be written or forced.
    ReadOnly,
    /// The caller has no right to change anything.
    Denied,
    /// The call would exceed a limit, which the message names.
    Limit,
    /// A program's file can't be read from the disk again.
    UnreadableFile,
    /// The clock is already advancing.
    Busy,
    /// Another call paused or resumed the clock while this one advanced it.
    Interrupted,
    /// The run has ended.
    Ended,
    /// The fault is fieldsim's own.
    Internal,
}

/// A refused call. The message is for the user: it names the tag, unit or limit, and a hint may follow a semicolon.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct ServiceError {
    pub kind: ErrorKind,
    pub message: String,
}

impl ServiceError {
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    /// Joins a diagnostic's message and hint, and shortens them.
    pub fn from_diagnostic(kind: ErrorKind, problem: Diagnostic) -> Self {
        let text = match problem.hint {
            Some(hint) => format!("{}; {hint}", problem.message),
            None => problem.message,
        };
        Self::new(kind, shorten(&text))
    }
}

impl From<LiveError> for ServiceError {
    fn from(error: LiveError) -> Self {
        let kind = match error {
            LiveError::Ended => ErrorKind::Ended,
            LiveError::Limit(_) => ErrorKind::Limit,
            LiveError::Busy => ErrorKind::Busy,
            LiveError::Interrupted | LiveError::PlantChanged => ErrorKind::Interrupted,
        };
        Self::new(kind, error.to_string())
    }
}

impl From<JoinError> for ServiceError {
    fn from(error: JoinError) -> Self {
        Self::new(ErrorKind::Internal, error.to_string())
    }
}

/// Cuts the middle out of a text that is too long for a message.
pub fn shorten(text: &str) -> String {
    let length = text.chars().count();
    if length <= MAX_MESSAGE_CHARS {
        return text.into();
    }
    let half = MAX_MESSAGE_CHARS / 2;
    text.chars().take(half).chain("...".chars()).chain(text.chars().skip(length - half)).collect()
}
