//! The few SVG elements that a plot is made of.

use quick_xml::Writer;
use quick_xml::events::{BytesEnd, BytesStart, BytesText, Event};

const STYLE: &str = "text{font:12px sans-serif;fill:#222}.small{font-size:10px;fill:#555}.title{font-size:14px;font-weight:bold}\
    .grid{stroke:#ddd}.line{fill:none;stroke:#1f4e79;stroke-width:1.5;stroke-linejoin:round}.on{fill:#cfe0f1}\
    .state{fill:#eef3f9;stroke:#1f4e79}";

/// The kinds of text. Each says how it looks, and which of its points lies at the given position.
#[derive(Clone, Copy)]
pub(crate) enum Label {
    Title,
    /// A lane's name, which ends at the position.
    TagName,
    /// A time or a state, which is centred on the position.
    Centred,
    /// The highest or lowest value of a curve.
    Extreme,
}

/// A rectangle, in pixels from the top left corner.
#[derive(Clone, Copy)]
pub(crate) struct Rectangle {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

/// A drawing that is being written. What is drawn later lies on top.
pub(crate) struct Svg(Writer<Vec<u8>>);

impl Svg {
    /// Starts a white page of that size.
    pub fn new(width: f64, height: f64) -> Self {
        let (width, height) = (width.to_string(), height.to_string());
        let size = [("width", width.as_str()), ("height", height.as_str())];
        let view_box = format!("0 0 {width} {height}");
        let root = BytesStart::new("svg").with_attributes([("xmlns", "http://www.w3.org/2000/svg")]);
        let mut svg = Self(Writer::new_with_indent(Vec::new(), b' ', 0));
        svg.write(Event::Start(root.with_attributes(size).with_attributes([("viewBox", view_box.as_str())])));
        svg.write_with_text(BytesStart::new("style"), STYLE);
        svg.write(Event::Empty(BytesStart::new("rect").with_attributes(size).with_attributes([("fill", "#fff")])));
        svg
    }

    pub fn path(&mut self, class: &str, outline: &str) {
        self.write(Event::Empty(BytesStart::new("path").with_attributes([("class", class), ("d", outline)])));
    }

    pub fn text(&mut self, label: Label, x: f64, y: f64, text: &str) {
        let (class, anchor) = match label {
            Label::Title => (Some("title"), None),
            Label::TagName => (None, Some("end")),
            Label::Centred => (Some("small"), Some("middle")),
            Label::Extreme => (Some("small"), None),
        };
        let element = BytesStart::new("text")
            .with_attributes(class.map(|class| ("class", class)))
            .with_attributes([("x", pixels(x).as_str()), ("y", pixels(y).as_str())])
            .with_attributes(anchor.map(|anchor| ("text-anchor", anchor)));
        self.write_with_text(element, text);
    }

    /// A box for a named state. A viewer shows the name when the pointer rests on it.
    pub fn state(&mut self, area: Rectangle, name: &str) {
        let mut element = BytesStart::new("rect").with_attributes([("class", "state")]);
        for (key, length) in [("x", area.left), ("y", area.top), ("width", area.width), ("height", area.height)] {
            element.push_attribute((key, pixels(length).as_str()));
        }
        self.write(Event::Start(element));
        self.write_with_text(BytesStart::new("title"), name);
        self.write(Event::End(BytesEnd::new("rect")));
    }

    pub fn finish(mut self) -> String {
        self.write(Event::End(BytesEnd::new("svg")));
        String::from_utf8(self.0.into_inner()).expect("only text was written") + "\n"
    }

    fn write_with_text(&mut self, element: BytesStart, text: &str) {
        // A STRING may hold control characters, which XML forbids even as escapes.
        let is_allowed = |c: char| matches!(c, '\n' | '\t' | ' '..='\u{FFFD}' | '\u{10000}'..);
        let text = text.replace(|c| !is_allowed(c), "\u{FFFD}");
        self.write(Event::Start(element.borrow()));
        self.write(Event::Text(BytesText::new(&text)));
        self.write(Event::End(element.to_end()));
    }

    fn write(&mut self, event: Event) {
        self.0.write_event(event).expect("writing to memory cannot fail");
    }
}

/// Rounds to a tenth of a pixel, which no eye can tell from the exact place and keeps the file small.
pub(crate) fn rounded(length: f64) -> f64 {
    (length * 10.0).round() / 10.0
}

fn pixels(length: f64) -> String {
    rounded(length).to_string()
}
