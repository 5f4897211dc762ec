//! What the numbers of timers and of interrupt events mean.

use super::mnemonics::TimerKind;

/// A timer's unit in milliseconds.
pub(super) fn resolution(timer: u32) -> i64 {
    match timer {
        0 | 64 | 32 | 96 => 1,
        1..=4 | 65..=68 | 33..=36 | 97..=100 => 10,
        _ => 100,
    }
}

pub(super) fn is_retentive(timer: u32) -> bool {
    matches!(timer, 0..=31 | 64..=95)
}

pub(super) fn suits(timer: u32, kind: TimerKind) -> bool {
    is_retentive(timer) == (kind == TimerKind::Retentive)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    /// Of I0.0 to I0.3.
    Edge { bit: u8, rising: bool },
    /// With its interval in that byte of SM.
    Interval(u32),
    /// That timer reaches its preset.
    Timer(u32),
}

/// In the order of their priority.
pub(super) const EVENTS: [(u32, Event); 12] = [
    (0, Event::Edge { bit: 0, rising: true }),
    (2, Event::Edge { bit: 1, rising: true }),
    (4, Event::Edge { bit: 2, rising: true }),
    (6, Event::Edge { bit: 3, rising: true }),
    (1, Event::Edge { bit: 0, rising: false }),
    (3, Event::Edge { bit: 1, rising: false }),
    (5, Event::Edge { bit: 2, rising: false }),
    (7, Event::Edge { bit: 3, rising: false }),
    (10, Event::Interval(34)),
    (11, Event::Interval(35)),
    (21, Event::Timer(32)),
    (22, Event::Timer(96)),
];
