//! Warns of an output that is written from two places, where only the later write can ever show.
//!
//! `IF a THEN q := TRUE; ELSE q := FALSE; END_IF;` passes, and so does a default followed by an exception.
//! `q := a; q := b;` doesn't, nor does an output that two POUs write, or that is also a step's action.

use fieldsim_core::{Diagnostic, Role, Span};
use fieldsim_ir::{Access, FunctionId};
use rustc_hash::FxHashMap;

use super::Checker;
use super::places::Variable;
use crate::ast;
use crate::typed::Root;

/// The POU whose instance holds an output, if one does, and its offset and bit.
type Key = (Option<FunctionId>, u32, Option<u8>);

struct LastWrite {
    by: Option<FunctionId>,
    span: Span,
    is_read_since: bool,
    /// A chart writes it, from this association.
    is_action: bool,
    is_reported: bool,
}

#[derive(Default)]
pub struct Outputs(FxHashMap<Key, LastWrite>);

impl Checker<'_> {
    fn output_key(&self, variable: &Variable) -> Option<Key> {
        let place = &variable.place;
        let owner = match place.root {
            _ if variable.role != Role::Output || !place.indices.is_empty() || place.ty.scalar().is_none() => {
                return None;
            }
            Root::Memory => None,
            Root::Instance => self.scope.function,
            _ => return None,
        };
        Some((owner, place.offset, place.bit))
    }

    pub(super) fn note_driven(&mut self, actions: &[ast::Expr]) {
        for action in actions {
            if let Some(key) = self.variable(action).ok().and_then(|variable| self.output_key(&variable)) {
                let (by, span) = (self.scope.function, action.span);
                self.outputs.0.entry(key).or_insert(LastWrite {
                    by,
                    span,
                    is_read_since: false,
                    is_action: true,
                    is_reported: false,
                });
            }
        }
    }

    pub(super) fn note_output(&mut self, variable: &Variable, access: Access, span: Span) {
        let Some(key) = self.output_key(variable) else { return };
        let by = self.scope.function;
        let Some(last) = self.outputs.0.get_mut(&key) else {
            if access == Access::Write {
                self.outputs
                    .0
                    .insert(key, LastWrite { by, span, is_read_since: false, is_action: false, is_reported: false });
            }
            return;
        };
        if access != Access::Write {
            last.is_read_since = true;
            return;
        }
        let overwrites = self.scope.flow.always_runs() && !last.is_read_since;
        if !last.is_reported && last.span != span && (last.by != by || last.is_action || overwrites) {
            last.is_reported = true;
            let warning = Diagnostic::warning(format!("output `{}` is written from two places", variable.name));
            let warning = warning.at(span).related(last.span, "it is also written here");
            self.warn(warning.hint("the later write of a scan wins: combine the two into one"));
        } else if !last.is_action {
            (last.span, last.is_read_since) = (span, false);
        }
    }
}
