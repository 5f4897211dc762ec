//! The limit on how many subscriptions may be open, of all kinds and over all protocols.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::error::{ErrorKind, ServiceError};

pub const MAX_STREAMS: usize = 256;

/// Hands out a permit for each stream. Clones share the count.
#[derive(Clone)]
pub struct StreamLimit(Arc<Semaphore>);

/// The right to one stream, which is given back when this is dropped.
pub type StreamPermit = OwnedSemaphorePermit;

impl Default for StreamLimit {
    fn default() -> Self {
        Self(Arc::new(Semaphore::new(MAX_STREAMS)))
    }
}

impl StreamLimit {
    pub fn open(&self) -> usize {
        MAX_STREAMS - self.0.available_permits()
    }

    pub fn reserve(&self) -> Result<StreamPermit, ServiceError> {
        let exhausted =
            |_| ServiceError::new(ErrorKind::Limit, format!("at most {MAX_STREAMS} streams may be open at once"));
        self.0.clone().try_acquire_owned().map_err(exhausted)
    }
}
