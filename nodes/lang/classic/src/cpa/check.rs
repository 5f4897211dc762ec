//! What a CPA program must satisfy: its length, whole rungs, and one constant for each timer and counter.

use fieldsim_core::{Diagnostic, Diagnostics};
use fieldsim_lang_listing::{Join, Relay};
use rustc_hash::{FxHashMap, FxHashSet};

use super::parse::{Kind, Operation, Statement};

const MAX_INSTRUCTIONS: usize = 200;
/// The memories of a shift register.
pub(super) const REGISTER_LENGTH: u32 = 8;
/// The last memory at which a whole shift register can start.
const LAST_REGISTER: u32 = 57;

/// The constant of each timer and counter, in tenths.
pub(super) type Presets = FxHashMap<Relay<Kind>, u32>;

fn error(statement: &Statement, message: impl Into<String>, hint: impl Into<String>) -> Diagnostic {
    Diagnostic::error(message).at(statement.span).hint(hint)
}

/// Reports what is wrong with a program. The presets are complete only if there was no error.
pub(super) fn program(statements: &[Statement], diagnostics: &mut Diagnostics) -> Presets {
    let mut instructions = statements.iter().filter(|found| !matches!(found.operation, Operation::Constant(_)));
    if let Some(extra) = instructions.nth(MAX_INSTRUCTIONS) {
        let message = format!("the program is longer than the CPA's {MAX_INSTRUCTIONS} instructions");
        diagnostics.push(error(extra, message, "shorten it, or split it over several PLCs"));
    }
    if let Some(end) = statements.iter().position(|statement| statement.operation == Operation::End) {
        if let Some(extra) = statements.get(end + 1) {
            let message = "this instruction comes after FIN and would never run";
            diagnostics.push(error(extra, message, "move FIN to the end"));
        }
    } else if let Some(last) = statements.last() {
        diagnostics.push(Diagnostic::warning("the program doesn't end with FIN").at(last.span).hint("add it"));
    }
    diagnostics.report(rungs(statements));
    diagnostics.report(presets(statements)).unwrap_or_default()
}

/// Checks that each instruction finds the branches that it needs on the logic stack, and that shift registers fit.
fn rungs(statements: &[Statement]) -> Result<(), Diagnostic> {
    let mut branches = 0;
    for statement in statements {
        match statement.operation {
            Operation::Contact { join: Join::Push, .. } => branches += 1,
            Operation::Branches(_) if branches < 2 => {
                return Err(error(statement, "there are no two branches to join", "start each with CAR or CARN"));
            }
            Operation::Branches(_) => branches -= 1,
            Operation::Nop | Operation::End | Operation::Constant(_) => {}
            _ if branches == 0 => return Err(error(statement, "no rung has begun", "start it with CAR or CARN")),
            _ => {}
        }
        if let (Operation::Shift | Operation::Reset, Some(first)) = (statement.operation, statement.operand)
            && first.number > LAST_REGISTER
        {
            let message = format!("a shift register from {first} is out of range");
            return Err(error(
                statement,
                message,
                format!("it has eight memories, so the last starts at M{LAST_REGISTER}"),
            ));
        }
    }
    Ok(())
}

/// Gives each `K` to the timer or counter above it, and checks that each of those gets exactly one value.
fn presets(statements: &[Statement]) -> Result<Presets, Diagnostic> {
    let driven = |statement: &Statement| {
        let drives = matches!(statement.operation, Operation::Output | Operation::Reset);
        statement.operand.filter(|relay| drives && matches!(relay.kind, Kind::Timer | Kind::Counter))
    };
    let mut presets = Presets::default();
    for (at, statement) in statements.iter().enumerate() {
        let Operation::Constant(tenths) = statement.operation else { continue };
        let Some(relay) = statements[..at].last().and_then(driven) else {
            return Err(error(
                statement,
                "this K belongs to nothing",
                "put it below SALE of a timer or RPS of a counter",
            ));
        };
        if relay.kind == Kind::Counter && tenths % 10 != 0 {
            return Err(error(statement, "a counter's K is out of range", "give it a whole number from 1 to 99"));
        }
        if presets.insert(relay, tenths).is_some_and(|first| first != tenths) {
            return Err(error(statement, format!("{relay} already has another K"), "give it one constant"));
        }
    }
    let mut timers = FxHashSet::default();
    for (statement, relay) in statements.iter().filter_map(|statement| Some((statement, driven(statement)?))) {
        if !presets.contains_key(&relay) {
            return Err(error(statement, format!("{relay} has no constant"), "add a line such as `K 5` below"));
        }
        if relay.kind == Kind::Timer && !timers.insert(relay) {
            return Err(error(statement, format!("{relay} is driven twice"), "join the two rungs with O or OB"));
        }
    }
    Ok(presets)
}
