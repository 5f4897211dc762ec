//! Answers that stream, and the limit on how many may be open.

use std::sync::Arc;

use futures::stream::{BoxStream, Stream, StreamExt};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

const MAX_STREAMS: usize = 256;

/// Each answer is made only when the connection can take it.
pub type Answers<T> = BoxStream<'static, Result<T, Status>>;

#[derive(Clone)]
pub struct Streams(Arc<Semaphore>);

/// The right to one stream.
pub struct Seat(OwnedSemaphorePermit);

impl Default for Streams {
    fn default() -> Self {
        Self(Arc::new(Semaphore::new(MAX_STREAMS)))
    }
}

impl Streams {
    pub fn open(&self) -> usize {
        MAX_STREAMS - self.0.available_permits()
    }

    pub fn reserve(&self) -> Result<Seat, Status> {
        let permit = self.0.clone().try_acquire_owned();
        permit
            .map(Seat)
            .map_err(|_| Status::resource_exhausted(format!("at most {MAX_STREAMS} streams may be open at once")))
    }
}

impl Seat {
    pub fn serve<T>(self, answers: impl Stream<Item = T> + Send + 'static) -> Answers<T> {
        let Self(permit) = self;
        answers
            .map(move |answer| {
                let _held = &permit;
                Ok(answer)
            })
            .boxed()
    }
}
