//! What a timer's number says. The S7-200 system manual fixes each timer's resolution and kind by its number.

use super::mnemonics::TimerKind;

/// The time that one count of a timer stands for, in milliseconds.
pub(super) fn resolution(timer: u32) -> i64 {
    match timer {
        0 | 64 | 32 | 96 => 1,
        1..=4 | 65..=68 | 33..=36 | 97..=100 => 10,
        _ => 100,
    }
}

/// Whether a timer is one for TONR. All others are for TON and TOF.
pub(super) fn is_retentive(timer: u32) -> bool {
    matches!(timer, 0..=31 | 64..=95)
}

/// Whether that kind of timer instruction may use the timer.
pub(super) fn suits(timer: u32, kind: TimerKind) -> bool {
    is_retentive(timer) == (kind == TimerKind::Retentive)
}
