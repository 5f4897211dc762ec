//! Errors as gRPC statuses.

use fieldsim_core::Diagnostic;
use tonic::{Code, Status};

use crate::live::LiveError;

/// A status travels in a header, and clients refuse large ones. The message may quote any text of the request.
const MAX_MESSAGE_CHARS: usize = 400;

/// Cuts the middle out of a long text.
pub fn shorten(text: &str) -> String {
    let length = text.chars().count();
    if length <= MAX_MESSAGE_CHARS {
        return text.into();
    }
    let half = MAX_MESSAGE_CHARS / 2;
    text.chars().take(half).chain("...".chars()).chain(text.chars().skip(length - half)).collect()
}

/// The hint follows the message after a semicolon.
pub fn refuse(code: Code, problem: Diagnostic) -> Status {
    let text = problem.hint.map_or_else(|| problem.message.clone(), |hint| format!("{}; {hint}", problem.message));
    Status::new(code, shorten(&text))
}

impl From<LiveError> for Status {
    fn from(error: LiveError) -> Self {
        let code = match error {
            LiveError::Ended => Code::Unavailable,
            LiveError::Limit(_) => Code::ResourceExhausted,
            LiveError::Busy => Code::FailedPrecondition,
            LiveError::Interrupted => Code::Aborted,
        };
        Self::new(code, error.to_string())
    }
}
