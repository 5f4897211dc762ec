//! An alarm as the topology declares it. A live run raises and clears it.

use fieldsim_core::SimDuration;

use crate::Condition;

/// How urgent an alarm is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Low,
    Medium,
    High,
}

/// One `[alarm.NAME]` table.
#[derive(Clone)]
pub struct Alarm {
    pub name: String,
    /// What the operator reads, on one line.
    pub text: String,
    pub severity: Severity,
    pub condition: Condition,
    /// How long the condition must hold before the alarm is raised.
    pub delay: SimDuration,
}
