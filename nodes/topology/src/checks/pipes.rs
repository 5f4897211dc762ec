//! Warns of a row that joins half a pipe: it takes a flow for a pipe's total, or a pipe's total for a flow.
//!
//! Both are reals, so the row's types agree. But litres a second are not litres, and liquid would vanish or appear.

use fieldsim_core::{Diagnostic, Place};

use super::data_flow::Dependence;
use super::variables::Pin;
use super::{Analysis, Findings, Row, Survey};

pub(super) fn check(survey: &Survey, findings: &mut Findings) {
    for Row { receiver, sender, span } in survey.rows {
        let Some(sender) = sender.as_ref().filter(|sender| sender.info.data_type.is_real()) else { continue };
        let Some(((sending, from), (receiving, to))) = survey.locate(sender).zip(survey.locate(receiver)) else {
            continue;
        };
        let (given, taken) = if is_copy_of(sending, from, Pin::Outflow) && is_copied_to(receiving, to, Pin::PipeTotal) {
            ("a flow", "a pipe's total")
        } else if is_copy_of(sending, from, Pin::SentTotal) && is_copied_to(receiving, to, Pin::Inflow) {
            ("a pipe's total", "a flow")
        } else {
            continue;
        };
        let message = format!("`{}` is {given}, but `{}` is taken as {taken}", sender.name, receiver.name);
        let hint = "a pipe needs both its ends: wire the `total` of a SIM_PIPE_INLET to that of a SIM_PIPE_OUTLET";
        findings.warn(*span, Diagnostic::warning(message).hint(hint));
    }
}

fn is_copy_of(program: &Analysis, place: Place, pin: Pin) -> bool {
    program.usage.data_flow.reach(program.variables.pins(pin), Dependence::Copy).contains(&place.into())
}

fn is_copied_to(program: &Analysis, place: Place, pin: Pin) -> bool {
    let copies = program.usage.data_flow.reach([place.into()], Dependence::Copy);
    copies.into_iter().any(|node| program.variables.pin(node) == Some(pin))
}
