//! Checks that no POU calls itself, however indirectly, and that calls don't nest too deeply.
//!
//! A function `f` that calls `g` passes, until `g` calls `f` too. IEC 61131-3 rules out recursion up to its second
//! edition, and the compiler relies on that: each function has one frame.

use fieldsim_core::Span;
use fieldsim_ir::{FunctionId, MAX_CALL_DEPTH};

use crate::check::Checker;

/// One call of a declared POU.
pub struct Call {
    pub caller: FunctionId,
    pub callee: FunctionId,
    pub span: Span,
}

impl Checker<'_> {
    /// Refuses recursion, and chains of calls that the engine would stop on.
    pub fn check_calls(&mut self) {
        let mut callees: Vec<Vec<(FunctionId, Span)>> = vec![Vec::new(); self.program.functions.len()];
        for call in &self.bodies.calls {
            callees[call.caller.0 as usize].push((call.callee, call.span));
        }
        // The search is depth first, on a stack of its own. A function is open while it is on the present path. Each
        // call is followed once, since it is popped off its caller's list.
        let mut is_open = vec![false; callees.len()];
        // The longest chain of calls below each function, and the call that it starts with.
        let mut chains: Vec<(usize, Option<Span>)> = vec![(0, None); callees.len()];
        for first in 0..callees.len() {
            let mut path = vec![(first, None)];
            while let Some(&(caller, called_at)) = path.last() {
                is_open[caller] = true;
                match callees[caller].pop() {
                    Some((callee, span)) if is_open[callee.0 as usize] => {
                        let message = "this call leads back to the POU that makes it, and IEC 61131-3 has no recursion";
                        self.error(span, message, "use a loop");
                    }
                    Some((callee, span)) => path.push((callee.0 as usize, Some(span))),
                    None => {
                        is_open[caller] = false;
                        path.pop();
                        if let Some(&(outer, _)) = path.last() {
                            chains[outer] = chains[outer].max((chains[caller].0 + 1, called_at));
                        }
                    }
                }
            }
        }
        if let Some(&(_, Some(span))) = chains.iter().find(|&&(length, _)| length == MAX_CALL_DEPTH + 1) {
            let message = format!("from here, calls nest deeper than the limit of {MAX_CALL_DEPTH}");
            self.error(span, message, "call some of these POUs one after the other instead");
        }
    }
}
