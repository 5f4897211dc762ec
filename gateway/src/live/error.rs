//! The reasons for which a live run refuses a call.

/// Why a live run refused a call.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LiveError {
    #[error("the run has ended")]
    Ended,
    /// The call would exceed a limit, which the text names.
    #[error("{0}")]
    Limit(String),
    #[error("the clock is already advancing: wait for that call to answer, or pause it")]
    Busy,
    #[error("the clock was paused or resumed before it got there")]
    Interrupted,
    /// The call was pinned to a version of the plant that an online change has since replaced, so it was not made.
    #[error("a program was changed during the call")]
    PlantChanged,
}
