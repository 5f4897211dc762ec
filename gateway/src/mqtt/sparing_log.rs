//! A log for warnings that the other side can cause at any rate.

use std::time::{Duration, Instant};

/// Logs at most one warning in each period, and counts the rest.
pub struct SparingLog {
    period: Duration,
    last_logged: Option<Instant>,
    left_out: u64,
}

impl SparingLog {
    pub fn new(period: Duration) -> Self {
        Self { period, last_logged: None, left_out: 0 }
    }

    pub fn warn(&mut self, text: &str) {
        if let Some(line) = self.line(text, Instant::now()) {
            tracing::warn!("MQTT: {line}");
        }
    }

    /// Control characters become spaces, so that no text of a client's can pass for a line of the log.
    fn line(&mut self, text: &str, now: Instant) -> Option<String> {
        if self.last_logged.is_some_and(|last| now < last + self.period) {
            self.left_out += 1;
            return None;
        }
        self.last_logged = Some(now);
        let text = text.replace(char::is_control, " ");
        Some(match std::mem::take(&mut self.left_out) {
            0 => text,
            count => format!("{text} (and {count} more since the last such line)"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_period_has_one_line_and_the_next_line_counts_the_rest() {
        let mut log = SparingLog::new(Duration::from_secs(10));
        let start = Instant::now();
        let lines = [0, 1, 9, 10].map(|seconds| log.line("a\nb", start + Duration::from_secs(seconds)));
        assert_eq!(lines, [Some("a b".into()), None, None, Some("a b (and 2 more since the last such line)".into())]);
    }
}
