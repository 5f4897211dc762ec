//! The bytes of Modbus: the `pdu`, and its two wrappings, `rtu` for a serial line and `mbap` for TCP.

pub mod mbap;
pub mod pdu;
pub mod rtu;
