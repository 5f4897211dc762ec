//! Why a cluster or a node could not start or go on.

/// Why workers could not be started, or why a node gave up.
#[derive(Debug, thiserror::Error)]
pub enum ClusterError {
    /// The user can mend it.
    #[error("{problem}")]
    Usage { problem: String, hint: String },
    /// The system, zenoh or a worker failed.
    #[error("{0}")]
    Failed(String),
}

impl ClusterError {
    pub(crate) fn usage(problem: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::Usage { problem: problem.into(), hint: hint.into() }
    }
}

impl From<zenoh::Error> for ClusterError {
    fn from(error: zenoh::Error) -> Self {
        Self::Failed(format!("zenoh failed: {}", reason(&error)))
    }
}

/// zenoh's message, less the places in zenoh's own source that it ends with.
pub(crate) fn reason(error: &zenoh::Error) -> String {
    let text = error.to_string();
    text.split(" at /").next().unwrap_or_default().trim_end_matches(['.', '!', ' ']).to_owned()
}
