//! What a kind of bus must implement.

use std::fmt::Debug;

use crate::{CycleShift, Line, StationId, Switch, Ticks, Transmission};

/// The communication processors of all stations on a bus. They learn of each other only through frames.
///
/// # How it is driven
///
/// A protocol is a state machine without a clock of its own. [`Bus`](crate::Bus) sets [`Line::now`] to the exact time
/// of an event and calls one `handle_` method, in which the protocol reads buffers, starts frames and delivers values
/// through the [`Line`]. Then the bus asks `poll_at` for the next timer. At one instant, the order is:
///
/// 1. `handle_switch` and `handle_port`, for the plant's inputs in their order;
/// 2. `handle_buffers`, once, if any slot was written;
/// 3. `handle_frame`, for each frame that ends;
/// 4. `handle_timer`, for as long as `poll_at` is due.
///
/// A protocol calls `line.statistics.start_cycle` as each of its cycles starts. That gives the `cycle` statistic, and
/// the moments at which cycle skipping looks for a repetition.
///
/// Cycle skipping takes snapshots of the state and compares them, which is why it must be `Clone` and `Eq`.
pub trait Protocol: Clone + Debug + Eq + Send + 'static {
    /// When `handle_timer` is next due. An instant in the past means at once, and [`Ticks::NEVER`] that no timer runs.
    fn poll_at(&self) -> Ticks;

    /// Acts on a timer that is due. It need not act on all of them, but each call must make progress: the bus calls it
    /// again and again until `poll_at` lies in the future.
    fn handle_timer(&mut self, line: &mut Line);

    /// A frame has ended, even if it was lost. [`Line::reaches`] says who got it.
    fn handle_frame(&mut self, line: &mut Line, frame: &Transmission);

    /// A station's supply or its RUN state has changed. All simulated stations start without power. A cut cable is not
    /// reported, since a station notices that only by the frames that it misses.
    fn handle_switch(&mut self, line: &mut Line, station: StationId, switch: Switch);

    /// PLCs have put new values into their buffers.
    fn handle_buffers(&mut self, line: &mut Line);

    /// Bytes have come from the outside, on that channel of the bus's port.
    fn handle_port(&mut self, line: &mut Line, channel: u32, bytes: &[u8]);

    /// Passes to `shift` every instant and every running counter in the state, and those in the bytes of frames that
    /// are under way. Cycle skipping moves them on when it jumps over whole cycles. Durations are not passed.
    ///
    /// # A DEADLINE THAT IS LEFT OUT HERE IS SILENTLY MISSED
    ///
    /// Nothing fails to compile and nothing panics. The field looks like state that never changes, so the bus jumps
    /// past it, and its timer fires late. **Whenever you add a [`Ticks`] field that holds an instant, add it here.**
    /// For the same reason, what a protocol does must not depend on the time as such, only on instants in its state.
    ///
    /// The guard is the test `changes_frames_notices_and_statistics_are_the_same_with_skipping_on_and_off` in
    /// `tests/bus/skipping.rs`. It sees only the timers that its buses use, so give a new protocol or a new timer a
    /// `TestBus` there.
    fn visit_instants_and_counters(&mut self, line: &mut Line, shift: &mut CycleShift);
}
