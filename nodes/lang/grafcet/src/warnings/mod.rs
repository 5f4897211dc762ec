//! Warns of charts that run, but hardly as they were meant to.

mod exclusion;

use fieldsim_core::{Diagnostic, Span, name};
use fieldsim_lang_iec::sfc::{Net, check_structure};
use rustc_hash::FxHashMap;

use crate::chart::{ActionKind, Forcing, Grafcet};

/// All warnings about a grafcet that was read without an error.
pub(super) fn find(grafcet: &Grafcet, source: &str) -> Vec<Diagnostic> {
    let links = grafcet.transitions.iter().map(|link| (link.from.clone(), link.to.clone(), link.span));
    // To the structure, a forcing order is a source of each step that it names.
    let forced = grafcet
        .orders()
        .flat_map(|Forcing { order, .. }| order.active.iter().map(|&step| (vec![], vec![step], order.name.span)));
    let net = Net {
        steps: grafcet.steps.iter().map(|step| (step.name.clone(), step.initial)).collect(),
        transitions: links.chain(forced).collect(),
    };
    [check_structure(&net), exclusion::overlapping_alternatives(grafcet, source), mixed_modes(grafcet)].concat()
}

/// Finds variables that have both continuous and stored actions, which IEC 60848 keeps apart as two modes. A continuous
/// action writes its variable in every scan, so a value stored there doesn't last.
fn mixed_modes(grafcet: &Grafcet) -> Vec<Diagnostic> {
    let mut continuous: FxHashMap<String, Span> = FxHashMap::default();
    for (_, action) in grafcet.actions() {
        if let ActionKind::Continuous { target, .. } = &action.kind {
            continuous.extend(target.path().map(|path| (name::fold(&path), target.span)));
        }
    }
    let warn = |kind: &ActionKind| {
        let ActionKind::Stored { target, .. } = kind else { return None };
        let path = target.path()?;
        let other = continuous.remove(&name::fold(&path))?;
        let warning = Diagnostic::warning(format!("`{path}` is written from two places")).at(target.span);
        let hint = "the continuous action wins in every scan: make all its actions continuous, or all stored";
        Some(warning.related(other, "it is a continuous action here").hint(hint))
    };
    grafcet.actions().map(|(_, action)| &action.kind).filter_map(warn).collect()
}
