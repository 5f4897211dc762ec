//! The `mimic` key: an SVG drawing whose elements are bound to tags. It is written anew with only what draws.

mod bindings;

use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use fieldsim_core::{Diagnostic, Diagnostics, FileId, Span};
use roxmltree::{Attribute, Document, ParsingOptions};

use self::bindings::Bindings;
use crate::document::TomlNode;
use crate::load::Loader;

const SVG: &str = "http://www.w3.org/2000/svg";
const XLINK: &str = "http://www.w3.org/1999/xlink";
const MAX_DEPTH: usize = 200;
/// Filter primitives, whose names start with `fe`, are kept too.
const ELEMENTS: &str = "svg g defs symbol use switch title desc style path rect circle ellipse line polyline polygon \
    text tspan textPath image marker pattern mask clipPath linearGradient radialGradient stop filter";
const PICTURES: [&str; 4] = ["png", "jpeg", "gif", "webp"];

impl Loader<'_> {
    /// `alarms` is their table, so that one with a mistake is still known by its name.
    pub fn read_mimic(&mut self, node: &TomlNode, alarms: Option<&TomlNode>) -> Option<Arc<str>> {
        let file = self.file(node)?;
        let source = self.sources.file(file).clone();
        let document = self.diagnostics.report(parse(file, &source.text))?;
        let alarms = alarms.and_then(|alarms| alarms.entries().ok()).unwrap_or_default();
        let bindings = Bindings { plant: &self.plant, alarms };
        let mut copy = Copier { file, bindings, diagnostics: self.diagnostics, svg: String::new() };
        copy.element(document.root_element());
        Some(copy.svg.into())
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
        let hint = match indent > 0 && text[indent..].starts_with("<?xml") {
            true => "nothing may come before `<?xml`, not even an empty line",
            false => "save it as SVG; within text and attributes, write < as &lt; and & as &amp;",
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

/// The parser recurses, so this is found out before it runs.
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

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

struct Copier<'a> {
    file: FileId,
    bindings: Bindings<'a>,
    diagnostics: &'a mut Diagnostics,
    svg: String,
}

impl Copier<'_> {
    fn element(&mut self, element: roxmltree::Node) {
        let name = match element.tag_name().name() {
            "script" => return self.leave_out("a script", element.range()),
            _ if !is_svg(element) => return,
            "a" => "g",
            name if name.starts_with("fe") || ELEMENTS.split(' ').any(|known| known == name) => name,
            _ => return,
        };
        _ = write!(self.svg, "<{name}");
        if element.parent_element().is_none() {
            _ = write!(self.svg, " xmlns=\"{SVG}\"");
        }
        for attribute in element.attributes() {
            if let Some(name) = self.kept_name(element, &attribute) {
                let checked = self.bindings.check_attribute(name, attribute.value());
                let written = checked.map(|value| _ = write!(self.svg, " {name}=\"{}\"", escape(&value)));
                self.report(written, attribute.range());
            }
        }
        self.svg.push('>');
        for child in element.children() {
            if child.is_element() {
                self.element(child);
            } else if let Some(text) = child.text().filter(|_| child.is_text()) {
                if ["text", "tspan", "textPath"].contains(&name) {
                    self.report(self.bindings.check_text(text), child.range());
                }
                self.svg += &escape(text);
            }
        }
        _ = write!(self.svg, "</{name}>");
    }

    fn kept_name<'a>(&mut self, element: roxmltree::Node, attribute: &Attribute<'_, 'a>) -> Option<&'a str> {
        let value = attribute.value();
        let is_picture = || PICTURES.iter().any(|kind| value.starts_with(&format!("data:image/{kind}")));
        let unwanted = match (attribute.namespace(), attribute.name()) {
            (Some(XLINK), "href") if element.attributes().any(|it| it.namespace().is_none() && it.name() == "href") => {
                return None;
            }
            (None | Some(XLINK), "href") if value.starts_with('#') || is_picture() => return Some("href"),
            (None | Some(XLINK), name) if name.eq_ignore_ascii_case("href") => "a link to another file",
            (None, name) if name.to_lowercase().starts_with("on") => "a script",
            (None, name) => return Some(name),
            (Some(roxmltree::NS_XML_URI), "space") => return Some("xml:space"),
            (Some(_), _) => return None,
        };
        // Editors add links of their own, and only a missing picture would show.
        if unwanted == "a script" || element.tag_name().name() != "a" {
            self.leave_out(unwanted, attribute.range());
        }
        None
    }

    fn leave_out(&mut self, what: &str, range: Range<usize>) {
        let warning = Diagnostic::warning(format!("{what} is left out of the mimic")).at(Span::new(self.file, range));
        self.diagnostics.push(warning.hint("a mimic only draws: bind its elements to tags, and embed its pictures"));
    }

    fn report(&mut self, checked: Result<(), Diagnostic>, range: Range<usize>) {
        self.diagnostics.report(checked.map_err(|error| error.at(Span::new(self.file, range))));
    }
}
