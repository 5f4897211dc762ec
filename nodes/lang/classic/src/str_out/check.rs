//! What a STR/OUT program must satisfy: whole rungs, paired zones, and timers and counters that are used once.

use fieldsim_core::Diagnostic;
use rustc_hash::FxHashMap;

use super::parse::{Operation, Statement, Zone};
use fieldsim_lang_listing::{Join, MAX_STATEMENTS, too_long};

fn mnemonics(zone: Zone) -> (&'static str, &'static str) {
    if zone == Zone::Jump { ("JMP", "JME") } else { ("IL", "ILC") }
}

/// Also numbers the rungs, and marks the counters that have three inputs.
pub(super) fn program(statements: &mut [Statement]) -> Result<(), Diagnostic> {
    let unclosed = |(zone, span)| {
        let (begin, end) = mnemonics(zone);
        Diagnostic::error(format!("this {begin} is never ended"))
            .at(span)
            .hint(format!("add {end} where its zone ends"))
    };
    let (mut zones, mut used) = (Vec::new(), FxHashMap::default());
    // The branches on the stack, how many of them this rung has made, and whether it has come to an output.
    let (mut branches, mut own, mut ended, mut rung) = (0, 0, true, 0);
    for (position, statement) in statements.iter_mut().enumerate() {
        let span = statement.span;
        let error = |message: &str, hint: &str| Err(Diagnostic::error(message).at(span).hint(hint));
        if position == MAX_STATEMENTS {
            return Err(too_long(span));
        }
        match &mut statement.operation {
            Operation::Contact { join: Join::Push, .. } => {
                (branches, own, rung) = (branches + 1, if ended { 1 } else { own + 1 }, rung + u32::from(ended));
            }
            Operation::Branches(_) if branches < 2 => {
                return error("there are no two branches to join", "start each with STR or STR NOT");
            }
            Operation::Branches(_) => (branches, own) = (branches - 1, own.max(2) - 1),
            Operation::Timer if own != 2 => {
                return error(
                    "a timer needs two inputs",
                    "start the one that enables it with STR, then the one it times",
                );
            }
            Operation::Counter { .. } if !(2..=3).contains(&own) => {
                let hint = "start each with STR: the one that enables it, the direction if it has one, then the pulses";
                return error("a counter needs two or three inputs", hint);
            }
            Operation::Timer => (branches, own) = (branches - 1, 1),
            Operation::Counter { reversible } => (*reversible, branches, own) = (own == 3, branches + 1 - own, 1),
            Operation::End(zone) if !zones.iter().rev().any(|(open, _)| open == zone) => {
                let (begin, end) = mnemonics(*zone);
                return error(&format!("this {end} has no {begin} before it"), "remove it, or begin its zone");
            }
            Operation::End(zone) => {
                zones.pop().filter(|(open, _)| open != zone).map_or(Ok(()), |inner| Err(unclosed(inner)))?;
                (branches, own) = (0, 0);
            }
            _ if branches == 0 => return error("no rung has begun", "start it with STR or STR NOT"),
            Operation::Begin(zone) => zones.push((*zone, span)),
            _ => {}
        }
        if let (Operation::Timer | Operation::Counter { .. }, Some(relay)) = (statement.operation, statement.operand)
            && let Some(first) = used.insert(relay, span)
        {
            let error = Diagnostic::error(format!("{relay} is used twice")).at(span).related(first, "first used here");
            return Err(error.hint("give each its own number"));
        }
        ended = matches!(statement.operation, Operation::Output { .. } | Operation::Begin(_) | Operation::End(_));
        statement.rung = rung;
    }
    zones.pop().map_or(Ok(()), |zone| Err(unclosed(zone)))
}
