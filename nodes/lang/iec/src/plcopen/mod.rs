//! PLCopen TC6 XML: a project's types, POUs and configurations, read into the syntax tree that the text languages use.
//!
//! Start at [`read`]. One [`Reader`] does the work, and its methods are grouped by job:
//!
//! | module | job |
//! | --- | --- |
//! | `xml` | Takes attributes and IEC text out of elements, and keeps their places for errors. |
//! | `project` | Reads the declarations: types, variables, POUs and configurations. |
//! | `diagram` | Reads Ladder and FBD, and turns them into statements. |
//! | `chart` | Reads SFC. |
//! | `codesys` | Knows what CODESYS adds to the format. |
//! | `view` | Describes the bodies for program status. |
//!
//! The format leaves much open, such as the order in which a diagram runs. There the reader does what the editor that
//! wrote the file does: see [`Vendor`].

mod chart;
mod codesys;
mod diagram;
mod project;
mod view;
mod xml;

use fieldsim_core::{Diagnostic, Diagnostics, FileId, Span};
use project::action_calls::CalledAction;
use roxmltree::{Document, Node};
use rustc_hash::FxHashMap;
pub use xml::regions::Regions;
use xml::tag;

use super::ast::{Library, Pou};

/// The namespaces of versions 1.0, 2.0 and 2.01.
const NAMESPACES: [&str; 3] = [
    "http://www.plcopen.org/xml/tc6.xsd",
    "http://www.plcopen.org/xml/tc6_0200",
    "http://www.plcopen.org/xml/tc6_0201",
];

/// The maker of the editor that wrote a file. Its rules hold where the standard leaves a choice.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Vendor {
    /// Beremiz, OpenPLC Editor, which is built on it, and any tool that is not recognised.
    Beremiz,
    /// CODESYS, and the tools that are built on it.
    Codesys,
}

/// The state of reading one file. A method that meets a mistake reports it, and gives nothing or an invalid node.
struct Reader<'a> {
    file: FileId,
    /// The XML as it stands in the file.
    text: &'a str,
    vendor: Vendor,
    /// Whether OpenPLC Editor 4 wrote the file. It has Beremiz's rules, except for when blocks run and for its empty
    /// pins.
    is_openplc_editor_4: bool,
    diagnostics: &'a mut Diagnostics,
    library: &'a mut Library,
    /// The file's POUs without their bodies, by folded name.
    interfaces: FxHashMap<String, Pou>,
    /// The folded names of the declared types that are strings, and whether they are wide.
    text_types: FxHashMap<String, bool>,
    /// The actions that code has called so far, by their element.
    called_actions: FxHashMap<roxmltree::NodeId, CalledAction>,
    /// The work done so far, in the units of `MAX_DIAGRAM_WORK`.
    work: usize,
}

/// Adds all that a file declares to the library, and its POUs and elements to `regions`.
pub fn read(file: FileId, text: &str, library: &mut Library, regions: &mut Regions, diagnostics: &mut Diagnostics) {
    let Some(document) = diagnostics.report(parse(file, text)) else { return };
    let project = document.root_element();
    let vendor = if codesys::is_author_of(project) { Vendor::Codesys } else { Vendor::Beremiz };
    // OpenPLC Editor 4 is known by the name that it gives the pin of a left rail.
    let is_openplc_editor_4 = project.descendants().any(|node| node.attribute("formalParameter") == Some("left-rail"));
    let mut reader = Reader {
        file,
        text,
        vendor,
        is_openplc_editor_4,
        diagnostics,
        library,
        interfaces: FxHashMap::default(),
        text_types: FxHashMap::default(),
        called_actions: FxHashMap::default(),
        work: 0,
    };
    if reader.is_project(project) {
        regions.add(file, project);
        reader.project(project);
    }
}

/// Parses the XML, and gives an error its place in the file.
fn parse(file: FileId, text: &str) -> Result<Document<'_>, Diagnostic> {
    Document::parse(text).map_err(|error| {
        use roxmltree::Error::{DtdDetected, NoRootNode, UnclosedRootNode, UnexpectedEndOfStream};
        let position = error.pos();
        let line: usize = text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
        let column = text[line..].char_indices().nth(position.col as usize - 1).map_or(0, |(at, _)| at);
        let (at, problem) = match error {
            UnclosedRootNode | UnexpectedEndOfStream => (text.len(), "it ends before its elements are closed".into()),
            NoRootNode => (0, "it has no element".into()),
            DtdDetected => (text.find("<!DOCTYPE").unwrap_or(0), "it has a DOCTYPE".into()),
            _ => (line + column, error.to_string().replace(&format!(" at {position}"), "")),
        };
        Diagnostic::error(format!("this is not well-formed PLCopen XML: {problem}"))
            .at(Span::new(file, at..at + 1))
            .hint("export the project again as PLCopen XML")
    })
}

impl Reader<'_> {
    /// Checks that the root element is a PLCopen project of a known version.
    fn is_project(&mut self, root: Node) -> bool {
        let problem = if tag(root) != "project" {
            format!("this is no PLCopen project: its root is <{}>", tag(root))
        } else if let Some(other) = root.tag_name().namespace().filter(|namespace| !NAMESPACES.contains(namespace)) {
            format!("the XML namespace `{other}` is not supported")
        } else {
            return true;
        };
        self.error(self.span(root), problem, "export the project as PLCopen XML (TC6), version 1.0, 2.0 or 2.01");
        false
    }
}
