//! From a seed to a schedule of faults.

use std::ops::ControlFlow;

use fieldsim_core::{DataType, Diagnostic, Random, SimDuration, SimTime, TagId, TagKind, UnitId, Value};
use fieldsim_topology::{Plant, Tag};

use super::moments::{Moments, Signal};
use super::search::{GRAIN, Kind};
use crate::{Fault, Scenario};

/// The share of faults that are aimed at a change of handshake data. The others come at any time.
const AIMED: f64 = 0.75;
/// How far from that change an aimed fault starts or ends, at most, in grains. A few bus cycles fit in it.
const NEAR: u64 = 250;

/// Something that can go wrong.
struct Target {
    kind: Kind,
    /// The bus, the PLC, or both.
    units: Vec<UnitId>,
    /// The tag to hold, and the values to choose from, the worst first. A shifted phase has none.
    hold: Option<(Tag, Vec<Value>)>,
}

pub(super) struct Planner<'a> {
    scenario: &'a Scenario,
    /// By kind, so that each kind is as likely as any other.
    targets: Vec<Vec<Target>>,
    signals: Vec<Signal>,
    /// In grains: faults start before the first and are over by the second.
    window: (u64, u64),
}

fn grains(duration: SimDuration) -> u64 {
    duration.nanos() / GRAIN.nanos()
}

fn pick<'a, T>(random: &mut Random, choices: &'a [T]) -> &'a T {
    &choices[random.below(choices.len() as u64) as usize]
}

/// A number in `1..=limit`, with each order of magnitude about as likely as any other.
fn any_size(random: &mut Random, limit: u64) -> u64 {
    let ceiling = limit >> random.below(u64::from(limit.ilog2()) + 1);
    ceiling - random.below(ceiling.div_ceil(2))
}

impl<'a> Planner<'a> {
    /// `end` is when the scenario ended without faults; later ones could not matter.
    pub fn new(scenario: &'a Scenario, moments: &Moments, end: SimTime) -> Result<Self, Diagnostic> {
        let search = &scenario.search;
        let mut all = targets(&scenario.plant, search.kinds.contains(&Kind::Stuck));
        all.retain(|target| search.kinds.contains(&target.kind));
        all.retain(|target| search.targets.is_empty() || target.units.iter().any(|unit| search.targets.contains(unit)));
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
            return Err(Diagnostic { span: search.span, ..error });
        }
        let over_by = search.until.map_or(u64::MAX, grains);
        let start_before = grains(end.since_start()).clamp(1, over_by);
        let signals = moments.before(SimTime::ZERO + GRAIN * start_before);
        Ok(Self { scenario, targets, signals, window: (start_before, over_by) })
    }

    pub fn schedule(&self, seed: u64) -> Vec<Fault> {
        let mut random = Random::new(seed, "explore");
        let mut faults: Vec<Fault> = Vec::new();
        for _ in 0..=random.below(self.scenario.search.most) {
            let fault = self.fault(&mut random);
            if !faults.iter().chain(&self.scenario.faults).any(|other| clash(other, &fault)) {
                faults.push(fault);
            }
        }
        faults.sort_by_key(|fault| if let Fault::Hold { at, .. } = fault { *at } else { SimTime::ZERO });
        faults
    }

    /// The surest fault of the search that does what a chancy one does: the loss of every frame, or else the worst noise.
    pub fn surest(&self, fault: &Fault) -> Option<Fault> {
        let Fault::Hold { at, length, tag, .. } = fault else { return None };
        let chancy = self.targets.iter().flatten().filter(|target| matches!(target.kind, Kind::Loss | Kind::Noise));
        let holds: Vec<_> =
            chancy.filter_map(|target| target.hold.as_ref()).filter(|(own, _)| own.unit == tag.unit).collect();
        let (tag, values) = holds.first().filter(|_| holds.iter().any(|(own, _)| own.id() == tag.id()))?;
        Some(Fault::Hold { at: *at, length: *length, tag: tag.clone(), value: values.first()?.clone() })
    }

    fn fault(&self, random: &mut Random) -> Fault {
        let group = pick(random, &self.targets);
        let signal = (!self.signals.is_empty() && random.chance(AIMED)).then(|| pick(random, &self.signals));
        // The other end of a handshake matters as much, so only half of the aimed faults keep to the signal's own units.
        let own = signal.filter(|_| random.chance(0.5));
        let near: Vec<&Target> = group
            .iter()
            .filter(|target| own.is_some_and(|own| target.units.iter().all(|unit| own.units.contains(unit))))
            .collect();
        let target = if near.is_empty() { pick(random, group) } else { *pick(random, &near) };
        let Some((tag, values)) = &target.hold else {
            let (unit, tenths) = (target.units[0], 1 + random.below(9));
            let scan = self.scenario.plant.unit(unit).controller().map_or(0, |controller| controller.scan.nanos());
            return Fault::Phase { unit, offset: SimDuration::from_nanos(scan / 10 * tenths) };
        };

        let (start_before, over_by) = self.window;
        let longest = grains(self.scenario.search.longest);
        let length = match random.below(3) {
            0 => longest,
            1 => 1 + random.below(longest),
            _ => any_size(random, longest),
        };
        let start = match signal.map(|signal| grains(pick(random, &signal.changes).since_start())) {
            None => random.below(start_before),
            Some(moment) => match random.below(5) {
                0 | 1 => moment + any_size(random, NEAR) - 1,
                2 => moment.saturating_sub(any_size(random, NEAR)),
                3 => moment.saturating_sub(random.below(length)),
                _ => (moment + any_size(random, NEAR)).saturating_sub(length),
            },
        };
        let start = start.min(start_before - 1);
        let (at, length) = (SimTime::ZERO + GRAIN * start, GRAIN * length.min(over_by - start));
        Fault::Hold { at, length, tag: tag.clone(), value: pick(random, values).clone() }
    }
}

/// Faults on one tag are kept apart, since two that meet would act as one that lasts longer than `longest`.
fn clash(one: &Fault, other: &Fault) -> bool {
    match (one, other) {
        (Fault::Phase { unit, .. }, Fault::Phase { unit: other, .. }) => unit == other,
        (Fault::Hold { at, length, tag, .. }, Fault::Hold { at: other_at, length: other_length, tag: other, .. }) => {
            tag.id() == other.id() && *at <= *other_at + *other_length && *other_at <= *at + *length
        }
        _ => false,
    }
}

fn targets(plant: &Plant, with_sensors: bool) -> Vec<Target> {
    let sensed = |link: &&fieldsim_topology::Link| with_sensors && plant.unit(link.from.unit).is_machine();
    let mut sensors: Vec<TagId> = plant.links.iter().filter(sensed).map(|link| link.to).collect();
    let mut targets = Vec::new();
    for (unit, spec) in plant.iter().filter(|(_, spec)| !spec.is_machine()) {
        if spec.controller().is_some() {
            targets.push(Target { kind: Kind::Phase, units: vec![unit], hold: None });
        }
        _ = plant.visit_tags(unit, |tag, _| {
            let (kind, values): (Kind, &[&str]) = match tag.info.kind {
                TagKind::Power => (Kind::Power, &["0"]),
                TagKind::RunSwitch => (Kind::Stop, &["0"]),
                TagKind::FrameLoss => (Kind::Loss, &["1", "1", "0.5", "0.2"]),
                TagKind::BitNoise => (Kind::Noise, &["0.05", "0.01", "0.002"]),
                TagKind::CableCut { .. } => (Kind::Cut, &["1"]),
                _ if tag.info.data_type == DataType::Bool && sensors.contains(&tag.id()) => (Kind::Stuck, &["0", "1"]),
                _ => return ControlFlow::<()>::Continue(()),
            };
            sensors.retain(|&sensor| sensor != tag.id());
            let behind_the_cable = match (tag.info.kind, spec.bus()) {
                (TagKind::CableCut { station }, Some(bus)) => bus.units.get(usize::from(station)).copied().flatten(),
                _ => None,
            };
            let units = std::iter::once(unit).chain(behind_the_cable).collect();
            let values = values.iter().filter_map(|value| tag.parse(value).ok()).collect();
            targets.push(Target { kind, units, hold: Some((tag, values)) });
            ControlFlow::Continue(())
        });
    }
    targets
}
