//! The `mimic` key: an SVG drawing whose elements are bound to tags. It is written anew with only what draws.

mod bindings;

use std::ops::Range;
use std::sync::Arc;

use fieldsim_core::{Diagnostic, Diagnostics, FileId, Span};
use quick_xml::Writer;
use quick_xml::events::{BytesEnd, BytesStart, BytesText, Event};
use roxmltree::{Attribute, Document, ParsingOptions};

use self::bindings::Bindings;
use crate::document::TomlNode;
use crate::read::loader::Loader;

const SVG: &str = "http://www.w3.org/2000/svg";
const XLINK: &str = "http://www.w3.org/1999/xlink";
const MAX_DEPTH: usize = 200;
/// The elements that are kept. Filter primitives, whose names start with `fe`, are kept too.
const ELEMENTS: &str = "svg g defs symbol use switch title desc style path rect circle ellipse line polyline polygon \
    text tspan textPath image marker pattern mask clipPath linearGradient radialGradient stop filter";
/// The formats of the embedded pictures that are kept. SVG is not among them, since it could hold a script.
const PICTURES: [&str; 4] = ["png", "jpeg", "gif", "webp"];

impl Loader<'_> {
    /// Reads the drawing that `node` names, and returns its safe copy. `alarms` is their table, so that an alarm with a
    /// mistake is still known by its name.
    pub fn read_mimic(&mut self, node: &TomlNode, alarms: Option<&TomlNode>) -> Option<Arc<str>> {
        let file = self.file(node)?;
        let source = self.sources.file(file).clone();
        let document = self.diagnostics.report(parse(file, &source.text))?;
        let alarms = alarms.and_then(|alarms| alarms.entries().ok()).unwrap_or_default();
        let bindings = Bindings { plant: &self.plant, alarms };
        let mut copy = Copier { file, bindings, diagnostics: self.diagnostics, svg: Writer::new(Vec::new()) };
        copy.element(document.root_element());
        Some(String::from_utf8_lossy(&copy.svg.into_inner()).into())
    }
}

fn parse(file: FileId, text: &str) -> Result<Document<'_>, Diagnostic> {
    let at = |offset: usize| Span::new(file, offset..offset);
    if let Some(offset) = too_deep(text) {
        let error = Diagnostic::error(format!("the mimic's elements nest deeper than the limit of {MAX_DEPTH}"));
        return Err(error.at(at(offset)).hint("ungroup some of them"));
    }
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let indent = text.len() - text.trim_start().len();
    let document = Document::parse_with_options(text, options).map_err(|error| {
        let (row, column) = (error.pos().row as usize - 1, error.pos().col as usize - 1);
        let line: usize = text.split_inclusive('\n').take(row).map(str::len).sum();
        let offset = text[line..].char_indices().nth(column).map_or(text.len(), |(within, _)| line + within);
        let hint = if indent > 0 && text[indent..].starts_with("<?xml") {
            "nothing may come before `<?xml`, not even an empty line"
        } else {
            "save it as SVG; within text and attributes, write < as &lt; and & as &amp;"
        };
        Diagnostic::error(format!("the mimic is not well-formed XML: {error}")).at(at(offset)).hint(hint)
    })?;
    let root = document.root_element();
    if root.tag_name().name() != "svg" || !is_svg(root) {
        let error = Diagnostic::error(format!("the mimic is no SVG drawing: it holds <{}>", root.tag_name().name()));
        return Err(error.at(at(root.range().start)).hint("export it from the editor as SVG"));
    }
    Ok(document)
}

/// The offset at which elements nest too deep, if they do. The parser recurses, so this is found out before it runs.
fn too_deep(text: &str) -> Option<usize> {
    let mut depth = 0_usize;
    text.char_indices().find_map(|(offset, c)| {
        match (c, text.as_bytes().get(offset + 1)) {
            ('<', Some(b'/')) | ('/', Some(b'>')) => depth = depth.saturating_sub(1),
            ('<', Some(b'!' | b'?')) => {}
            ('<', _) => depth += 1,
            _ => {}
        }
        (depth > MAX_DEPTH).then_some(offset)
    })
}

/// A drawing that was typed may lack the namespace.
fn is_svg(element: roxmltree::Node) -> bool {
    matches!(element.tag_name().namespace(), None | Some(SVG))
}

/// Writes a copy of the drawing. Only what is known to be harmless is copied, and bindings are checked on the way.
struct Copier<'a> {
    file: FileId,
    bindings: Bindings<'a>,
    diagnostics: &'a mut Diagnostics,
    svg: Writer<Vec<u8>>,
}

impl Copier<'_> {
    fn element(&mut self, element: roxmltree::Node) {
        let name = match element.tag_name().name() {
            "script" => {
                self.leave_out("a script", element.range());
                return;
            }
            _ if !is_svg(element) => return,
            // A link becomes a group, so that what it holds is still drawn.
            "a" => "g",
            name if name.starts_with("fe") || ELEMENTS.split(' ').any(|known| known == name) => name,
            _ => return,
        };
        let mut start = BytesStart::new(name);
        if element.parent_element().is_none() {
            start.push_attribute(("xmlns", SVG));
        }
        for attribute in element.attributes() {
            if let Some(name) = self.kept_name(element, &attribute) {
                let checked = self.bindings.check_attribute(name, attribute.value());
                if let Some(value) = self.report(checked, attribute.range()) {
                    start.push_attribute((name, value.as_str()));
                }
            }
        }
        self.write(Event::Start(start));
        for child in element.children() {
            if child.is_element() {
                self.element(child);
            } else if let Some(text) = child.text().filter(|_| child.is_text()) {
                if ["text", "tspan", "textPath"].contains(&name) {
                    self.report(self.bindings.check_text(text), child.range());
                }
                self.write(Event::Text(BytesText::new(text)));
            }
        }
        self.write(Event::End(BytesEnd::new(name)));
    }

    fn write(&mut self, event: Event) {
        self.svg.write_event(event).expect("writing to memory cannot fail");
    }

    /// The name under which an attribute is copied, unless it is left out.
    fn kept_name<'a>(&mut self, element: roxmltree::Node, attribute: &Attribute<'_, 'a>) -> Option<&'a str> {
        let value = attribute.value();
        let is_picture = || PICTURES.iter().any(|kind| value.starts_with(&format!("data:image/{kind}")));
        match (attribute.namespace(), attribute.name()) {
            // Where an element has both, SVG 2 has the plain `href` win.
            (Some(XLINK), "href") if element.attributes().any(|it| it.namespace().is_none() && it.name() == "href") => {
                None
            }
            (None | Some(XLINK), "href") if value.starts_with('#') || is_picture() => Some("href"),
            (None | Some(XLINK), name) if name.eq_ignore_ascii_case("href") => {
                // Editors add links of their own, and only a missing picture would show.
                if element.tag_name().name() != "a" {
                    self.leave_out("a link to another file", attribute.range());
                }
                None
            }
            (None, name) if name.to_lowercase().starts_with("on") => {
                self.leave_out("a script", attribute.range());
                None
            }
            (None, name) => Some(name),
            (Some(roxmltree::NS_XML_URI), "space") => Some("xml:space"),
            (Some(_), _) => None,
        }
    }

    fn leave_out(&mut self, what: &str, range: Range<usize>) {
        let warning = Diagnostic::warning(format!("{what} is left out of the mimic")).at(Span::new(self.file, range));
        self.diagnostics.push(warning.hint("a mimic only draws: bind its elements to tags, and embed its pictures"));
    }

    fn report<T>(&mut self, checked: Result<T, Diagnostic>, range: Range<usize>) -> Option<T> {
        self.diagnostics.report(checked.map_err(|error| error.at(Span::new(self.file, range))))
    }
}
