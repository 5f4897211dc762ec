//! The local echo of a serial adapter: many two-wire adapters receive all that they send.
//!
//! The reply to functions 5, 6 and 22 has the same bytes as its request. So a master would take its own echo for the
//! slave's reply, and a slave would take its own for a new request, and answer that for ever.

use std::collections::VecDeque;

use fieldsim_core::NoticeLevel;

use crate::modbus::pdu::function::{MASK_WRITE, WRITE_COIL, WRITE_REGISTER};
use crate::modbus::rtu::{self, BROADCAST, MAX_FRAME};
use crate::{CycleShift, Line, Port, Ticks};

/// The frames whose echo may be outstanding at once. Past that, the oldest is given up.
const MAX_EXPECTED: usize = 16;
/// The bytes that are held back at most, while an echo that should come is not among them.
const MAX_HELD: usize = 2 * MAX_FRAME;

/// Takes the echo out of the bytes that come from a serial port.
///
/// It is told of each frame that is `sent`. `receive` gives the bytes that are no echo, and holds back those that may
/// yet turn out to be one, until more come or the port has paused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct EchoFilter {
    echo: Echo,
    /// The frames whose echo may still come, oldest first.
    expected: VecDeque<Vec<u8>>,
    held: Vec<u8>,
    /// The earliest time by which a real wire can have carried the last frame sent, and the same bytes back.
    earliest_answer: Ticks,
    /// The warnings that the log has had, since each is given once.
    warned: Vec<Warning>,
}

/// What is known of the port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Echo {
    /// The topology says that there is an echo.
    Declared,
    /// The topology says that there is none.
    Denied,
    Unknown,
    /// A frame has come back that no other station would send.
    Seen,
    /// Such a frame was followed by other bytes.
    NotSeen,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Warning {
    Undeclared,
    TooEarly,
    Missing,
}

/// Whether the other side may rightly send the very same bytes.
fn may_be_repeated(frame: &[u8]) -> bool {
    matches!(*frame, [address, WRITE_COIL | WRITE_REGISTER | MASK_WRITE, ..] if address != BROADCAST)
}

impl EchoFilter {
    /// `declared` is the topology's `local_echo`.
    pub fn new(declared: Option<bool>) -> Self {
        let echo = match declared {
            Some(true) => Echo::Declared,
            Some(false) => Echo::Denied,
            None => Echo::Unknown,
        };
        Self { echo, expected: VecDeque::new(), held: Vec::new(), earliest_answer: Ticks::ZERO, warned: Vec::new() }
    }

    pub fn visit_instants(&mut self, shift: &mut CycleShift) {
        shift.instant(&mut self.earliest_answer);
    }

    pub fn is_holding(&self) -> bool {
        !self.held.is_empty()
    }

    /// Forgets all that was sent and received so far.
    pub fn clear(&mut self) {
        self.expected.clear();
        self.held.clear();
    }

    /// Notes a frame that goes to the port now.
    pub fn sent(&mut self, line: &Line, frame: &[u8]) {
        if self.echo == Echo::Denied {
            return;
        }
        if self.expected.len() == MAX_EXPECTED {
            self.expected.pop_front();
        }
        self.expected.push_back(frame.to_vec());
        self.earliest_answer = line.now() + line.segment.character.time(2 * frame.len()) + rtu::silence(&line.segment);
    }

    /// Takes bytes from the port, and gives those that are now known to be no echo.
    pub fn receive(&mut self, line: &mut Line, bytes: &[u8]) -> Vec<u8> {
        self.held.extend_from_slice(bytes);
        let mut passed = Vec::new();
        while let Some(frame) = self.expected.front() {
            if matches!(self.echo, Echo::Declared | Echo::Seen) {
                // An adapter may make a stray byte as it turns round, so the echo need not come first.
                match self.held.windows(frame.len()).position(|bytes| bytes == frame) {
                    Some(start) => {
                        passed.extend(self.held.drain(..start + frame.len()).take(start));
                        self.expected.pop_front();
                    }
                    None if self.held.len() > MAX_HELD => passed.append(&mut self.pause(line)),
                    None => return passed,
                }
            } else if self.held.starts_with(frame) {
                self.handle_returned_frame(line, may_be_repeated(frame));
            } else if frame.starts_with(&self.held) {
                return passed;
            } else {
                if !may_be_repeated(frame) {
                    self.echo = Echo::NotSeen;
                }
                self.expected.clear();
            }
        }
        passed.append(&mut self.held);
        passed
    }

    /// The oldest frame that was sent has come back, although no echo was expected.
    fn handle_returned_frame(&mut self, line: &mut Line, may_be_repeated: bool) {
        if !may_be_repeated {
            self.echo = Echo::Seen;
            self.warn(line, Warning::Undeclared);
            return;
        }
        // A virtual serial port is just as fast, so the frame can only be doubted, and not dropped.
        let is_device = matches!(line.segment.port(), Some(Port::Device(_)));
        if self.echo == Echo::Unknown && is_device && line.now() < self.earliest_answer {
            self.warn(line, Warning::TooEarly);
        }
        self.expected.clear();
    }

    /// The port has paused, so what is held back is no echo. Gives those bytes.
    pub fn pause(&mut self, line: &mut Line) -> Vec<u8> {
        if self.is_holding() {
            self.expected.clear();
            match self.echo {
                Echo::Declared => self.warn(line, Warning::Missing),
                Echo::Seen => self.echo = Echo::Unknown,
                Echo::Denied | Echo::Unknown | Echo::NotSeen => {}
            }
        }
        std::mem::take(&mut self.held)
    }

    fn warn(&mut self, line: &mut Line, warning: Warning) {
        if self.warned.contains(&warning) {
            return;
        }
        self.warned.push(warning);
        let text = match warning {
            Warning::Undeclared => {
                "the port echoes what is sent to it, and that echo is dropped from now on: set `local_echo = true` to \
                 drop it from the start"
            }
            Warning::TooEarly => {
                "a frame came back from the port sooner than another station can send it at this baud rate, so it may \
                 be the adapter's echo: set `local_echo = true` to drop it, or `false` if this is a virtual serial port"
            }
            Warning::Missing => {
                "`local_echo` is set, but the port did not echo a frame as it was sent: remove the key if the adapter \
                 has no echo, or else check the wiring"
            }
        };
        line.notice(NoticeLevel::Warning, text.into());
    }
}
