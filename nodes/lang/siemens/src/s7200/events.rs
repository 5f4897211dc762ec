//! The interrupt events that are simulated, with the numbers that the S7-200 system manual gives them.

/// The highest event number that an S7-200 has.
pub(super) const LAST_EVENT: u32 = 33;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    /// An edge of one of the inputs I0.0 to I0.3.
    Edge { bit: u8, rising: bool },
    /// A timed interrupt, whose interval in milliseconds is in that byte of SM.
    Interval(u32),
    /// That timer reaches its preset.
    Timer(u32),
}

/// Each event with its number, from the highest priority to the lowest.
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
