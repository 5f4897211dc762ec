//! A bus as a unit: it works off its line's and its protocol's events at their exact times.

use std::fmt::Debug;
use std::sync::Arc;

use fieldsim_core::{Input, Output, SimTime, Slot, Unit, Value};

use crate::skipping::Repetition;
use crate::{CycleShift, Line, Segment, SlotId, StationId, Statistic, Switch, Ticks, Transmission};

/// The communication processors of all stations on a bus. They learn of each other only through frames.
///
/// At one instant, frames end first and timers come after them.
pub trait Protocol: Clone + Debug + Eq + Send + 'static {
    /// When `handle_timer` is next due; an instant in the past means at once.
    fn poll_at(&self) -> Ticks;

    /// Must move `poll_at` on, or at least get nearer to that.
    fn handle_timer(&mut self, line: &mut Line);

    /// A frame has ended, even if it was lost. [`Line::reaches`] says who got it.
    fn handle_frame(&mut self, line: &mut Line, frame: &Transmission);

    /// A station's supply or its RUN state has changed. All start without power.
    fn handle_switch(&mut self, line: &mut Line, station: StationId, switch: Switch);

    /// PLCs have put new values into their buffers.
    fn handle_buffers(&mut self, line: &mut Line);

    /// Bytes have come from the outside.
    fn handle_port(&mut self, line: &mut Line, channel: u32, bytes: &[u8]);

    /// Shows `drift` every instant and every counter in the state, and in the bytes of frames that are under way.
    ///
    /// So that whole cycles can be skipped, what a protocol does must not depend on the time as such, and whatever it
    /// waits for must be an instant in its state.
    fn drift(&mut self, line: &mut Line, drift: &mut CycleShift);
}

#[derive(Clone, Debug)]
pub struct Bus<P> {
    line: Line,
    protocol: P,
    /// None if every frame is to be played out.
    repetition: Option<Repetition<P>>,
    /// How much of the line's news `repetition` knows of.
    news: usize,
}

impl<P: Protocol> Bus<P> {
    pub fn new(segment: Arc<Segment>, protocol: P, seed: u64, skip_idle: bool) -> Self {
        Self { line: Line::new(segment, seed), protocol, repetition: skip_idle.then(Repetition::new), news: 0 }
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
            let (frame_end, timer) = (line.medium.next_end(), self.protocol.poll_at());
            let (deadline, window_end) = (line.deadlines.next(), line.statistics.window_end(line.timeout));
            let now = frame_end.min(timer).min(deadline).min(window_end).max(line.now);
            if now >= limit {
                return now;
            }
            line.now = now;
            if frame_end <= now
                && let Some(frame) = line.medium.finish(now)
            {
                line.record(&frame);
                self.protocol.handle_frame(line, &frame);
                line.medium.recycle(frame);
            } else if timer <= now {
                self.protocol.handle_timer(line);
            } else if deadline <= now {
                for (receiver, sender) in line.deadlines.expire(now) {
                    line.lose(receiver, sender);
                }
            } else {
                line.statistics.close_window(now);
            }
            if std::mem::take(&mut line.statistics.is_at_mark)
                && let Some(repetition) = &mut self.repetition
            {
                if std::mem::replace(&mut self.news, line.news()) != line.news() {
                    repetition.disturb();
                }
                repetition.mark(line, &mut self.protocol, limit);
            }
        }
    }

    fn slot(&self, slot: Slot) -> Option<SlotId> {
        let Slot::System(number) = slot else { return None };
        Some(SlotId(number)).filter(|&slot| self.line.slots.has(slot))
    }

    /// Says whether it changed a buffer.
    fn apply(&mut self, input: &Input) -> bool {
        let (slot, value) = match input {
            Input::Write(slot, value) | Input::Drive(slot, value) | Input::Force(slot, value) => (slot, Some(value)),
            Input::Release(slot) => (slot, None),
            Input::Watch(slot) | Input::Unwatch(slot) => {
                if let Some(slot) = self.slot(*slot) {
                    self.line.slots.watch(slot, matches!(input, Input::Watch(_)));
                }
                return false;
            }
            Input::Monitor(on) => {
                self.line.monitored = *on;
                return false;
            }
            Input::Port { channel, bytes } => {
                self.protocol.handle_port(&mut self.line, *channel, bytes);
                return false;
            }
        };
        let Some(slot) = self.slot(*slot) else { return false };
        let line = &mut self.line;
        let was_on = line.get(slot).is_true();
        // A wire may bring a REAL to `loss` or `noise`, which still read as their own type.
        let value = value.map(|value| match slot {
            SlotId::LOSS | SlotId::NOISE => Value::Lreal(value.as_f64().unwrap_or(0.0)),
            _ => value.clone(),
        });
        match value {
            Some(value) if matches!(input, Input::Force(..)) => line.slots.force(slot, value),
            Some(value) => line.slots.set(slot, value),
            None => line.slots.release(slot),
        }
        if let Some((station, switch)) = line.segment.switch_at(slot)
            && line.get(slot).is_true() != was_on
        {
            let cut = line.get(line.segment.switch(station, Switch::Cut)).is_true();
            line.medium.attach(station, line.has_power(station) && !cut, line.now);
            if !line.has_power(station) {
                line.forget(station);
            }
            if switch != Switch::Cut {
                self.protocol.handle_switch(line, station, switch);
            }
        }
        true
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
            self.repetition.iter_mut().for_each(Repetition::disturb);
            self.line.now = now;
            if inbox.iter().fold(false, |changed, input| self.apply(input) | changed) {
                self.protocol.handle_buffers(&mut self.line);
            }
            self.news = self.line.news();
        }
        let mut next = self.advance(now + Ticks::LEAST);
        self.refresh_statistics(|line, slot| line.slots.is_watched(slot));
        if let Some(repetition) = &mut self.repetition {
            if std::mem::take(&mut self.news) != self.line.news() {
                repetition.disturb();
            }
            next = next.max(repetition.quiet_until(|it| self.line.slots.is_watched(Segment::statistic(it))));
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
