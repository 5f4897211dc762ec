//! Includes, cells, parameters and ranges. They turn the tree of a topology into one that has none of them, in which
//! every key and value still has the place where it was typed.
//!
//! Each file or template is expanded in the same steps. Its includes are expanded, and then each `cell`, whose units
//! get their plant-wide names in `rename`. In its own tables, `parameters` are filled in and `ranges` written out.
//! Last, `merge` joins all those trees. A scenario's `overrides` are one more file, which includes the plant.

mod cell;
mod merge;
pub(crate) mod overrides;
mod parameters;
mod ranges;
mod rename;
#[cfg(test)]
mod tests;

use std::path::{Component, Path, PathBuf};

use fieldsim_core::{Diagnostic, Diagnostics, FileId, Span, name};

use self::parameters::Parameters;
use crate::document::{self, Entry, Item, TomlNode};
use crate::fields::Fields;
use crate::keys::TOPOLOGY;
use crate::read::loader::{Loader, NEWEST_FORMAT};

/// The keys of a topology that are used up here.
pub(crate) const KEYS: [&str; 5] = ["include", "omit", "parameters", "template", "cell"];
/// How deep includes and cells may nest.
const MAX_DEPTH: usize = 16;
/// The most keys and values that a topology may expand to.
const MAX_NODES: usize = 1_000_000;
/// A long text counts as one more value for every this many bytes, so that the limit also bounds memory.
const BYTES_PER_NODE: usize = 64;

struct Composer<'a, 'b> {
    loader: &'a mut Loader<'b>,
    /// The files and templates being expanded, outermost first.
    open: Vec<Origin>,
    /// How many values have been made so far, towards [`MAX_NODES`].
    nodes: usize,
}

/// What identifies a file or a template, so that one that contains itself is noticed.
#[derive(PartialEq)]
enum Origin {
    File(PathBuf),
    Template(Span),
}

/// A topology that has been expanded, and what those who include it can use.
struct Expanded {
    tree: TomlNode,
    templates: Vec<Entry>,
    /// The names of its parameters, and of those of its includes.
    declared: Vec<String>,
}

/// Expands the tree of a whole topology.
pub(crate) fn compose(loader: &mut Loader, root: TomlNode) -> Option<TomlNode> {
    let origin = Origin::File(normalise(&loader.sources.file(root.span.file).path));
    let mut composer = Composer { loader, open: vec![origin], nodes: 0 };
    Some(composer.expand(&root, &Parameters::default(), &[])?.tree)
}

impl Composer<'_, '_> {
    fn report<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        self.loader.diagnostics.report(result)
    }

    /// Expands one file or template. `given` are parameters from outside, and `outer` the templates that a template can
    /// see besides its own.
    fn expand(&mut self, body: &TomlNode, given: &Parameters, outer: &[Entry]) -> Option<Expanded> {
        let mut fields = self.report(Fields::new("the topology", body))?;
        if !fields.format(NEWEST_FORMAT, self.loader.diagnostics) {
            return None;
        }
        let entries = self.report(body.entries())?;
        let all = |key: &'static str| entries.iter().filter(move |it| name::same(&it.key, key)).map(|it| &it.node);
        let tables = |key| all(key).map(TomlNode::entries).collect::<Result<Vec<_>, _>>().map(|tables| tables.concat());

        let defaults = self.report(tables("parameters"))?;
        let mut declared: Vec<String> = defaults.iter().map(|entry| entry.key.clone()).collect();
        let parameters = self.report(given.with_defaults(&defaults))?;
        let mut templates = self.report(tables("template"))?;
        let cells = self.report(tables("cell"))?;

        let mut parts = Vec::new();
        let mut is_valid = true;
        for node in all("include").flat_map(TomlNode::items) {
            let included = self.report(parameters.fill(node)).and_then(|node| self.file(&node, &parameters));
            is_valid &= included.is_some();
            if let Some(included) = included {
                templates.extend(included.templates);
                declared.extend(included.declared);
                parts.push(included.tree);
            }
        }
        // The templates of a file that couldn't be read would be missed too.
        if !is_valid {
            return None;
        }
        templates.extend_from_slice(outer);

        // Units are ordered as their trees are: those of the includes, the file's own, and then those of the cells.
        let own_position = parts.len();
        for entry in &cells {
            let made = self.cells(entry, &parameters, &templates);
            is_valid &= made.is_some();
            parts.extend(made.into_iter().flatten());
            if self.nodes > MAX_NODES {
                return None;
            }
        }
        let own = self.own_part(body, &parameters);
        if !is_valid {
            return None;
        }
        for path in all("omit").flat_map(TomlNode::items) {
            let omitted = parameters.fill(path).and_then(|path| merge::omit(&mut parts, &path));
            is_valid &= self.report(omitted).is_some();
        }
        let tree = self.report(merge::merge(own?, parts, own_position))?;
        is_valid.then_some(Expanded { tree, templates, declared })
    }

    /// What `body` says itself, with its parameters filled in and its ranges written out.
    fn own_part(&mut self, body: &TomlNode, parameters: &Parameters) -> Option<TomlNode> {
        let is_root = self.open.len() == 1;
        let is_kept = |key: &str| !KEYS.iter().any(|it| name::same(it, key)) && (is_root || !name::same(key, "format"));
        let entries = self.report(body.entries())?.iter().filter(|entry| is_kept(&entry.key)).cloned().collect();
        let mut own = TomlNode { value: Item::Table(entries), span: body.span };
        let mut problems = Vec::new();
        parameters.fill_tree(&mut own, &mut problems);
        if problems.is_empty() {
            ranges::write_out(&mut own, TOPOLOGY, &mut MAX_NODES.saturating_sub(self.nodes), &mut problems);
        }
        let is_valid = problems.is_empty();
        for problem in problems {
            self.loader.diagnostics.push(problem);
        }
        self.count_nodes(size(&own), body.span)?;
        is_valid.then_some(own)
    }

    /// Counts values towards the limit. Beyond it this fails, with an error only the first time.
    fn count_nodes(&mut self, nodes: usize, span: Span) -> Option<()> {
        let before = self.nodes;
        self.nodes += nodes;
        if before <= MAX_NODES && self.nodes > MAX_NODES {
            self.loader.diagnostics.push(too_large().at(span));
        }
        (self.nodes <= MAX_NODES).then_some(())
    }

    /// Expands the file that `node` names.
    fn file(&mut self, node: &TomlNode, given: &Parameters) -> Option<Expanded> {
        let (file, body) = self.parse(node)?;
        self.enter(self.origin(file), node.span, |composer| composer.expand(&body, given, &[]))
    }

    fn parse(&mut self, node: &TomlNode) -> Option<(FileId, TomlNode)> {
        let file = self.loader.file(node)?;
        self.count_nodes(self.loader.sources.file(file).text.len() / BYTES_PER_NODE + 1, node.span)?;
        Some((file, self.report(document::parse(file, self.loader.sources))?))
    }

    fn origin(&self, file: FileId) -> Origin {
        Origin::File(normalise(&self.loader.sources.file(file).path))
    }

    /// Runs `work` within a file or template that is named at `span`.
    fn enter<T>(&mut self, origin: Origin, span: Span, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.open.contains(&origin) {
            let what = match &origin {
                Origin::File(path) => path.display().to_string(),
                Origin::Template(name) => format!("template `{}`", self.loader.sources.text(*name)),
            };
            let error = Diagnostic::error(format!("{what} contains itself")).at(span);
            return self.report(Err(error.hint("move what both need into a third file or template")));
        }
        if self.open.len() > MAX_DEPTH {
            let error = Diagnostic::error(format!("includes and cells nest deeper than the limit of {MAX_DEPTH}"));
            return self.report(Err(error.at(span).hint("include the inner files from the top one")));
        }
        self.open.push(origin);
        let result = work(self);
        self.open.pop();
        result
    }
}

fn too_large() -> Diagnostic {
    Diagnostic::error(format!("the topology expands to more than the limit of {MAX_NODES} values"))
        .hint("use fewer cells or shorter ranges")
}

/// How many values a tree counts as.
fn size(node: &TomlNode) -> usize {
    1 + match &node.value {
        Item::List(items) => items.iter().map(size).sum(),
        Item::Table(entries) => entries.iter().map(|entry| size(&entry.node) + entry.key.len() / BYTES_PER_NODE).sum(),
        Item::Text(text) => text.len() / BYTES_PER_NODE,
        _ => 0,
    }
}

/// The path without `.` and `..`, so that a file is known again by another route. The disk is not asked, since a
/// worker has none.
fn normalise(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => _ = normal.pop(),
            _ => normal.push(part),
        }
    }
    normal
}

/// Drops the diagnostics whose place one of the first `settled` already has, and gives the number that are left. A
/// line of a template or a range is read many times, under other names, and its mistake is still one mistake.
pub(crate) fn drop_repeats(diagnostics: &mut Diagnostics, settled: usize) -> usize {
    let is_repeat = |new: &Diagnostic| {
        new.span.is_some()
            && diagnostics.iter().take(settled).any(|old| (old.span, old.severity) == (new.span, new.severity))
    };
    if diagnostics.iter().skip(settled).any(is_repeat) {
        let mut kept = Diagnostics::new();
        let firsts = diagnostics.iter().enumerate().filter(|&(position, it)| position < settled || !is_repeat(it));
        for (_, diagnostic) in firsts {
            kept.push(diagnostic.clone());
        }
        *diagnostics = kept;
    }
    diagnostics.iter().count()
}
