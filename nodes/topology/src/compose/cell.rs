//! The `[cell.NAME]` tables: copies of a template or a file.

use fieldsim_core::{Diagnostic, Span, name};

use super::parameters::Parameters;
use super::{Composer, Origin, rename};
use crate::document::{Entry, Item, TomlNode};
use crate::fields::Fields;
use crate::read::loader::MAX_UNITS;
use crate::tag_name;

/// The template or file that a cell is a copy of.
struct Source<'a> {
    origin: Origin,
    named_at: Span,
    body: TomlNode,
    /// The templates that it can use besides its own.
    templates: &'a [Entry],
}

impl Composer<'_, '_> {
    /// The tree of each cell that one table makes. `parameters` are those of the topology that holds the table.
    pub(super) fn cells(
        &mut self,
        entry: &Entry,
        parameters: &Parameters,
        templates: &[Entry],
    ) -> Option<Vec<TomlNode>> {
        let title = format!("[cell.{}]", entry.key);
        let mut fields = self.report(Fields::new(&title, &entry.node))?;
        let [template, file, count, arguments] =
            ["template", "file", "count", "parameters"].map(|key| fields.optional(key));
        if !fields.finish(self.loader.diagnostics) {
            return None;
        }
        if !tag_name::is_valid_name(&entry.key) {
            let error = Diagnostic::error(format!("`{}` can't name a cell", entry.key)).at(entry.key_span);
            return self.report(Err(error.hint("use letters, digits, `_` and `-`")));
        }
        let count = count.map(|node| parameters.fill(node)?.integer::<i64>("a number of cells", 0..=MAX_UNITS as i64));
        let count = self.report(count.transpose())?;
        let arguments = self.report(arguments.map_or(Ok(&[][..]), TomlNode::entries))?;

        // A template sees the templates around it, while a file stands on its own.
        let source = match (template, file) {
            (Some(node), None) => {
                let found = self.report(parameters.fill(node).and_then(|node| find_template(&node, templates)))?;
                Source {
                    origin: Origin::Template(found.key_span),
                    named_at: node.span,
                    body: found.node.clone(),
                    templates,
                }
            }
            (None, Some(node)) => {
                let path = self.report(parameters.fill(node))?;
                let (file, body) = self.parse(&path)?;
                Source { origin: self.origin(file), named_at: node.span, body, templates: &[] }
            }
            _ => {
                let error = Diagnostic::error(format!("{title} needs either a `template` or a `file`"));
                let hint = "give one line, such as template = \"station\" or file = \"line.toml\"";
                return self.report(Err(error.at(entry.key_span).hint(hint)));
            }
        };
        self.enter(source.origin, source.named_at, |composer| {
            let instance = |index: i64| {
                let cell = count.map_or(entry.key.clone(), |_| format!("{}{index}", entry.key));
                let own = [("cell", Item::Text(cell.clone())), ("index", Item::Integer(index))]
                    .map(|(key, value)| (key, TomlNode { value, span: entry.key_span }));
                let given = composer.report(parameters.for_cell(own, arguments))?;
                let expanded = composer.expand(&source.body, &given, source.templates)?;
                composer.report(check_arguments(arguments, &expanded.declared))?;
                Some(rename::localise(expanded.tree, &cell))
            };
            (1..=count.unwrap_or(1)).map(instance).collect()
        })
    }
}

fn find_template<'a>(node: &TomlNode, templates: &'a [Entry]) -> Result<&'a Entry, Diagnostic> {
    let wanted = node.text()?;
    templates.iter().find(|template| name::same(&template.key, wanted)).ok_or_else(|| {
        Diagnostic::error(format!("there is no template `{wanted}`"))
            .at(node.span)
            .hint(name::hint(wanted, templates.iter().map(|template| &template.key)))
    })
}

fn check_arguments(arguments: &[Entry], declared: &[String]) -> Result<(), Diagnostic> {
    match arguments.iter().find(|argument| !declared.iter().any(|known| name::same(known, &argument.key))) {
        Some(unknown) => Err(Diagnostic::error(format!("this cell has no parameter `{}`", unknown.key))
            .at(unknown.key_span)
            .hint(name::hint(&unknown.key, declared))),
        None => Ok(()),
    }
}
