//! From a seed to a schedule of faults.
//!
//! Users note the seeds that fail, so the order in which numbers are drawn here is part of what a seed means.

use fieldsim_core::{Random, SimDuration, SimTime, TagKind, UnitId};
use fieldsim_topology::Tag;

use super::settings::TIME_STEP;
use super::signal_changes::{Signal, SignalChanges};
use super::targets::Target;
use crate::{Fault, Scenario};

/// The share of faults that are aimed at a change of handshake data. The others come at any time.
const AIMED_SHARE: f64 = 0.75;
/// How far from that change an aimed fault starts or ends, at most, in time steps. A few bus cycles fit in it.
const MAX_DISTANCE: u64 = 250;

/// Draws the schedule of each seed. It doesn't change once made, so all the threads of a search share one.
pub(super) struct ScheduleMaker<'a> {
    scenario: &'a Scenario,
    /// The targets are grouped by kind, so that each kind is as likely as any other.
    targets: Vec<&'a [Target]>,
    signals: Vec<Signal>,
    /// Every fault starts before so many time steps.
    start_before: u64,
    /// Every fault is over after so many time steps.
    over_by: u64,
}

fn time_steps(duration: SimDuration) -> u64 {
    duration.nanos() / TIME_STEP.nanos()
}

fn pick<'a, T>(random: &mut Random, choices: &'a [T]) -> &'a T {
    &choices[random.below(choices.len() as u64) as usize]
}

/// A number in `1..=limit`, with each order of magnitude about as likely as any other.
fn any_size(random: &mut Random, limit: u64) -> u64 {
    let ceiling = limit >> random.below(u64::from(limit.ilog2()) + 1);
    ceiling - random.below(ceiling.div_ceil(2))
}

impl<'a> ScheduleMaker<'a> {
    /// `end` is when the scenario ended without faults. A fault that started later could not matter.
    /// There must be at least one target, and they must be sorted by kind.
    pub fn new(scenario: &'a Scenario, targets: &'a [Target], changes: &SignalChanges, end: SimTime) -> Self {
        let settings = &scenario.explore;
        let targets = targets.chunk_by(|a, b| a.kind == b.kind).collect();
        let over_by = settings.until.map_or(u64::MAX, time_steps);
        let start_before = time_steps(end.since_start()).clamp(1, over_by);
        let signals = changes.before(SimTime::ZERO + TIME_STEP * start_before);
        Self { scenario, targets, signals, start_before, over_by }
    }

    /// The faults of one seed, in the order of their starts.
    pub fn schedule(&self, seed: u64) -> Vec<Fault> {
        let mut random = Random::new(seed, "explore");
        let mut faults: Vec<Fault> = Vec::new();
        for _ in 0..=random.below(self.scenario.explore.most) {
            let fault = self.draw_fault(&mut random);
            if !faults.iter().chain(&self.scenario.faults).any(|other| overlap(other, &fault)) {
                faults.push(fault);
            }
        }
        faults.sort_by_key(|fault| if let Fault::Force { at, .. } = fault { *at } else { SimTime::ZERO });
        faults
    }

    /// The target of a fault that was drawn here.
    pub fn target_of(&self, fault: &Fault) -> Option<&'a Target> {
        self.targets.iter().copied().flatten().find(|target| match (fault, &target.force) {
            (Fault::Force { tag, .. }, Some((forced, _))) => tag.id() == forced.id(),
            (Fault::Phase { unit, .. }, None) => target.units == [*unit],
            _ => false,
        })
    }

    /// For loss or noise on a bus, the most certain fault of the search that does the same: the loss of every frame, or
    /// else the worst noise.
    pub fn certain_version(&self, fault: &Fault) -> Option<Fault> {
        let Fault::Force { at, length, tag, .. } = fault else { return None };
        let works_by_chance = |tag: &Tag| matches!(tag.info.kind, TagKind::FrameLoss | TagKind::BitNoise);
        if !works_by_chance(tag) {
            return None;
        }
        // The targets are in the order of their kinds, so loss is found before noise.
        let mut forces = self.targets.iter().copied().flatten().filter_map(|target| target.force.as_ref());
        let (tag, values) = forces.find(|(other, _)| other.unit == tag.unit && works_by_chance(other))?;
        Some(Fault::Force { at: *at, length: *length, tag: tag.clone(), value: values.first()?.clone() })
    }

    fn draw_fault(&self, random: &mut Random) -> Fault {
        let of_one_kind = pick(random, &self.targets);
        let is_aimed = !self.signals.is_empty() && random.chance(AIMED_SHARE);
        let signal = is_aimed.then(|| pick(random, &self.signals));
        let target = draw_target(random, of_one_kind, signal);
        let Some((tag, values)) = &target.force else { return self.draw_phase(random, target.units[0]) };

        let length = self.draw_length(random);
        let start = self.draw_start(random, signal, length);
        Fault::Force {
            at: SimTime::ZERO + TIME_STEP * start,
            length: TIME_STEP * length.min(self.over_by - start),
            tag: tag.clone(),
            value: pick(random, values).clone(),
        }
    }

    /// Shifts a PLC's scans by one to nine tenths of its scan time.
    fn draw_phase(&self, random: &mut Random, unit: UnitId) -> Fault {
        let tenths = 1 + random.below(9);
        let scan = self.scenario.plant.unit(unit).controller().map_or(0, |controller| controller.scan.nanos());
        Fault::Phase { unit, offset: SimDuration::from_nanos(scan / 10 * tenths) }
    }

    /// A third of the faults last as long as they may, a third have any length, and a third any order of magnitude.
    fn draw_length(&self, random: &mut Random) -> u64 {
        let longest = time_steps(self.scenario.explore.longest);
        match random.below(3) {
            0 => longest,
            1 => 1 + random.below(longest),
            _ => any_size(random, longest),
        }
    }

    /// The start of a fault of that length, near a change of `signal` if there is one.
    fn draw_start(&self, random: &mut Random, signal: Option<&Signal>, length: u64) -> u64 {
        let Some(signal) = signal else { return random.below(self.start_before) };
        let change = time_steps(pick(random, &signal.changes).since_start());
        let start = match random.below(5) {
            // The fault starts with the change or soon after it, and so hits the answer.
            0 | 1 => change + any_size(random, MAX_DISTANCE) - 1,
            // It starts shortly before the change.
            2 => change.saturating_sub(any_size(random, MAX_DISTANCE)),
            // It covers the change.
            3 => change.saturating_sub(random.below(length)),
            // It ends soon after the change.
            _ => (change + any_size(random, MAX_DISTANCE)).saturating_sub(length),
        };
        start.min(self.start_before - 1)
    }
}

/// The other end of a handshake matters as much, so only half of the aimed faults keep to the signal's own units.
fn draw_target<'t>(random: &mut Random, targets: &'t [Target], signal: Option<&Signal>) -> &'t Target {
    if let Some(signal) = signal
        && random.chance(0.5)
    {
        let is_near = |target: &&Target| target.units.iter().all(|unit| signal.units.contains(unit));
        let near: Vec<&Target> = targets.iter().filter(is_near).collect();
        if !near.is_empty() {
            return pick::<&Target>(random, &near);
        }
    }
    pick(random, targets)
}

/// Faults on one tag are kept apart, since two that meet would act as one that lasts longer than `longest`.
fn overlap(one: &Fault, other: &Fault) -> bool {
    match (one, other) {
        (Fault::Phase { unit, .. }, Fault::Phase { unit: other, .. }) => unit == other,
        (Fault::Force { at, length, tag, .. }, Fault::Force { at: other_at, length: other_length, tag: other, .. }) => {
            tag.id() == other.id() && *at <= *other_at + *other_length && *other_at <= *at + *length
        }
        _ => false,
    }
}
