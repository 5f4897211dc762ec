//! What a STR/OUT program must satisfy: whole rungs, paired zones, and timers and counters that are used once.

use fieldsim_core::Diagnostic;
use fieldsim_lang_listing::{Join, MAX_STATEMENTS, too_long};
use rustc_hash::FxHashMap;

use super::parse::{Operation, Statement, Zone};

/// The instructions that begin and end a zone.
fn mnemonics(zone: Zone) -> (&'static str, &'static str) {
    if zone == Zone::Jump { ("JMP", "JME") } else { ("IL", "ILC") }
}

/// Finds the first mistake in a program. On its way it numbers the rungs, and marks the counters that have three
/// inputs.
pub(super) fn program(statements: &mut [Statement]) -> Result<(), Diagnostic> {
    let unclosed = |(zone, span)| {
        let (begin, end) = mnemonics(zone);
        Diagnostic::error(format!("this {begin} is never ended"))
            .at(span)
            .hint(format!("add {end} where its zone ends"))
    };
    let mut zones = Vec::new();
    let mut used = FxHashMap::default();
    // An output leaves its branch on the logic stack, so the stack also holds those of earlier rungs. The inputs of a
    // timer or counter must be branches of its own rung.
    let mut branches = 0;
    let mut rung_branches = 0;
    let mut rung_ended = true;
    let mut rung = 0;
    for (position, statement) in statements.iter_mut().enumerate() {
        let span = statement.span;
        let error = |message: &str, hint: &str| Err(Diagnostic::error(message).at(span).hint(hint));
        if position == MAX_STATEMENTS {
            return Err(too_long(span));
        }
        match &mut statement.operation {
            Operation::Contact { join: Join::Push, .. } => {
                if rung_ended {
                    rung += 1;
                    rung_branches = 0;
                }
                branches += 1;
                rung_branches += 1;
            }
            Operation::Branches(_) if branches < 2 => {
                return error("there are no two branches to join", "start each with STR or STR NOT");
            }
            Operation::Branches(_) => {
                branches -= 1;
                rung_branches = rung_branches.max(2) - 1;
            }
            Operation::Timer if rung_branches != 2 => {
                return error(
                    "a timer needs two inputs",
                    "start the one that enables it with STR, then the one it times",
                );
            }
            Operation::Counter { .. } if !(2..=3).contains(&rung_branches) => {
                let hint = "start each with STR: the one that enables it, the direction if it has one, then the pulses";
                return error("a counter needs two or three inputs", hint);
            }
            Operation::Timer => {
                branches -= 1;
                rung_branches = 1;
            }
            Operation::Counter { reversible } => {
                *reversible = rung_branches == 3;
                branches -= rung_branches - 1;
                rung_branches = 1;
            }
            Operation::End(zone) if !zones.iter().rev().any(|(open, _)| open == zone) => {
                let (begin, end) = mnemonics(*zone);
                return error(&format!("this {end} has no {begin} before it"), "remove it, or begin its zone");
            }
            Operation::End(zone) => {
                if let Some(inner) = zones.pop()
                    && inner.0 != *zone
                {
                    return Err(unclosed(inner));
                }
                branches = 0;
                rung_branches = 0;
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
        rung_ended = matches!(statement.operation, Operation::Output { .. } | Operation::Begin(_) | Operation::End(_));
        statement.rung = rung;
    }
    match zones.pop() {
        Some(zone) => Err(unclosed(zone)),
        None => Ok(()),
    }
}
