//! The audit log: a line for each change that a client makes, with who made it and when.

use fieldsim_core::{SimTime, Value};
use fieldsim_topology::Tag;

use super::access::Caller;
use super::error::shorten;

/// Logs a change.
pub fn record(caller: Caller, time: SimTime, action: &str) {
    tracing::info!("{}", line(caller, time, action));
}

/// Logs, for debugging only, a change that an outside model makes many times a second.
pub fn record_routine(caller: Caller, time: SimTime, action: &str) {
    tracing::debug!("{}", line(caller, time, action));
}

/// Control characters become spaces, so that no text of a client's can pass for a line of the log.
fn line(caller: Caller, time: SimTime, action: &str) -> String {
    format!("{caller} at {time}: {}", action.replace(char::is_control, " "))
}

/// Spells a batch as `TAG=VALUE TAG=VALUE`.
pub fn assignments(batch: &[(Tag, Value)]) -> String {
    let each = batch.iter().map(|(tag, value)| match value {
        Value::Text(text) => format!("{}={:?}", tag.name, shorten(text)),
        _ => format!("{}={}", tag.name, tag.format_value(value)),
    });
    each.collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::service::access::Rights;

    #[test]
    fn an_entry_names_its_caller_and_time_and_stays_on_one_line() {
        let caller = Caller { address: "127.0.0.1:5000".parse().ok(), rights: Rights::Operate };
        let time = SimTime::from_millis(20);
        assert_eq!(line(caller, time, "release a\nb"), format!("client 127.0.0.1:5000 at {time}: release a b"));
    }
}
