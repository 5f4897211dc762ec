//! A bus as a unit: it works off its line's and its protocol's events at their exact times.

use std::mem;
use std::sync::Arc;

use fieldsim_core::{Input, Output, SimTime, Slot, Unit, Value};

use crate::skipping::CycleSkipper;
use crate::{Line, Protocol, Segment, SlotId, StationId, Statistic, Switch, Ticks};

/// A running bus: a [`Line`] and the [`Protocol`] that speaks on it.
///
/// # How it is driven
///
/// [`BusConfig::start`](crate::BusConfig::start) makes one. The scheduler calls [`Unit::run`] whenever it has inputs
/// for the bus, and at the latest at the time that the last call returned. A run
///
/// 1. plays the events before `now`, if the bus has slept through any;
/// 2. applies the inputs: buffers, switches, faults, watches and bytes from the port;
/// 3. plays the events at `now`;
/// 4. reports frames, notices and the watched slots that have changed, and returns when it must run next.
///
/// # What it guarantees
///
/// Each event happens at its exact time in [`Ticks`], although the scheduler counts whole nanoseconds, so rounding
/// never adds up. The same seed and inputs give the same outputs at the same times, with cycle skipping on or off.
#[derive(Clone, Debug)]
pub struct Bus<P> {
    line: Line,
    protocol: P,
    /// There is no skipper if every frame is to be played out.
    skipper: Option<CycleSkipper<P>>,
    /// [`Line::output_count`] when it was last looked at. Any further output restarts the skipper's search.
    outputs_seen: usize,
}

impl<P: Protocol> Bus<P> {
    /// A bus at time zero. `skip_idle` turns cycle skipping on.
    pub fn new(segment: Arc<Segment>, protocol: P, seed: u64, skip_idle: bool) -> Self {
        Self { line: Line::new(segment, seed), protocol, skipper: skip_idle.then(CycleSkipper::new), outputs_seen: 0 }
    }

    pub fn line(&self) -> &Line {
        &self.line
    }

    pub fn protocol(&self) -> &P {
        &self.protocol
    }

    /// Works off the events before `limit`, and says when the next one is.
    fn advance(&mut self, limit: Ticks) -> Ticks {
        let line = &mut self.line;
        loop {
            let frame_end = line.medium.next_end();
            let timer = self.protocol.poll_at();
            let deadline = line.deadlines.next();
            let window_end = line.statistics.window_end(line.timeout);
            let now = frame_end.min(timer).min(deadline).min(window_end).max(line.now);
            if now >= limit {
                return now;
            }
            line.now = now;
            // Each pass handles one event. The order of the branches is the order of events at one instant.
            if frame_end <= now
                && let Some(frame) = line.medium.finish(now)
            {
                line.record(&frame);
                self.protocol.handle_frame(line, &frame);
                line.medium.recycle(frame);
            } else if timer <= now {
                self.protocol.handle_timer(line);
            } else if deadline <= now {
                line.handle_deadlines();
            } else {
                line.statistics.close_window(now);
            }
            if mem::take(&mut line.statistics.is_at_checkpoint)
                && let Some(skipper) = &mut self.skipper
            {
                if self.outputs_seen != line.output_count() {
                    self.outputs_seen = line.output_count();
                    skipper.restart_search();
                }
                skipper.handle_checkpoint(line, &mut self.protocol, limit);
            }
        }
    }

    /// The bus's own number for a slot, if it has that slot.
    fn slot(&self, slot: Slot) -> Option<SlotId> {
        let Slot::System(number) = slot else { return None };
        Some(SlotId(number)).filter(|&slot| self.line.slots.has(slot))
    }

    /// Applies one input, and says whether it wrote to a slot.
    fn apply(&mut self, input: &Input) -> bool {
        match input {
            Input::Write(slot, value) | Input::Drive(slot, value) => {
                return self.change_slot(*slot, |line, slot| line.slots.set(slot, as_stored(slot, value)));
            }
            Input::Force(slot, value) => {
                return self.change_slot(*slot, |line, slot| line.slots.force(slot, as_stored(slot, value)));
            }
            Input::Release(slot) => return self.change_slot(*slot, |line, slot| line.slots.release(slot)),
            Input::Watch(slot) | Input::Unwatch(slot) => {
                if let Some(slot) = self.slot(*slot) {
                    self.line.slots.watch(slot, matches!(input, Input::Watch(_)));
                }
            }
            Input::Monitor(on) => self.line.monitored = *on,
            Input::Port { channel, bytes } => self.protocol.handle_port(&mut self.line, *channel, bytes),
        }
        false
    }

    /// Makes a change to a slot, and acts on it if it flips a station's switch. Says whether the bus has that slot.
    fn change_slot(&mut self, slot: Slot, change: impl FnOnce(&mut Line, SlotId)) -> bool {
        let Some(slot) = self.slot(slot) else { return false };
        let was_on = self.line.get(slot).is_true();
        change(&mut self.line, slot);
        if let Some((station, switch)) = self.line.segment.switch_at(slot)
            && self.line.get(slot).is_true() != was_on
        {
            self.handle_switch(station, switch);
        }
        true
    }

    fn handle_switch(&mut self, station: StationId, switch: Switch) {
        let line = &mut self.line;
        let is_cut = line.get(line.segment.switch(station, Switch::Cut)).is_true();
        line.medium.attach(station, line.has_power(station) && !is_cut, line.now);
        if !line.has_power(station) {
            line.forget(station);
        }
        if switch != Switch::Cut {
            self.protocol.handle_switch(line, station, switch);
        }
    }

    /// Statistics change with every frame, so they are put into their slots only when somebody looks.
    fn refresh_statistics(&mut self, wanted: impl Fn(&Line, SlotId) -> bool) {
        let line = &mut self.line;
        for statistic in Statistic::ALL {
            let slot = Segment::statistic(statistic);
            if wanted(line, slot) {
                line.slots.set(slot, line.statistics.value(statistic, line.segment.baud));
            }
        }
    }
}

impl<P: Protocol> Unit for Bus<P> {
    fn run(&mut self, now: SimTime, inbox: &[Input], outbox: &mut Vec<Output>) -> SimTime {
        let baud = self.line.segment.baud;
        let now = baud.ticks(now.since_start());
        if !inbox.is_empty() {
            self.advance(now);
            if let Some(skipper) = &mut self.skipper {
                skipper.restart_search();
            }
            self.line.now = now;
            let mut has_written = false;
            for input in inbox {
                has_written |= self.apply(input);
            }
            if has_written {
                self.protocol.handle_buffers(&mut self.line);
            }
            self.outputs_seen = self.line.output_count();
        }
        let mut next = self.advance(now + Ticks::LEAST);
        self.refresh_statistics(|line, slot| line.slots.is_watched(slot));
        if let Some(skipper) = &mut self.skipper {
            if self.outputs_seen != self.line.output_count() {
                skipper.restart_search();
            }
            // The outputs are handed over below, so the next run counts from zero.
            self.outputs_seen = 0;
            // A bus that only repeats itself sleeps through its events, and catches up when it is next run or read.
            let is_watched = |statistic| self.line.slots.is_watched(Segment::statistic(statistic));
            next = next.max(skipper.quiet_until(is_watched));
        }
        outbox.append(&mut self.line.outbox);
        self.line.slots.report(outbox);
        baud.time(next)
    }

    fn read(&mut self, now: SimTime, slot: Slot) -> Value {
        let Some(slot) = self.slot(slot) else { return Value::Bool(false) };
        // Only a bus that sleeps has anything to catch up on, and nothing to report from it.
        self.advance(self.line.segment.baud.ticks(now.since_start()) + Ticks::LEAST);
        self.refresh_statistics(|_, statistic| statistic == slot);
        self.line.get(slot).clone()
    }
}

/// The value as its slot holds it. A wire may bring a REAL to `loss` or `noise`, which must still read as LREAL.
fn as_stored(slot: SlotId, value: &Value) -> Value {
    match slot {
        SlotId::LOSS | SlotId::NOISE => Value::Lreal(value.as_f64().unwrap_or(0.0)),
        _ => value.clone(),
    }
}
