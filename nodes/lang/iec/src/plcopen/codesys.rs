//! What CODESYS, and the tools that are built on it, add to the standard's XML.

use roxmltree::Node;

use super::{Reader, Vendor};
use crate::ast::{Chart, Expr, Pou, Qualifier, Stmt, StmtKind};
use crate::plcopen::xml::{XmlNode, attribute_of, tag};

/// An extension that is not supported.
struct Refused {
    /// The name of its element.
    tag: &'static str,
    /// What the error calls it.
    what: &'static str,
    hint: &'static str,
}

const REFUSED: [Refused; 5] = [
    Refused { tag: "Method", what: "the method", hint: "use a function that takes the instance as an in-out" },
    Refused { tag: "Property", what: "the property", hint: "use an input or an output" },
    Refused { tag: "Interface", what: "the interface", hint: "use the function blocks directly" },
    Refused { tag: "Inheritance", what: "inheritance", hint: "declare an instance of the base as a variable" },
    Refused { tag: "union", what: "the union", hint: "use a structure, and convert between the types" },
];

/// The attributes of a step that name its exit, entry and main action, in the order in which those run.
pub const STEP_ACTIONS: [(&str, Qualifier); 3] = [
    ("a2621e18-7de3-4ea6-ae6d-89e9e0b7befd", Qualifier::P0),
    ("a6b08bd8-b696-47e3-9cbf-7408b61c9ff8", Qualifier::P1),
    ("700a583f-b4d4-43e4-8c14-629c7cd3bec8", Qualifier::N),
];

/// The flags of a chart that are not supported, each without its `SFC`. Init, Reset and Pause are supported.
const OTHER_FLAGS: [&str; 9] =
    ["EnableLimit", "QuitError", "Error", "Trans", "ErrorStep", "ErrorPOU", "CurrentStep", "Tip", "TipMode"];

/// Whether CODESYS, or a tool that is built on it, wrote the project.
pub fn is_author_of(project: Node) -> bool {
    let product =
        project.child("fileHeader").and_then(|header| attribute_of(header, "productName")).unwrap_or_default();
    let is_its_data =
        |node: Node| tag(node) == "data" && attribute_of(node, "name").is_some_and(|n| n.contains("3s-software"));
    product.to_uppercase().contains("CODESYS") || project.descendants().any(is_its_data)
}

/// Whether a `vendorElement` only tells the editor how to draw.
pub fn is_decoration(node: Node) -> bool {
    node.extensions().any(|data| matches!(tag(data), "fbdattributes" | "ParallelBranch"))
}

/// Whether a `vendorElement` is the title of a network.
pub fn is_network_title(node: Node) -> bool {
    node.extensions().any(|data| tag(data) == "ElementType" && data.text() == Some("networktitle"))
}

/// A step's attribute with that GUID, unless it is blank.
pub fn step_attribute<'a, 'i>(step: Node<'a, 'i>, guid: &str) -> Option<Node<'a, 'i>> {
    let mut attributes = step.extensions().flat_map(|data| data.all("attribute"));
    attributes.find(|node| {
        attribute_of(*node, "guid") == Some(guid) && node.text().is_some_and(|text| !text.trim().is_empty())
    })
}

impl Reader<'_> {
    /// Refuses the contents of a `data` element by name, if they are object-oriented or a union.
    pub(super) fn refuse_extension(&mut self, node: Node) -> bool {
        let refused = REFUSED.iter().find(|refused| refused.tag == tag(node) && node.parent().map(tag) == Some("data"));
        let Some(Refused { what, hint, .. }) = refused else { return false };
        let name = attribute_of(node, "name");
        self.refuse(node, &name.map_or(format!("{what} is"), |name| format!("{what} `{name}` is")), hint);
        self.library.lost_names.extend(name.map(String::from));
        true
    }

    /// Makes a chart obey the flags that its POU declares, unless its settings turn them off. SFCReset returns it to
    /// its initial steps, SFCPause holds it, and SFCInit does both.
    pub(super) fn apply_sfc_flags(&mut self, chart: &mut Chart, holder: Node, pou: &Pou) {
        if self.vendor != Vendor::Codesys {
            return;
        }
        let is_own = |settings: &Node| settings.child("UseDefaults").and_then(|node| node.text()) == Some("false");
        let settings = holder.extensions().filter(is_own).find_map(|settings| settings.child("Flags"));
        let flag = |flag: &'static str| {
            let is_off = settings.and_then(|flags| attribute_of(flags.child(flag)?, "Use")) == Some("false");
            let declared = pou.variables.iter().find(|variable| variable.name.is(&format!("SFC{flag}")) && !is_off)?;
            Some(Expr::name(&declared.name.text, declared.name.span))
        };
        for (name, used) in OTHER_FLAGS.into_iter().filter_map(|name| Some((name, flag(name)?))) {
            self.error(used.span, format!("the flag SFC{name} is not supported"), "use the steps' own `.X` and `.T`");
        }
        let either = |flags: [&'static str; 2]| flags.into_iter().filter_map(flag).reduce(Expr::or);
        let restart = chart.steps.iter().map(|step| {
            let span = step.name.span;
            Stmt::assign(Expr::name(&step.name.text, span).member("X"), Expr::boolean(step.initial, span))
        });
        let restart = either(["Init", "Reset"]).map(|wanted| Stmt::when(wanted, restart.collect()));
        let hold = either(["Init", "Pause"]).map(|wanted| {
            let leave = Stmt { kind: StmtKind::Return, span: wanted.span };
            Stmt::when(wanted, vec![leave])
        });
        chart.prelude.splice(..0, restart.into_iter().chain(hold));
    }
}
