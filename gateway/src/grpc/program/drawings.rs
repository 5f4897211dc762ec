//! Charts and diagrams, with their tags and probes.

use fieldsim_core::Span;
use fieldsim_ir::ProbeKind;
use fieldsim_ir::view::{Chart, Element, ElementKind, Modifier, Network, Pin};
use fieldsim_proto::v1 as pb;
use rustc_hash::FxHashMap;

use super::scope::Scope;

pub fn chart(scope: &Scope, chart: &Chart) -> pb::ChartView {
    let steps = chart.steps.iter().map(|step| pb::ChartStep {
        name: step.name.clone(),
        group: step.group.clone(),
        initial: step.initial,
        comment: step.comment.clone(),
        active_tag: scope.tag(&step.activity),
        time_tag: scope.tag(&step.time),
        actions: step.actions.iter().cloned().map(|(qualifier, text)| pb::ChartAction { qualifier, text }).collect(),
    });
    let transitions = chart.transitions.iter().map(|transition| {
        let [from, to] = [&transition.from, &transition.to].map(|steps| steps.iter().map(|&at| at as u32).collect());
        let mut operands = Vec::new();
        for (_, name) in fieldsim_lang::iec::operands(&transition.condition) {
            scope.add_operand(&mut operands, &name);
        }
        pb::ChartTransition { from, to, condition: transition.condition.clone(), operands }
    });
    pb::ChartView { steps: steps.collect(), transitions: transitions.collect() }
}

/// The probes by their place, and by whether they are of a value that is written.
type Probes = FxHashMap<(Span, bool), u32>;

pub fn diagram(scope: &Scope, networks: &[Network]) -> pb::DiagramView {
    // Of a contact that is read for several coils, the last reading is shown.
    let probes = (0..).zip(&scope.program.probes).filter(|(_, probe)| probe.kind != ProbeKind::Statement);
    let probes: Probes = probes.map(|(id, probe)| ((probe.span, probe.kind != ProbeKind::PowerFlow), id)).collect();
    let networks = networks.iter().map(|network| pb::DiagramNetwork {
        comment: network.comment.clone(),
        elements: network.elements.iter().map(|shown| element(scope, &probes, shown)).collect(),
    });
    pb::DiagramView { networks: networks.collect() }
}

fn element(scope: &Scope, probes: &Probes, element: &Element) -> pb::DiagramElement {
    let Element { kind, text, instance, span, .. } = element;
    let pin = |pin: &Pin| pb::DiagramPin {
        name: pin.name.clone(),
        modifier: modifier(pin.modifier).into(),
        sources: (pin.sources.iter())
            .map(|&(element, pin)| pb::DiagramSource { element: element as u32, pin: pin as u32 })
            .collect(),
        probe: None,
        tag: if instance.is_empty() { String::new() } else { scope.tag(&format!("{instance}.{}", pin.name)) },
    };
    let output = |output: &Pin| pb::DiagramPin { probe: probes.get(&(output.span, false)).copied(), ..pin(output) };
    let has_operand = matches!(kind, ElementKind::Contact | ElementKind::Coil | ElementKind::Variable);
    pb::DiagramElement {
        kind: element_kind(*kind).into(),
        text: text.clone(),
        instance: instance.clone(),
        modifier: modifier(element.modifier).into(),
        tag: if has_operand { scope.tag(text) } else { String::new() },
        probe: probes.get(&(*span, *kind != ElementKind::Contact)).copied(),
        inputs: element.inputs.iter().map(pin).collect(),
        outputs: element.outputs.iter().map(output).collect(),
    }
}

fn element_kind(kind: ElementKind) -> pb::ElementKind {
    match kind {
        ElementKind::Rail => pb::ElementKind::Rail,
        ElementKind::Contact => pb::ElementKind::Contact,
        ElementKind::Coil => pb::ElementKind::Coil,
        ElementKind::Variable => pb::ElementKind::Variable,
        ElementKind::Block => pb::ElementKind::Block,
        ElementKind::Label => pb::ElementKind::Label,
        ElementKind::Jump => pb::ElementKind::Jump,
        ElementKind::Return => pb::ElementKind::Return,
        ElementKind::Transition => pb::ElementKind::Transition,
    }
}

fn modifier(modifier: Modifier) -> pb::Modifier {
    match modifier {
        Modifier::None => pb::Modifier::Unspecified,
        Modifier::Negated => pb::Modifier::Negated,
        Modifier::Rising => pb::Modifier::Rising,
        Modifier::Falling => pb::Modifier::Falling,
        Modifier::Set => pb::Modifier::Set,
        Modifier::Reset => pb::Modifier::Reset,
    }
}
