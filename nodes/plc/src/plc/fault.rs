//! Puts a run-time fault into words.

use fieldsim_ir::{MAX_CALL_DEPTH, Op, Trap};

use crate::Executable;
use crate::context::Halt;

/// What happened, and at which line.
pub(crate) fn describe(halt: Halt, executable: &Executable, watchdog: u64) -> String {
    let instruction = &executable.program.function(halt.function).body[halt.instruction as usize];
    let what = match (halt.trap, &instruction.op) {
        (Trap::Watchdog, _) => format!("the watchdog tripped after {watchdog} instructions in one scan"),
        (Trap::DivisionByZero, _) => "division by zero".into(),
        (Trap::OutOfRange(value), Op::CheckRange { low, high, what, .. }) => {
            format!("{what} {value} is out of range {low}..{high}")
        }
        (Trap::OutOfRange(value), _) => format!("{value} is out of range"),
        (Trap::BadAddress, _) => "an address is out of range".into(),
        (Trap::CallDepth, _) => format!("calls are nested more than {MAX_CALL_DEPTH} deep"),
        (Trap::Failed, Op::Fail(message)) => message.clone(),
        (Trap::Failed | Trap::Stopped, _) => "the program stopped the PLC".into(),
    };
    format!("{what} at {}", executable.sources.location(instruction.span))
}
