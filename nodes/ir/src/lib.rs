//! The typed program form that every language lowers to.
//!
//! A [`Program`] is one flat memory, a set of functions over typed registers, and the names that lead into that
//! memory. Nothing in it is particular to a language: timers, charts and tasks are all ordinary code.
//!
//! Internal to fieldsim: this crate has no stable interface.

mod builder;
mod carry_over;
mod eval;
mod intrinsic;
mod lookup;
mod mailbox;
mod notation;
mod op;
mod program;
mod relocation;
mod text;
mod variable;
mod verify;
pub mod view;
mod watchdog;

pub use builder::Builder;
pub use carry_over::CarryOver;
pub use intrinsic::{Intrinsic, MAX_ARGUMENTS, Math};
pub use lookup::LookupError;
pub use mailbox::{Mailbox, MailboxProtocol};
pub use notation::Notation;
pub use op::{Addr, BinaryOp, Comparison, Environment, Function, FunctionId, Instruction, Label, Op, Reg, UnaryOp};
pub use program::{
    Access, ControllerFamily, HiddenState, MAX_CALL_DEPTH, MAX_MEMORY, Probe, ProbeId, ProbeKind, Program, Reference,
    RetentiveRange, StartCause,
};
pub use relocation::{MovedRange, Relocation};
pub use text::TextOp;
pub use variable::{ClockReading, Leaf, Location, Record, RecordKind, Shape, Variable};
pub use {eval::Trap, eval::convert};
