//! Joins a topology's own tree with those of its includes and cells.

use fieldsim_core::{Diagnostic, name};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::document::{Entry, Item, TomlNode};
use crate::keys::{Shape, TOPOLOGY};

/// What one of the trees has at some path.
struct Part {
    entry: Entry,
    /// The number of that tree.
    source: usize,
    /// Whether that tree is the file's own, whose values override the others'.
    own: bool,
}

/// Joins `own` with the trees of its includes and cells. Units keep the order of `parts`, with `own` at `position`.
pub(super) fn merge(own: TomlNode, mut parts: Vec<TomlNode>, position: usize) -> Result<TomlNode, Diagnostic> {
    let span = own.span;
    parts.insert(position, own);
    let parts = parts.into_iter().enumerate().map(|(source, node)| Part {
        entry: Entry { key: String::new(), key_span: node.span, node },
        source,
        own: source == position,
    });
    Ok(TomlNode { span, ..join(parts.collect(), TOPOLOGY)?.node })
}

/// Joins what several trees have at one path. Tables and lists of tables are combined. Of other values the file's own
/// wins, and without one they must all be the same.
fn join(mut parts: Vec<Part>, shape: Shape) -> Result<Entry, Diagnostic> {
    let all = |test: fn(&Item) -> bool| parts.iter().all(|part| test(&part.entry.node.value));
    let holds_tables = matches!(shape, Shape::List(Shape::Table(_)));
    if parts.len() == 1 || !(holds_tables || all(|item| matches!(item, Item::Table(_)))) {
        let chosen = parts.iter().position(|part| part.own).unwrap_or(0);
        let kept = parts.swap_remove(chosen);
        return match parts.iter().find(|other| !kept.own && !is_same(&other.entry.node, &kept.entry.node)) {
            Some(other) => Err(conflict(&other.entry, &kept.entry)),
            None => Ok(kept.entry),
        };
    }
    let Entry { key, key_span, node: TomlNode { span, .. } } = &parts[0].entry;
    let key = key.clone();
    let (key_span, span) = (*key_span, *span);
    let value = match shape {
        // A file that is included along two routes counts once. Other rows are all kept, so that a tag with two
        // senders is reported as such.
        Shape::Rows(_) => {
            let mut seen = FxHashSet::default();
            let rows = parts.into_iter().flat_map(|part| into_entries(part.entry.node));
            let is_new = |row: &Entry| seen.insert((row.key_span, row.key.clone(), format!("{:?}", row.node.value)));
            Item::Table(rows.filter(is_new).collect())
        }
        Shape::List(_) => {
            let mut seen = FxHashSet::default();
            let items = parts.iter().flat_map(|part| part.entry.node.items());
            Item::List(items.filter(|item| seen.insert(format!("{item:?}"))).cloned().collect())
        }
        _ => Item::Table(join_tables(parts, shape)?),
    };
    Ok(Entry { key, key_span, node: TomlNode { value, span } })
}

/// Joins tables key by key.
fn join_tables(parts: Vec<Part>, shape: Shape) -> Result<Vec<Entry>, Diagnostic> {
    let mut groups: IndexMap<String, Vec<Part>> = IndexMap::new();
    // A key that one file gives twice, in two letter cases, is left for the reader to report.
    let mut twice = Vec::new();
    for Part { entry, source, own } in parts {
        for entry in into_entries(entry.node) {
            let group = groups.entry(name::fold(&entry.key)).or_default();
            match group.last() {
                Some(last) if last.source == source => twice.push(entry),
                _ => group.push(Part { entry, source, own }),
            }
        }
    }
    groups.into_iter().map(|(key, group)| join(group, shape.of(&key))).chain(twice.into_iter().map(Ok)).collect()
}

fn into_entries(node: TomlNode) -> Vec<Entry> {
    if let Item::Table(entries) = node.value { entries } else { Vec::new() }
}

/// Whether both come from the same text, and say the same.
fn is_same(a: &TomlNode, b: &TomlNode) -> bool {
    a.span == b.span && format!("{:?}", a.value) == format!("{:?}", b.value)
}

fn conflict(second: &Entry, first: &Entry) -> Diagnostic {
    Diagnostic::error(format!("`{}` is given by two includes or cells", second.key))
        .at(second.key_span)
        .related(first.key_span, "also given here")
        .hint("keep one, or give it in the file that joins them, whose value overrides both")
}

/// Removes the key that `path` names, such as `bus.line.master`, from each of the trees that has it.
pub(super) fn omit(trees: &mut [TomlNode], path: &TomlNode) -> Result<(), Diagnostic> {
    let text = path.text()?;
    let wanted = name::fold(&text.replace('"', ""));
    let mut was_found = false;
    for tree in trees {
        was_found |= remove(tree, &wanted);
    }
    if was_found {
        return Ok(());
    }
    Err(Diagnostic::error(format!("no include or cell has `{text}`"))
        .at(path.span)
        .hint("name a key by its whole path, such as \"bus.line.master\" or \"wires.washer.I0.0\""))
}

/// Removes the key at `path`, and says whether it was there. A key may itself hold dots, as a tag does.
fn remove(node: &mut TomlNode, path: &str) -> bool {
    let Item::Table(entries) = &mut node.value else { return false };
    if let Some(position) = entries.iter().position(|entry| name::fold(&entry.key) == path) {
        entries.remove(position);
        return true;
    }
    entries.iter_mut().any(|entry| {
        let rest = path.strip_prefix(&name::fold(&entry.key)).and_then(|rest| rest.strip_prefix('.'));
        rest.is_some_and(|rest| remove(&mut entry.node, rest))
    })
}
