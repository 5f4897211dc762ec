//! The `open_inputs` key of a PLC or machine, which names the inputs that are meant to have no row.

use fieldsim_core::{Diagnostic, Role, TagId, UnitId, name};

use crate::document::TomlNode;
use crate::fields::Fields;
use crate::read::loader::Loader;
use crate::{Plant, Tag};

impl Loader<'_> {
    /// Takes the key from a controller's table. Its names can be resolved only once the unit is in the plant.
    pub fn take_open_inputs(&mut self, fields: &mut Fields) {
        self.open_input_names = fields.optional("open_inputs").cloned();
    }

    /// Resolves the key of the unit that has just been added.
    pub fn read_open_inputs(&mut self, unit: UnitId, names: &TomlNode) {
        for node in names.items() {
            let found = inputs(&self.plant, unit, node).map_err(|error| error.at(node.span));
            self.open_inputs.extend(self.diagnostics.report(found).unwrap_or_default());
        }
    }
}

/// The inputs that a name or a pattern stands for. It may start with the unit's name.
fn inputs(plant: &Plant, unit: UnitId, node: &TomlNode) -> Result<Vec<TagId>, Diagnostic> {
    let text = node.text()?.trim();
    let unit = &plant.unit(unit).name;
    let has_unit = text.split_once('.').is_some_and(|(first, _)| name::same(first, unit));
    let tags = plant.matching(&format!("{unit}.{text}"));
    let tags = if has_unit { plant.matching(text).or(tags) } else { tags }?;
    let inputs: Vec<TagId> = tags.iter().filter(|tag| tag.info.role == Role::Input).map(Tag::id).collect();
    if inputs.is_empty() {
        let error = Diagnostic::error(format!("`{text}` is no input of `{unit}`"));
        return Err(error.hint("name a VAR_INPUT of the program, or an input's address or symbol"));
    }
    Ok(inputs)
}
