//! Encodes charts (SFC, Grafcet) and diagrams (ladder, FBD), with the tags and probes that animate them.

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
        active_tag: scope.tag(&step.activity).unwrap_or_default(),
        time_tag: scope.tag(&step.time).unwrap_or_default(),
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

/// What a probe in a diagram shows. One element may have a probe of each kind.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shows {
    PowerFlow,
    WrittenValue,
}

/// The numbers of the probes, by their place in the source and by what they show.
type Probes = FxHashMap<(Span, Shows), u32>;

pub fn diagram(scope: &Scope, networks: &[Network]) -> pb::DiagramView {
    let mut probes = Probes::default();
    for (number, probe) in (0..).zip(&scope.program.probes) {
        let shows = match probe.kind {
            ProbeKind::Statement => continue,
            ProbeKind::PowerFlow => Shows::PowerFlow,
            _ => Shows::WrittenValue,
        };
        // A contact that is read for several coils has several probes, of which the last is shown.
        probes.insert((probe.span, shows), number);
    }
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
        tag: if instance.is_empty() {
            String::new()
        } else {
            scope.tag(&format!("{instance}.{}", pin.name)).unwrap_or_default()
        },
    };
    let output =
        |output: &Pin| pb::DiagramPin { probe: probes.get(&(output.span, Shows::PowerFlow)).copied(), ..pin(output) };
    let shows = if *kind == ElementKind::Contact { Shows::PowerFlow } else { Shows::WrittenValue };
    let has_operand = matches!(kind, ElementKind::Contact | ElementKind::Coil | ElementKind::Variable);
    pb::DiagramElement {
        kind: element_kind(*kind).into(),
        text: text.clone(),
        instance: instance.clone(),
        modifier: modifier(element.modifier).into(),
        tag: if has_operand { scope.tag(text).unwrap_or_default() } else { String::new() },
        probe: probes.get(&(*span, shows)).copied(),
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
