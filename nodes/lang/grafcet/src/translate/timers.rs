//! Chooses a timer for each delay, and writes the networks of delays, edges and pulses.

use std::ops::RangeInclusive;

use fieldsim_lang_iec::ast::{Expr, Literal};

use super::Translated;
use super::listing::{Logic, Operand, instruction};
use super::memory::untranslatable;
use super::networks::NetworkWriter;
use crate::chart::{Grafcet, Sampler, SamplerKind};

const MILLISECOND: i64 = 1_000_000;
/// The S7-200's on-delay timers by their resolution in milliseconds, in the order of preference. Those of 100 ms gain
/// time whenever their instruction runs, so they need a guard within the loop of evolutions.
const TIMERS: [(i64, [RangeInclusive<usize>; 2]); 3] =
    [(10, [33..=36, 97..=100]), (100, [37..=63, 101..=255]), (1, [32..=32, 96..=96])];

/// A timer that has been given to a delay.
struct Timer {
    number: usize,
    resolution_ms: i64,
    preset: i16,
}

/// Gives out the timers.
pub struct Timers {
    /// How many timers of each row of [`TIMERS`] are in use.
    used: [usize; 3],
    /// How many delays are still to come that a timer of 100 ms can't count.
    fine: usize,
}

/// The length of a delay, if it is a constant.
fn nanoseconds(grafcet: &Grafcet, delay: &Expr) -> Option<i64> {
    match grafcet.literal(delay)? {
        Literal::Time(_, nanos) => Some((*nanos).max(0)),
        _ => None,
    }
}

/// Whether a delay needs a resolution finer than 100 ms.
fn is_fine(nanos: i64) -> bool {
    nanos % (100 * MILLISECOND) != 0
}

impl Timers {
    pub fn new(grafcet: &Grafcet) -> Self {
        let delays = grafcet.samplers.iter().flat_map(|sampler| match &sampler.kind {
            SamplerKind::Delay { on, off } => vec![on, off],
            _ => Vec::new(),
        });
        Self { used: [0; 3], fine: delays.filter(|delay| nanoseconds(grafcet, delay).is_some_and(is_fine)).count() }
    }

    /// Takes a free timer that can count exactly that long.
    fn take(&mut self, nanos: i64) -> Option<Timer> {
        self.fine -= usize::from(is_fine(nanos));
        for ((resolution_ms, numbers), used) in TIMERS.into_iter().zip(&mut self.used) {
            let count = resolution_ms * MILLISECOND;
            let Ok(preset) = i16::try_from(nanos / count) else { continue };
            let mut free = numbers.into_iter().flatten().skip(*used);
            // The few timers of 10 ms are saved for the delays that need them.
            let is_reserved = resolution_ms == 10 && !is_fine(nanos) && free.clone().count() <= self.fine;
            if nanos % count == 0
                && !is_reserved
                && let Some(number) = free.next()
            {
                *used += 1;
                return Some(Timer { number, resolution_ms, preset });
            }
        }
        None
    }
}

impl NetworkWriter<'_> {
    /// Writes a timer, and returns the logic that is true once `input` has been true for that long.
    fn delay(&mut self, title: &str, input: Logic, delay: &Expr) -> Translated<Logic> {
        let nanos = nanoseconds(self.grafcet, delay).ok_or_else(|| {
            untranslatable("a time that may change", delay.span, "write it out, or make it a CONSTANT")
        })?;
        if nanos == 0 {
            return Ok(input);
        }
        let hint = "it has 182 timers of 100 ms, 8 of 10 ms and 2 of 1 ms, and each counts to 32767";
        let Timer { number, resolution_ms, preset } =
            self.timers.take(nanos).ok_or_else(|| untranslatable("this time", delay.span, hint))?;
        let timer = Operand::new(format!("T{number}"), title);
        let run = instruction("TON", &[&timer, &Operand::constant(format!("{preset:+}"))]);
        if resolution_ms != 100 {
            self.listing.rung(format!("Timer {title}"), &input, [run]);
            return Ok(timer.on());
        }
        // In a later evolution of the same scan, the timer's instruction is skipped unless its input has changed.
        let [now, last] = ["its input", "its last input"].map(|meaning| self.memory.bit(meaning, false));
        let same = now.on().and(last.on()).or(now.off().and(last.off()));
        let skip = instruction("JMP", &[&Operand::constant(number)]);
        self.listing.rung(format!("Timer {title}"), &input, [now.assign()]);
        self.listing.rung(
            "A running timer of 100 ms must be called only once a scan",
            &same.and(self.again.on()),
            [skip],
        );
        self.listing.rung(format!("Timer {title}"), &now.on(), [last.assign(), run]);
        self.listing.label("After the timer", number);
        Ok(timer.on())
    }

    /// Writes a sampler's networks, and returns the logic for its value. A pulse is held in the bit `pulse`, which each
    /// scan clears.
    pub(super) fn sample(&mut self, sampler: &Sampler, pulse: Option<&Operand>) -> Translated<Logic> {
        let text = &sampler.text;
        let input = self.condition(&sampler.input)?;
        if let SamplerKind::Delay { on, off } = &sampler.kind {
            let risen = self.delay(text, input.clone(), on)?;
            if nanoseconds(self.grafcet, off) == Some(0) && matches!(risen, Logic::Contact(_)) {
                return Ok(risen);
            }
            let fallen = self.delay(text, input.negated(), off)?;
            let result = self.memory.bit(text, false);
            self.listing.rung(format!("{text} comes on"), &risen, [result.set(true)]);
            self.listing.rung(format!("{text} goes off"), &fallen, [result.set(false)]);
            return Ok(result.on());
        }
        let result = pulse.cloned().unwrap_or_else(|| self.memory.bit(text, false));
        let last = self.memory.bit("its last input", false);
        let (edge, coil) = match sampler.kind {
            SamplerKind::Pulse => (input.clone().and(last.off()), result.set(true)),
            SamplerKind::Fall => (input.clone().negated().and(last.on()), result.assign()),
            // What is already on at the start has no edge.
            _ => (input.clone().and(last.off()).and(Self::first_scan().negated().or(self.again.on())), result.assign()),
        };
        self.listing.rung(format!("Edge {text}"), &edge, [coil]);
        self.listing.rung(format!("Memory of {text}"), &input, [last.assign()]);
        Ok(result.on())
    }
}
