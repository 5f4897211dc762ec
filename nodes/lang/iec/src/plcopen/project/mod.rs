//! Finds the declarations of a project, and has each read: types and variables by `declarations`, POUs by `pou` with
//! `action_calls`, and tasks by `configuration`.

pub mod action_calls;
mod configuration;
mod declarations;
pub mod pou;

use roxmltree::Node;

use super::Reader;
use super::xml::{XmlNode, tag};
use crate::ast::Section;

impl Reader<'_> {
    /// Reads a whole project. CODESYS puts declarations into `addData` at several levels, so they are taken wherever
    /// they stand.
    pub fn project(&mut self, project: Node) {
        let mut types = Vec::new();
        let mut pous = Vec::new();
        let mut globals = Vec::new();
        let mut configurations = Vec::new();
        let mut pending = vec![project];
        while let Some(node) = pending.pop() {
            match tag(node) {
                "dataType" => types.push(node),
                "pou" => pous.push(node),
                "globalVars" => globals.push(node),
                name => {
                    if self.refuse_extension(node) {
                        continue;
                    }
                    let is_lone_resource = name == "resource" && node.parent().map(tag) != Some("configuration");
                    if name == "configuration" || is_lone_resource {
                        configurations.push(node);
                    }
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
        // All interfaces are read before any body, since a diagram needs those of the POUs that it calls.
        let pous: Vec<_> = pous.into_iter().filter_map(|node| Some((node, self.interface(node)?))).collect();
        self.interfaces = pous.iter().map(|(_, pou)| (pou.name.key(), pou.clone())).collect();
        for (node, mut pou) in pous {
            self.pou_body(node, &mut pou);
            self.library.pous.push(pou);
        }
        for node in configurations {
            self.configuration(node);
        }
    }
}
