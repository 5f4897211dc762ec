//! What can end a run early.

/// A failure of the simulator's surroundings. A fault in a PLC's program is a notice, and the run goes on.
#[derive(Debug, thiserror::Error)]
pub enum SimError {
    /// A trace, capture or other output could not be written.
    #[error("cannot write {name}: {source}")]
    Write { name: String, source: std::io::Error },
    /// A worker process failed. The text names it and says how.
    #[error("{0}")]
    Worker(String),
}
