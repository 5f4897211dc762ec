//! A program as its author sees it: text, charts and diagrams. A span here leads to the probe that has the same.

use fieldsim_core::{Sources, Span};

/// One body of code to show: that of a POU, an action or a whole file.
#[derive(Clone, Debug)]
pub struct View {
    /// A name that is unique in the program.
    pub name: String,
    /// The language to show, such as `ST` or `Ladder`.
    pub language: String,
    /// The POU that the code belongs to. An instruction list without POUs has none.
    pub owner: Option<Owner>,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub struct Owner {
    pub name: String,
    /// The names that it declares, which hide the globals.
    pub variables: Vec<String>,
}

#[derive(Clone, Debug)]
pub enum Content {
    Source(Excerpt),
    Chart(Chart),
    /// The networks of a ladder or block diagram, in the order of execution.
    Diagram(Vec<Network>),
}

/// Text from a file, without the markup that it has there.
#[derive(Clone, Debug)]
pub struct Excerpt {
    pub text: String,
    pub span: Span,
    /// The number of its first line.
    pub line: usize,
    /// Where each stretch starts in the text and in the file. Within one, the two agree byte for byte.
    pub stretches: Vec<(usize, usize)>,
}

impl Excerpt {
    pub fn of(sources: &Sources, span: Span) -> Self {
        let line = sources.file(span.file).line(span.start);
        Self { text: sources.text(span).into(), span, line, stretches: vec![(0, span.start as usize)] }
    }

    /// Where in the text a place in the file starts, if it lies in this excerpt.
    pub fn offset(&self, place: Span) -> Option<usize> {
        let at = place.start as usize;
        if place.file != self.span.file || !self.span.range().contains(&at) {
            return None;
        }
        let (start, from) = self.stretches[self.stretches.partition_point(|&(_, from)| from <= at).checked_sub(1)?];
        Some(start + at - from)
    }
}

/// A sequential function chart or a grafcet.
#[derive(Clone, Debug, Default)]
pub struct Chart {
    pub steps: Vec<Step>,
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Debug, Default)]
pub struct Step {
    pub name: String,
    /// The partial grafcet or macro-step that it is in.
    pub group: String,
    pub initial: bool,
    pub comment: String,
    /// The POU's variables that tell whether it is active, and for how long. The second may be empty.
    pub activity: String,
    pub time: String,
    /// Each action's qualifier, which Grafcet doesn't have, and its text.
    pub actions: Vec<(String, String)>,
}

#[derive(Clone, Debug, Default)]
pub struct Transition {
    /// The steps before the transition, by their positions in the chart.
    pub from: Vec<usize>,
    /// The steps after the transition.
    pub to: Vec<usize>,
    pub condition: String,
}

/// A rung, or a network of FBD.
#[derive(Clone, Debug, Default)]
pub struct Network {
    pub comment: String,
    /// The elements that act come first, in the order of execution.
    pub elements: Vec<Element>,
}

/// A contact, coil, block or other symbol of a network.
#[derive(Clone, Debug)]
pub struct Element {
    pub kind: ElementKind,
    /// Its operand, its type or its label.
    pub text: String,
    /// The instance name of a function block, and empty for any other element.
    pub instance: String,
    pub modifier: Modifier,
    /// The span of the operand, where a contact has the probe of its own state and a coil that of the value it writes.
    pub span: Span,
    pub inputs: Vec<Pin>,
    pub outputs: Vec<Pin>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ElementKind {
    Rail,
    Contact,
    Coil,
    Variable,
    Block,
    Label,
    Jump,
    Return,
    /// The condition of a chart's transition.
    Transition,
}

/// The mark on a contact, a coil or a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modifier {
    None,
    Negated,
    Rising,
    Falling,
    Set,
    Reset,
}

/// An input or an output of an element.
#[derive(Clone, Debug)]
pub struct Pin {
    pub name: String,
    pub modifier: Modifier,
    /// An output has the probe of its power here.
    pub span: Span,
    /// The outputs that feed an input, each as the positions of its element and its pin.
    pub sources: Vec<(usize, usize)>,
}
