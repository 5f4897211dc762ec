//! From a seed to a schedule of faults.
//!
//! Users note the seeds that fail, so the order in which numbers are drawn here is part of what a seed means.

use std::ops::ControlFlow;

use fieldsim_core::{DataType, Diagnostic, Random, SimDuration, SimTime, TagId, TagKind, UnitId, Value};
use fieldsim_topology::{Plant, Tag};

use super::settings::{FaultKind, TIME_STEP};
use super::signal_changes::{Signal, SignalChanges};
use crate::{Fault, Scenario};

/// The share of faults that are aimed at a change of handshake data. The others come at any time.
const AIMED_SHARE: f64 = 0.75;
/// How far from that change an aimed fault starts or ends, at most, in time steps. A few bus cycles fit in it.
const MAX_DISTANCE: u64 = 250;

/// Something that can go wrong.
struct Target {
    kind: FaultKind,
    /// The units that it hits: a bus, a PLC, or for a cable both.
    units: Vec<UnitId>,
    /// The tag to force, and the values to choose from, the worst first. A shifted phase has none.
    force: Option<(Tag, Vec<Value>)>,
}

/// Draws the schedule of each seed. It doesn't change once made, so all the threads of a search share one.
pub(super) struct ScheduleMaker<'a> {
    scenario: &'a Scenario,
    /// The targets are grouped by kind, so that each kind is as likely as any other.
    targets: Vec<Vec<Target>>,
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
    pub fn new(scenario: &'a Scenario, changes: &SignalChanges, end: SimTime) -> Result<Self, Diagnostic> {
        let settings = &scenario.explore;
        let mut all = targets(&scenario.plant, settings.kinds.contains(&FaultKind::Stuck));
        all.retain(|target| settings.kinds.contains(&target.kind));
        all.retain(|target| {
            settings.targets.is_empty() || target.units.iter().any(|unit| settings.targets.contains(unit))
        });
        all.sort_by_key(|target| target.kind);
        let mut targets: Vec<Vec<Target>> = Vec::new();
        for target in all {
            match targets.last_mut().filter(|group| group[0].kind == target.kind) {
                Some(group) => group.push(target),
                None => targets.push(vec![target]),
            }
        }
        if targets.is_empty() {
            let error = Diagnostic::error("the plant has nothing that these faults could hit").hint(
                "cut, loss and noise need a bus, and stuck a wired BOOL; check `faults` and `targets` under [explore]",
            );
            return Err(Diagnostic { span: settings.span, ..error });
        }
        let over_by = settings.until.map_or(u64::MAX, time_steps);
        let start_before = time_steps(end.since_start()).clamp(1, over_by);
        let signals = changes.before(SimTime::ZERO + TIME_STEP * start_before);
        Ok(Self { scenario, targets, signals, start_before, over_by })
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

    /// For loss or noise on a bus, the most certain fault of the search that does the same: the loss of every frame, or
    /// else the worst noise.
    pub fn certain_version(&self, fault: &Fault) -> Option<Fault> {
        let Fault::Force { at, length, tag, .. } = fault else { return None };
        let works_by_chance = |tag: &Tag| matches!(tag.info.kind, TagKind::FrameLoss | TagKind::BitNoise);
        if !works_by_chance(tag) {
            return None;
        }
        // The targets are in the order of their kinds, so loss is found before noise.
        let mut forces = self.targets.iter().flatten().filter_map(|target| target.force.as_ref());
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

/// All that can go wrong in a plant. The sensors take time to find, so they are left out unless they are wanted.
fn targets(plant: &Plant, with_sensors: bool) -> Vec<Target> {
    let is_sensor_wire = |link: &&fieldsim_topology::Link| with_sensors && plant.unit(link.from.unit).is_machine();
    let mut sensors: Vec<TagId> = plant.links.iter().filter(is_sensor_wire).map(|link| link.to).collect();
    let mut targets = Vec::new();
    for (unit, config) in plant.iter().filter(|(_, config)| !config.is_machine()) {
        if config.controller().is_some() {
            targets.push(Target { kind: FaultKind::Phase, units: vec![unit], force: None });
        }
        _ = plant.visit_tags(unit, |tag, _| {
            let (kind, values): (FaultKind, &[&str]) = match tag.info.kind {
                TagKind::Power => (FaultKind::Power, &["0"]),
                TagKind::RunSwitch => (FaultKind::Stop, &["0"]),
                TagKind::FrameLoss => (FaultKind::Loss, &["1", "1", "0.5", "0.2"]),
                TagKind::BitNoise => (FaultKind::Noise, &["0.05", "0.01", "0.002"]),
                TagKind::CableCut { .. } => (FaultKind::Cut, &["1"]),
                _ if tag.info.data_type == DataType::Bool && sensors.contains(&tag.id()) => {
                    (FaultKind::Stuck, &["0", "1"])
                }
                _ => return ControlFlow::<()>::Continue(()),
            };
            sensors.retain(|&sensor| sensor != tag.id());
            let behind_the_cable = match (tag.info.kind, config.bus()) {
                (TagKind::CableCut { station }, Some(bus)) => bus.units.get(usize::from(station)).copied().flatten(),
                _ => None,
            };
            let units = std::iter::once(unit).chain(behind_the_cable).collect();
            let values = values.iter().filter_map(|value| tag.parse(value).ok()).collect();
            targets.push(Target { kind, units, force: Some((tag, values)) });
            ControlFlow::Continue(())
        });
    }
    targets
}
