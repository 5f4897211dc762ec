//! What program status shows of a grafcet: its drawing, and its text.

use fieldsim_core::Span;
use fieldsim_ir::view::{Chart, Content, Excerpt, Step, Transition, View};
use fieldsim_lang_iec::ast::Pou;
use fieldsim_lang_iec::views::{one_line, view};

use super::chart::{Grafcet, activity};

/// The drawing and the text of a grafcet. A macro-step is drawn as its expansion.
pub fn views(grafcet: &Grafcet, pou: &Pou, text: &str) -> [View; 2] {
    let steps = grafcet.steps.iter().map(|step| Step {
        name: step.name.text.clone(),
        group: grafcet.groups[step.group].name.as_ref().map(|name| name.text.clone()).unwrap_or_default(),
        initial: step.initial,
        comment: step.comment.clone(),
        activity: activity(&step.name).path().unwrap_or_default(),
        time: String::new(),
        actions: step.actions.iter().map(|action| (String::new(), one_line(&action.text))).collect(),
    });
    let transitions = grafcet.transitions.iter().map(|transition| Transition {
        from: transition.from.clone(),
        to: transition.to.clone(),
        condition: one_line(&transition.text),
    });
    let chart = Chart { steps: steps.collect(), transitions: transitions.collect() };
    let source =
        Excerpt { text: text.into(), span: Span::new(pou.span.file, 0..text.len()), line: 1, stretches: vec![(0, 0)] };
    let name = &pou.name.text;
    [
        view(pou, name.clone(), "Grafcet", Content::Chart(chart)),
        view(pou, format!("{name} (text)"), "Grafcet", Content::Source(source)),
    ]
}
