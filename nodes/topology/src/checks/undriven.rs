//! Warns of an input that has lost its row.
//!
//! An input with no row is often a button that a person or a scenario operates, so that alone is no finding. There must
//! be a sign that a row was meant, and the best is the row's other end: an output that leads nowhere.

use std::collections::BTreeSet;

use fieldsim_core::{Diagnostic, Role, TagId, UnitId, name};

use super::data_flow::{Dependence, Node};
use super::regions::Regions;
use super::variables::{Pin, Terminal};
use super::{Analysis, Findings, Survey, mark};
use crate::{Plant, UnitConfig};

/// The most outputs that are tried as the sender of one input, so that a large plant takes no quadratic time.
const MAX_CANDIDATES: usize = 1024;

/// A variable that its program sets, and that no wire or bus takes anywhere.
#[derive(Clone, Copy)]
struct LooseEnd<'a> {
    unit: &'a UnitConfig,
    terminal: &'a Terminal,
    is_flow: bool,
}

/// Checks all inputs but those that are `explained`.
pub(super) fn check(survey: &Survey, explained: &[TagId], findings: &mut Findings) {
    let plant = survey.plant;
    let mut exempt = vec![Regions::default(); plant.units.len()];
    for tag in explained.iter().copied().chain(mimic_controls(plant)) {
        mark(&mut exempt, tag);
    }
    let has_plc = plant.units.iter().any(UnitConfig::is_plc);
    let partners = partners(survey);
    let loose_ends: Vec<Vec<LooseEnd>> = plant.iter().map(|(id, _)| loose_ends(survey, id)).collect();
    // A unit that is joined to nothing may have lost its only row, to any other unit.
    let ends_where = |is_wanted: fn(&BTreeSet<UnitId>) -> bool| -> Vec<&LooseEnd> {
        let units = loose_ends.iter().zip(&partners).filter(|(_, partners)| is_wanted(partners));
        units.flat_map(|(ends, _)| ends).take(MAX_CANDIDATES).collect()
    };
    let ends_of_all = ends_where(|_| true);
    let ends_of_unjoined = ends_where(BTreeSet::is_empty);

    for (id, unit) in plant.iter() {
        let Some(program) = survey.analysis(id) else { continue };
        let partners = &partners[id.index()];
        let strangers = if partners.is_empty() { &ends_of_all } else { &ends_of_unjoined };
        let near = partners.iter().flat_map(|partner| &loose_ends[partner.index()]);
        let candidates = near.chain(strangers.iter().copied()).filter(|end| end.unit.name != unit.name);

        let is_open = |input: &&Terminal| {
            let is_exempt = input.has_default || exempt[id.index()].touches(input.place.into());
            input.role == Role::Input && !is_exempt && !survey.is_driven(id, input.place)
        };
        let inputs: Vec<&Terminal> = program.variables.terminals.iter().filter(is_open).collect();
        if inputs.is_empty() {
            continue;
        }
        let candidates: Vec<&LooseEnd> = candidates.take(MAX_CANDIDATES).collect();
        // An output that belongs to the input of its own name says nothing about the other inputs.
        let mut commands = candidates.clone();
        commands.retain(|end| end.could_command() && !inputs.iter().any(|input| is_namesake(unit, input, end)));

        for input in inputs {
            let namesake = candidates.iter().copied().find(|end| end.fits(input) && is_namesake(unit, input, end));
            let is_lost = if unit.is_machine() {
                namesake.is_some()
                    || (has_plc && switches_a_drive(program, input))
                    || (commands.iter().any(|end| end.fits(input)) && moves_the_model(program, input))
            } else {
                namesake.is_some() && program.usage.reads(input.place)
            };
            if is_lost && !findings.places.contains(&input.span) {
                findings.warn(input.span, warning(unit, input, namesake));
            }
        }
    }
}

impl LooseEnd<'_> {
    fn fits(&self, input: &Terminal) -> bool {
        input.data_type.can_receive(&self.terminal.data_type)
    }

    /// Whether it is the kind of signal that machines take. Their own outputs are mostly counts for a test to read.
    fn could_command(&self) -> bool {
        self.terminal.role == Role::Output && (self.unit.is_plc() || self.is_flow)
    }
}

/// The tags that a click in the mimic sets.
fn mimic_controls(plant: &Plant) -> Vec<TagId> {
    let Some(Ok(drawing)) = plant.mimic.as_deref().map(roxmltree::Document::parse) else { return Vec::new() };
    let names = drawing.descendants().filter_map(|element| element.attribute("data-tag"));
    names.filter_map(|name| Some(plant.tag(name).ok()?.id())).collect()
}

/// For each unit, the PLCs and machines with which it shares a row or a bus.
fn partners(survey: &Survey) -> Vec<BTreeSet<UnitId>> {
    let plant = survey.plant;
    let rows = survey.rows.iter().filter_map(|row| Some(vec![row.receiver.unit, row.sender.as_ref()?.unit]));
    let buses = plant.buses().map(|(_, bus)| bus.units.iter().flatten().copied().collect());
    let mut partners = vec![BTreeSet::new(); plant.units.len()];
    for group in rows.chain(buses) {
        for &unit in &group {
            let others = group.iter().filter(|&&other| other != unit && plant.unit(other).controller().is_some());
            partners[unit.index()].extend(others.copied());
        }
    }
    partners
}

fn loose_ends<'a>(survey: &'a Survey, id: UnitId) -> Vec<LooseEnd<'a>> {
    let Some(program) = survey.analysis(id) else { return Vec::new() };
    let unit = survey.plant.unit(id);
    let is_loose = |terminal: &&Terminal| {
        let is_set = program.usage.write(terminal.place).is_some();
        let can_send = match terminal.role {
            Role::Output => is_set || unit.is_machine(),
            // A plain variable that a PLC sets and never reads can only be meant for another unit.
            Role::Internal => is_set && unit.is_plc() && !program.usage.reads(terminal.place),
            Role::Input | Role::ReadOnly | Role::Control => false,
        };
        can_send && !survey.sent[id.index()].touches(terminal.place.into()) && !survey.is_driven(id, terminal.place)
    };
    let terminals = program.variables.terminals.iter().filter(is_loose).take(MAX_CANDIDATES);
    let is_flow = |terminal: &Terminal| program.variables.flows.contains(&terminal.place.into());
    terminals.map(|terminal| LooseEnd { unit, terminal, is_flow: is_flow(terminal) }).collect()
}

/// Whether the two have one name. One may put the other's unit first, as in `washer.hot` and `floor.washer_hot`.
fn is_namesake(unit: &UnitConfig, input: &Terminal, end: &LooseEnd) -> bool {
    let names_with_unit = |long: &Terminal, unit: &UnitConfig, short: &Terminal| {
        let prefix = long.key.strip_suffix(&short.key).and_then(|prefix| prefix.strip_suffix('_'));
        // In a cell, the unit's name has the cell's before it.
        prefix.is_some_and(|prefix| format!("_{}", name::fold(&unit.name)).ends_with(&format!("_{prefix}")))
    };
    input.key == end.terminal.key
        || names_with_unit(end.terminal, unit, input)
        || names_with_unit(input, end.unit, end.terminal)
}

/// Whether the input goes unchanged to the contactor or solenoid of a powered device.
fn switches_a_drive(program: &Analysis, input: &Terminal) -> bool {
    let copies = program.usage.data_flow.reach([input.place.into()], Dependence::Copy);
    copies.into_iter().any(|node| program.variables.pin(node) == Some(Pin::Drive))
}

/// Whether the input does more than a button or a failure, which only make a signal or upset a device.
fn moves_the_model(program: &Analysis, input: &Terminal) -> bool {
    let dependents = program.usage.data_flow.reach([input.place.into()], Dependence::Any);
    dependents.into_iter().any(|node| {
        matches!(node, Node::Decision | Node::Total)
            || program.variables.pin(node).is_some_and(|it| it != Pin::Stimulus)
    })
}

fn warning(unit: &UnitConfig, input: &Terminal, namesake: Option<&LooseEnd>) -> Diagnostic {
    let receiver = input.tag_name(unit);
    let mut warning = Diagnostic::warning(format!("nothing drives the input `{receiver}`"));
    let mut row = "give it a row in [wires] or on a bus".to_owned();
    if let Some(end) = namesake {
        let sender = end.terminal.tag_name(end.unit);
        warning = warning.related(end.terminal.span, format!("`{sender}` leads nowhere"));
        row = format!("add the row \"{receiver}\" = \"{sender}\"");
    }
    let local = &receiver[unit.name.len() + 1..];
    warning.hint(format!("{row}; if it is set from outside, add open_inputs = [\"{local}\"] to its unit's table"))
}
