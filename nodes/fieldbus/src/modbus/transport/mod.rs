//! The two [`Protocol`](crate::Protocol)s of Modbus. Each owns the master and the slaves of a bus, keeps their timers,
//! and carries their PDUs across the line.

mod echo;
pub(super) mod serial;
pub(super) mod tcp;
