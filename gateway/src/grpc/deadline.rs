//! The deadline that a client gives its call in the `grpc-timeout` header.

use std::time::Duration;

use futures::StreamExt;
use tokio::time::{Instant, sleep_until};
use tonic::{Request, Status};

use super::Answers;

/// tonic's server times the same header, and answers CANCELLED. A deadline lies one tick of the timers earlier, so that
/// it always expires first.
const HEAD_START: Duration = Duration::from_millis(1);
/// gRPC's protocol allows a timeout this many digits.
const MAX_DIGITS: usize = 8;

/// When a call's time is up. A request that has a deadline carries it as an extension.
#[derive(Clone, Copy)]
pub struct Deadline(pub Instant);

impl Deadline {
    /// Gives a request its deadline. This must be the server's outermost layer, which runs before tonic's timer starts.
    pub fn stamp(mut request: Request<()>) -> Result<Request<()>, Status> {
        let header = request.metadata().get("grpc-timeout").and_then(|value| value.to_str().ok());
        if let Some(timeout) = header.and_then(parse_timeout) {
            request.extensions_mut().insert(Self(Instant::now() + timeout.saturating_sub(HEAD_START)));
        }
        Ok(request)
    }

    pub fn exceeded() -> Status {
        Status::deadline_exceeded("the call's deadline has passed; give it a longer timeout, or none")
    }
}

/// Reads a number and a unit, such as `300m` for 300 milliseconds.
fn parse_timeout(text: &str) -> Option<Duration> {
    let (digits, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    if digits.len() > MAX_DIGITS {
        return None;
    }
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(digits.parse().ok()?)
}

/// Ends a stream with DEADLINE_EXCEEDED once its deadline has passed, if it has one.
pub fn limit<T: Send + 'static>(answers: Answers<T>, deadline: Option<Deadline>) -> Answers<T> {
    let Some(Deadline(due)) = deadline else { return answers };
    let limited = futures::stream::unfold(Some(answers), move |answers| async move {
        let mut answers = answers?;
        tokio::select! {
            biased;
            () = sleep_until(due) => Some((Err(Deadline::exceeded()), None)),
            answer = answers.next() => Some((answer?, Some(answers))),
        }
    });
    limited.boxed()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_timeout_is_up_to_eight_digits_and_a_unit() {
        assert_eq!(parse_timeout("300m"), Some(Duration::from_millis(300)));
        assert_eq!(parse_timeout("2M"), Some(Duration::from_secs(120)));
        assert_eq!(parse_timeout("99999999H"), Some(Duration::from_secs(99_999_999 * 3600)));
        for wrong in ["", "m", "300", "3s", "-1S", "123456789n"] {
            assert_eq!(parse_timeout(wrong), None, "{wrong}");
        }
    }
}
