//! How a Modbus request has ended, as a block's STATUS and a poll's `status` tag give it.
//!
//! The values from 1 to 255 are the slave's exception code. The blocks themselves give 0x103, for a wrong PORT.

pub const DONE: u16 = 0;
pub const NO_REPLY: u16 = 0x100;
pub const BAD_REQUEST: u16 = 0x101;
pub const NO_STATION: u16 = 0x102;
/// A poll has had no result since the master's program last started or stopped.
pub const NOT_SENT: u16 = 0x104;
/// A poll was answered, but the slave's global data says that its program does not run.
pub const SLAVE_STOPPED: u16 = 0x105;
