//! PLCopen TC6 XML: a project's types, POUs and configurations, read into the syntax tree that the text languages use.
//!
//! Ladder and FBD become a `diagram`, which `order`, `network` and `block` turn into statements.

#[path = "diagram/block.rs"]
mod block;
#[path = "project/action_calls.rs"]
mod calls;
mod chart;
mod codesys;
#[path = "chart/condition.rs"]
mod condition;
#[path = "project/configuration.rs"]
mod configuration;
#[path = "project/declarations.rs"]
mod declarations;
#[path = "diagram/read.rs"]
mod diagram;
#[path = "diagram/feedback.rs"]
mod feedback;
#[path = "diagram/translate.rs"]
mod network;
#[path = "diagram/order.rs"]
mod order;
#[path = "project/pou.rs"]
mod pou;
#[path = "xml/regions.rs"]
mod regions;
#[path = "xml/text.rs"]
mod text;
mod view;
mod xml;

use fieldsim_core::{Diagnostic, Diagnostics, FileId, Span};
pub use regions::Regions;
use roxmltree::{Document, Node};
use rustc_hash::FxHashMap;
use xml::{Element, tag};

use super::ast::{Library, Pou, Section};

const NAMESPACES: [&str; 3] = [
    "http://www.plcopen.org/xml/tc6.xsd",
    "http://www.plcopen.org/xml/tc6_0200",
    "http://www.plcopen.org/xml/tc6_0201",
];

/// Whose rules hold where the standard leaves a choice.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    /// Also OpenPLC Editor, which is built on it, and any tool that is not recognised.
    Beremiz,
    Codesys,
}

struct Reader<'a> {
    file: FileId,
    text: &'a str,
    dialect: Dialect,
    /// OpenPLC Editor 4 wrote the file. It has Beremiz's rules, but for the turn of blocks and its empty pins.
    is_editor_4: bool,
    diagnostics: &'a mut Diagnostics,
    library: &'a mut Library,
    /// The file's POUs without their bodies, by folded name.
    interfaces: FxHashMap<String, Pou>,
    /// The folded names of the declared types that are strings, and whether they are wide.
    text_types: FxHashMap<String, bool>,
    subroutines: FxHashMap<roxmltree::NodeId, calls::Subroutine>,
    /// The work done so far, in the units of `MAX_DIAGRAM_WORK`.
    work: usize,
}

/// Adds all that a file declares to the library, and its POUs and elements to `regions`.
pub fn read(file: FileId, text: &str, library: &mut Library, regions: &mut Regions, diagnostics: &mut Diagnostics) {
    let Some(document) = diagnostics.report(parse(file, text)) else { return };
    let project = document.root_element();
    let dialect = if codesys::wrote(project) { Dialect::Codesys } else { Dialect::Beremiz };
    let (interfaces, text_types, subroutines) = Default::default();
    let is_editor_4 = project.descendants().any(|node| node.attribute("formalParameter") == Some("left-rail"));
    let mut reader =
        Reader { file, text, dialect, is_editor_4, diagnostics, library, interfaces, text_types, subroutines, work: 0 };
    if reader.is_project(project) {
        regions.add(file, project);
        reader.project(project);
    }
}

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
    fn is_project(&mut self, root: Node) -> bool {
        let namespace = root.tag_name().namespace();
        let problem = match namespace {
            _ if tag(root) != "project" => format!("this is no PLCopen project: its root is <{}>", tag(root)),
            Some(other) if !NAMESPACES.contains(&other) => format!("the XML namespace `{other}` is not supported"),
            _ => return true,
        };
        self.error(self.span(root), problem, "export the project as PLCopen XML (TC6), version 1.0, 2.0 or 2.01");
        false
    }

    /// CODESYS puts declarations into `addData` at several levels, so they are taken wherever they stand.
    fn project(&mut self, project: Node) {
        let (mut types, mut pous, mut globals, mut configurations) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut pending = vec![project];
        while let Some(node) = pending.pop() {
            match tag(node) {
                "dataType" => types.push(node),
                "pou" => pous.push(node),
                "globalVars" => globals.push(node),
                _ if self.refuse_extension(node) => {}
                name => {
                    let is_lone_resource = name == "resource" && node.parent().map(tag) != Some("configuration");
                    configurations.extend((name == "configuration" || is_lone_resource).then_some(node));
                    pending.extend(node.elements().rev());
                }
            }
        }
        self.data_types(&types);
        for list in globals {
            self.library.global_lists.extend(list.attribute("name").map(String::from));
            let mut variables = self.variables(list, Section::Global);
            self.library.globals.append(&mut variables);
        }
        let pous: Vec<_> = pous.into_iter().filter_map(|node| Some((node, self.interface(node)?))).collect();
        self.interfaces = pous.iter().map(|(_, pou)| (pou.name.key(), pou.clone())).collect();
        for (node, mut pou) in pous {
            self.pou_body(node, &mut pou);
            self.library.pous.push(pou);
        }
        configurations.into_iter().for_each(|node| self.configuration(node));
    }
}
