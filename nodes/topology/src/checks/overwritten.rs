//! Warns of a row that leads into a variable which the receiver's own program writes.
//!
//! `"floor.motor" = "plc.motor"` passes. `"plc.motor" = "floor.motor"` doesn't, if the PLC's program sets `motor`.

use fieldsim_core::{Diagnostic, Role, Span, TagId};

use super::{Findings, Row, Survey};
use crate::Tag;

/// Checks all rows, and gives the senders of those that seem to be reversed.
pub(super) fn check(survey: &Survey, findings: &mut Findings) -> Vec<TagId> {
    let mut reversed = Vec::new();
    for Row { receiver, sender, span } in survey.rows {
        let input = sender.as_ref().filter(|sender| awaits_a_value(survey, sender));
        let Some(write) = conflicting_write(survey, receiver, input.is_some()) else { continue };
        let what = if receiver.info.role == Role::Output { "an output" } else { "a variable" };
        let message = format!("this row leads into `{}`, {what} that its own program writes", receiver.name);
        let hint = match (input, sender) {
            (Some(input), _) => {
                format!("rows read receiver = sender; swap the two sides: \"{}\" = \"{}\"", input.name, receiver.name)
            }
            (None, Some(_)) => "rows read receiver = sender; lead it into an input, or swap the two sides".into(),
            (None, None) => "set a variable that the program only reads, or take that write out of the program".into(),
        };
        findings.warn(*span, Diagnostic::warning(message).related(write, "the program writes it here").hint(hint));
        reversed.extend(input.map(Tag::id));
    }
    reversed
}

/// Whether a tag has no value to send: nothing sets it, and it is an input or is used as one.
fn awaits_a_value(survey: &Survey, tag: &Tag) -> bool {
    let Some((program, place)) = survey.locate(tag) else { return false };
    let is_input = match tag.info.role {
        Role::Input => true,
        Role::Internal => program.usage.reads(place) && program.usage.write(place).is_none(),
        Role::Output | Role::ReadOnly | Role::Control => false,
    };
    is_input && !survey.is_driven(tag.unit, place)
}

/// Where the program writes a receiver, if that is at odds with its row.
fn conflicting_write(survey: &Survey, receiver: &Tag, sender_awaits_a_value: bool) -> Option<Span> {
    let (program, place) = survey.locate(receiver)?;
    let write = program.usage.write(place)?;
    let is_replaced = program.usage.always_replaces(place);
    let is_lost = is_replaced && !program.usage.reads_before_replacing(place);
    let conflicts = match receiver.info.role {
        Role::Output => true,
        // A program may invert or scale an input where it lies, since the next scan sees the field's value again.
        Role::Input => is_lost,
        // It may also clear a command that it has read, or change a received value now and then.
        _ => is_lost || (!write.only_clears && (is_replaced || sender_awaits_a_value)),
    };
    conflicts.then_some(write.span)
}
