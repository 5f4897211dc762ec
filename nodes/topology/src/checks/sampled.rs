//! Warns of a row that carries a quantity as a rate or a pulse between unequal scans.
//!
//! The receiver sees only the value at the start of each of its scans. `"down.total" = "up.total"` passes, since a
//! total that is read late is still right. `"down.flow" = "up.flow"` doesn't.

use fieldsim_core::Diagnostic;

use super::data_flow::{Dependence, Node};
use super::variables::Pin;
use super::{Findings, Row, Survey};
use crate::Tag;

pub(super) fn check(survey: &Survey, findings: &mut Findings) {
    for Row { receiver, sender, span } in survey.rows {
        let Some(sender) = sender else { continue };
        let [from, to] = [sender, receiver].map(|tag| survey.plant.unit(tag.unit));
        let Some((sending, receiving)) = from.controller().zip(to.controller()) else { continue };
        if !from.is_machine() || sending.scan == receiving.scan || findings.places.contains(span) {
            continue;
        }
        let scans = format!("`{}` scans every {}, and `{}` every {}", from.name, sending.scan, to.name, receiving.scan);
        if to.is_machine() && is_flow(survey, sender, receiver) {
            let message = format!("the flow `{}` is wired between machines of unequal scans: {scans}", receiver.name);
            let hint = "a wire carries the rate and not the litres; send the total from a SIM_PIPE_INLET to a \
                SIM_PIPE_OUTLET, or give both machines the same `scan`";
            findings.warn(*span, Diagnostic::warning(message).hint(hint));
        } else if receiving.scan > sending.scan && is_pulse(survey, sender) {
            let message = format!("`{}` can miss a pulse of `{}`, which lasts one scan: {scans}", to.name, sender.name);
            let hint = "send a count of the pulses, as SIM_TALLY keeps one, or make each pulse longer with a TP";
            findings.warn(*span, Diagnostic::warning(message).hint(hint));
        }
    }
}

/// Whether the row carries a rate that its receiver adds up.
fn is_flow(survey: &Survey, sender: &Tag, receiver: &Tag) -> bool {
    let Some(((sending, from), (receiving, to))) = survey.locate(sender).zip(survey.locate(receiver)) else {
        return false;
    };
    if !receiver.info.data_type.is_real() {
        return false;
    }
    let leaves_a_device = sending.variables.flows.contains(&from.into());
    // What a tank gives on demand is conserved if it comes back through a pipe.
    let comes_back_by_pipe = sending.variables.pins(Pin::PipeTotal).next().is_some();
    // A level or a valve's opening may go into the formula of a flow, so arithmetic counts only on a known flow.
    let dependence = if leaves_a_device { Dependence::Arithmetic } else { Dependence::Copy };
    receiving.usage.data_flow.reach([to.into()], dependence).into_iter().any(|node| {
        let pin = receiving.variables.pin(node);
        node == Node::Total || pin == Some(Pin::Inflow) || (pin == Some(Pin::Demand) && !comes_back_by_pipe)
    })
}

fn is_pulse(survey: &Survey, sender: &Tag) -> bool {
    survey.locate(sender).is_some_and(|(program, place)| program.variables.pulses.contains(&place.into()))
}
