//! Keeps what program status shows of the bodies in an XML file.

use fieldsim_core::Span;
use fieldsim_ir::view::{self, Content, ElementKind, Network};
use indexmap::{IndexMap, IndexSet};
use roxmltree::Node;

use super::diagram::{Diagram, Element, Kind, Link, Modifier, Pin};
use super::xml::{given, tag};
use super::{Reader, order};
use crate::ast::{Chart, Edge, Pou};
use crate::views;

const ENTITIES: [(&str, &str); 5] = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&amp;", "&")];

impl From<Modifier> for view::Modifier {
    fn from(modifier: Modifier) -> Self {
        match modifier {
            Modifier { storage: Some(true), .. } => Self::Set,
            Modifier { storage: Some(false), .. } => Self::Reset,
            Modifier { edge: Some(Edge::Rising), .. } => Self::Rising,
            Modifier { edge: Some(Edge::Falling), .. } => Self::Falling,
            Modifier { negated: true, .. } => Self::Negated,
            _ => Self::None,
        }
    }
}

impl Reader<'_> {
    /// A view is named after its POU, and the action or transition whose body it is.
    fn view_name(&self, code: Node, pou: &Pou) -> String {
        let part = code.ancestors().find(|node| matches!(tag(*node), "action" | "transition" | "block"));
        match part.map(|part| given(part, "name").unwrap_or(tag(part))) {
            Some(part) => format!("{}.{part}", pou.name.text),
            None => pou.name.text.clone(),
        }
    }

    /// Code that stands inline is shown in its chart.
    pub(super) fn show_text(&mut self, code: Node, pou: &Pou) {
        if code.parent().map(tag) != Some("inline") {
            let source = Content::Source(self.content(code).into_excerpt(Span::new(self.file, code.range())));
            let view = views::view(pou, self.view_name(code, pou), &tag(code)[..2], source);
            self.library.views.push(view);
        }
    }

    pub(super) fn show_diagram(&mut self, code: Node, diagram: &Diagram, pou: &Pou) {
        let (name, mut networks) = (self.view_name(code, pou), self.networks(diagram));
        if tag(code) == "SFC" {
            // The comments in a chart are about its steps.
            networks.iter_mut().for_each(|network| network.comment.clear());
        }
        let (name, language) = match tag(code) {
            "SFC" if networks.is_empty() => return,
            "SFC" => (format!("{name} (conditions)"), "FBD"),
            "LD" => (name, "Ladder"),
            other => (name, other),
        };
        self.library.views.push(views::view(pou, name, language, Content::Diagram(networks)));
    }

    /// `position` is its place among the views, before those of its parts.
    pub(super) fn show_chart(&mut self, code: Node, chart: &Chart, pou: &Pou, position: usize) {
        let spell = |span: Span| {
            let raw = self.text.get(span.range()).unwrap_or_default();
            match raw.split_once("localId=") {
                Some((_, rest)) if raw.starts_with('<') => title(rest),
                _ if raw.starts_with('<') => "(inline)".into(),
                _ => ENTITIES.iter().fold(views::one_line(raw), |text, (entity, plain)| text.replace(entity, plain)),
            }
        };
        let view = views::view(pou, self.view_name(code, pou), "SFC", Content::Chart(views::of_chart(chart, &spell)));
        self.library.views.insert(position, view);
    }

    fn networks(&mut self, diagram: &Diagram) -> Vec<Network> {
        let roots = order::networks(diagram);
        let mut groups: IndexMap<usize, IndexSet<usize>> = IndexMap::new();
        for at in order::execution_order(diagram, self.is_editor_4) {
            groups.entry(roots[at]).or_default().insert(at);
        }
        let is_comment = |at: &usize| matches!(&diagram[*at].kind, Kind::Comment(words) if !words.is_empty());
        let (mut comments, mut pending) = (vec![Vec::new(); groups.len()], Vec::new());
        // A comment belongs to the network that follows it.
        for at in order::reading_order(diagram, (0..diagram.len()).collect()) {
            pending.extend(Some(at).filter(is_comment));
            if let Some(network) = groups.get_index_of(&roots[at]) {
                comments[network].append(&mut pending);
            }
        }
        let words = |at: &usize| if let Kind::Comment(words) = &diagram[*at].kind { words.as_str() } else { "" };
        let networks = groups.into_values().zip(comments).map(|(members, comments)| Network {
            comment: comments.iter().map(words).collect::<Vec<_>>().join("\n"),
            elements: self.elements(diagram, members),
        });
        networks.collect()
    }

    /// Those elements, and all that feed them.
    fn elements(&mut self, diagram: &Diagram, mut members: IndexSet<usize>) -> Vec<view::Element> {
        let mut elements = Vec::new();
        while let Some(element) = members.get_index(elements.len()).map(|&at| &diagram[at]) {
            let mut pin = |pin: &Pin| {
                let sources = self.through_connectors(diagram, pin);
                let sources = sources.iter().map(|link| (members.insert_full(link.element).0, link.pin)).collect();
                view::Pin { name: pin.name.clone(), modifier: pin.modifier.into(), span: pin.span, sources }
            };
            let inputs = element.inputs.iter().map(&mut pin).collect();
            let outputs = element.outputs.iter().map(&mut pin).collect();
            elements.push(view::Element { inputs, outputs, ..self.describe(element) });
        }
        elements
    }

    fn through_connectors(&mut self, diagram: &Diagram, pin: &Pin) -> IndexSet<Link> {
        let (mut links, mut next): (IndexSet<Link>, _) = (pin.links.iter().copied().collect(), 0);
        let is_wire = |link: &Link| matches!(diagram[link.element].kind, Kind::Wire);
        while let Some(&link) = links.get_index(next).filter(|_| self.spend(1, pin.span)) {
            if is_wire(&link) {
                links.extend(&diagram[link.element].inputs[0].links);
            }
            next += 1;
        }
        links.retain(|link| !is_wire(link));
        links
    }

    fn describe(&self, element: &Element) -> view::Element {
        let (plain, own) = (Modifier::default(), element.span);
        let (kind, text, modifier, span) = match &element.kind {
            Kind::Contact(operand, modifier) => {
                (ElementKind::Contact, operand.text.clone(), *modifier, operand.expr.span)
            }
            Kind::Coil(operand, modifier) => (ElementKind::Coil, operand.text.clone(), *modifier, operand.expr.span),
            Kind::Variable(operand) => (ElementKind::Variable, operand.text.clone(), plain, operand.expr.span),
            Kind::Block(type_name, _) => (ElementKind::Block, type_name.text.clone(), plain, own),
            Kind::Execute(title, _) => (ElementKind::Block, title.clone(), plain, own),
            Kind::Label(label) => (ElementKind::Label, label.text.clone(), plain, own),
            Kind::Jump(label) => (ElementKind::Jump, label.text.clone(), plain, own),
            Kind::Return => (ElementKind::Return, String::new(), plain, own),
            Kind::Condition => {
                let id = self.text[own.range()].split_once("localId=").map_or("", |(_, rest)| rest);
                (ElementKind::Transition, title(id), plain, own)
            }
            _ => (ElementKind::Rail, String::new(), plain, own),
        };
        let instance =
            if let Kind::Block(_, Some(instance)) = &element.kind { instance.text.clone() } else { String::new() };
        view::Element { kind, text, instance, modifier: modifier.into(), span, inputs: Vec::new(), outputs: Vec::new() }
    }
}

/// What stands for a drawn condition, in the chart and at the end of its network. `id` starts with a quoted number.
fn title(id: &str) -> String {
    format!("network {}", id.split(['"', '\'']).nth(1).unwrap_or_default())
}
