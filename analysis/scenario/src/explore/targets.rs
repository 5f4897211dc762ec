//! What a search can hit in a plant, and what of its `[explore]` table it cannot use.

use std::ops::ControlFlow;

use fieldsim_core::{DataType, Diagnostic, Diagnostics, TagId, TagKind, UnitId, Value};
use fieldsim_topology::{Plant, Tag};

use super::settings::{ExploreSettings, FaultKind};

/// Something that can go wrong.
pub(super) struct Target {
    pub kind: FaultKind,
    /// The units that it hits: a bus, a PLC or machine, or for a cable both.
    pub units: Vec<UnitId>,
    /// The machine that drives a stuck sensor. Naming it as a target means its sensors too.
    sensor_of: Option<UnitId>,
    /// The tag to force, and the values to choose from, the worst first. A shifted phase has none.
    pub force: Option<(Tag, Vec<Value>)>,
}

impl Target {
    pub fn concerns(&self, unit: UnitId) -> bool {
        self.units.contains(&unit) || self.sensor_of == Some(unit)
    }
}

/// The targets that the settings allow, sorted by kind.
///
/// A search must never pass for lack of trying. So a unit that the settings name and no fault can hit is an error, and
/// a kind that they name and that has nothing to hit draws a warning.
pub(super) fn allowed(plant: &Plant, settings: &ExploreSettings, diagnostics: &mut Diagnostics) -> Vec<Target> {
    let mut targets = all_targets(plant, settings);
    targets.retain(|target| settings.allows(target.kind));
    targets.retain(|target| {
        settings.targets.is_empty() || settings.targets.iter().any(|&(unit, _)| target.concerns(unit))
    });
    targets.sort_by_key(|target| target.kind);

    let unused: Vec<_> = settings.kinds.iter().filter(|(kind, _)| targets.iter().all(|it| it.kind != *kind)).collect();
    let needs: Vec<String> =
        unused.iter().map(|(kind, _)| format!("`{}` needs {}", kind.name(), kind.needs())).collect();
    for &(unit, span) in &settings.targets {
        if !targets.iter().any(|target| target.concerns(unit)) {
            let needs = settings.kinds.iter().map(|(kind, _)| format!("`{}` needs {}", kind.name(), kind.needs()));
            let error = Diagnostic::error(format!("none of these faults can hit `{}`", plant.unit(unit).name));
            diagnostics.push(error.at(span).hint(needs.collect::<Vec<_>>().join("; ")));
        }
    }
    if diagnostics.has_errors() {
        return targets;
    }
    if targets.is_empty() {
        let hint = if needs.is_empty() { "name a kind in `faults`".into() } else { needs.join("; ") };
        let error = Diagnostic::error("the plant has nothing that these faults could hit").hint(hint);
        diagnostics.push(Diagnostic { span: settings.span, ..error });
        return targets;
    }
    let among = if settings.targets.is_empty() { "in this plant" } else { "among the `targets`" };
    for ((kind, span), need) in unused.into_iter().zip(needs) {
        if let Some(span) = span {
            let warning =
                Diagnostic::warning(format!("`{}` has nothing to hit {among}, and is not tried", kind.name()));
            diagnostics.push(warning.at(*span).hint(need));
        }
    }
    targets
}

/// All that can go wrong in a plant.
///
/// A machine is the physical process, which has no supply to lose, unless it is a station of a bus, as a remote I/O or
/// a drive is. Any other machine is hit only if the settings name it.
fn all_targets(plant: &Plant, settings: &ExploreSettings) -> Vec<Target> {
    let stations: Vec<UnitId> = plant.buses().flat_map(|(_, bus)| bus.units.iter().flatten().copied()).collect();
    let is_named = |unit: UnitId| settings.targets.iter().any(|&(named, _)| named == unit);
    // The sensors take time to find, so they are left out unless they are wanted.
    let sensor_wires =
        plant.links.iter().filter(|link| settings.allows(FaultKind::Stuck) && plant.unit(link.from.unit).is_machine());
    let mut sensors: Vec<(TagId, UnitId)> = sensor_wires.map(|link| (link.to, link.from.unit)).collect();
    let mut targets = Vec::new();
    for (unit, config) in plant.iter() {
        if config.is_machine() && !stations.contains(&unit) && !is_named(unit) {
            continue;
        }
        if config.controller().is_some() {
            targets.push(Target { kind: FaultKind::Phase, units: vec![unit], sensor_of: None, force: None });
        }
        _ = plant.visit_tags(unit, |tag, _| {
            let sensor_of = sensors.iter().find(|(sensor, _)| *sensor == tag.id()).map(|&(_, machine)| machine);
            let (kind, values): (FaultKind, &[&str]) = match tag.info.kind {
                TagKind::Power => (FaultKind::Power, &["0"]),
                TagKind::RunSwitch => (FaultKind::Stop, &["0"]),
                TagKind::FrameLoss => (FaultKind::Loss, &["1", "1", "0.5", "0.2"]),
                TagKind::BitNoise => (FaultKind::Noise, &["0.05", "0.01", "0.002"]),
                TagKind::CableCut { .. } => (FaultKind::Cut, &["1"]),
                _ if tag.info.data_type == DataType::Bool && sensor_of.is_some() => (FaultKind::Stuck, &["0", "1"]),
                _ => return ControlFlow::<()>::Continue(()),
            };
            // A sensor may have several names, and is one target.
            sensors.retain(|(sensor, _)| *sensor != tag.id());
            let behind_the_cable = match (tag.info.kind, config.bus()) {
                (TagKind::CableCut { station }, Some(bus)) => bus.units.get(usize::from(station)).copied().flatten(),
                _ => None,
            };
            let units = std::iter::once(unit).chain(behind_the_cable).collect();
            let values = values.iter().filter_map(|value| tag.parse(value).ok()).collect();
            let sensor_of = sensor_of.filter(|_| kind == FaultKind::Stuck);
            targets.push(Target { kind, units, sensor_of, force: Some((tag, values)) });
            ControlFlow::Continue(())
        });
    }
    targets
}
