//! Cycle skipping: finding out that a bus only repeats itself, and then moving it on by whole periods at once.
//!
//! A bus goes on polling or passing the token while no value changes, often thousands of times a second. Skipping those
//! cycles changes no output and no statistic.
//!
//! The state of a bus has *moving parts*, its instants and its counters (`shift`), and a fixed rest. At each
//! *checkpoint*, which is the start of a cycle, the `skipper` compares the state with an earlier `snapshot`. It has
//! found a `repetition` if nothing has come in or gone out in between, the fixed rest is equal, and each instant has
//! either moved by exactly the time between the two or stood still. An instant that has stood still is long past, or
//! else it is a deadline. The earliest deadline ends the repetition.
//!
//! # Example
//!
//! Two PROFIBUS masters pass the token and have nothing else to send. A pass takes 70 bit times, so a rotation takes
//! 140. One link has fallen silent, and its `hears` is due to drop at 760,000.
//!
//! | moving part         | snapshot | next checkpoint | step | 5,355 periods later |
//! | ------------------- | -------: | --------------: | ---: | ------------------: |
//! | the time            |   10,000 |          10,140 |  140 |             759,840 |
//! | a master's timer    |   10,037 |          10,177 |  140 |             759,877 |
//! | the count of frames |      120 |             122 |    2 |              10,832 |
//! | the link's deadline |  760,000 |         760,000 |    0 |             760,000 |
//!
//! At 10,140 the bus has a repetition with a period of 140 that lasts until 760,000, and it tells the scheduler to let
//! it sleep until then. When it is woken, it adds 5,355 steps to each moving part. That is as many as leave a whole
//! period before the deadline. It plays the last 160 bit times frame by frame, and `hears` drops on time. If an input
//! wakes it earlier, it skips fewer periods in the same way.
//!
//! # Repetitions of repetitions
//!
//! A deadline may itself recur, as a GAP timer or a slow poll does. So the same search is made one level up, among the
//! states in which the repetitions below have ended. With a GAP sweep every 100 ms, level 0 skips the rotations between
//! two sweeps, and level 1 skips whole sweeps with their rotations.

mod repetition;
mod shift;
mod skipper;
mod snapshot;

pub use shift::CycleShift;
pub(crate) use skipper::CycleSkipper;
