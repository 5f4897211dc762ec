//! A scenario's `[override]` table, as a topology that includes the plant.

use fieldsim_core::{Span, name};

use crate::document::{Entry, Item, TomlNode};
use crate::keys::{Shape, TOPOLOGY};

/// Makes a topology that includes the file that `plant` names, and has the `rows` as its own values. A lone program
/// becomes the PLC `plc`, which the rows can then change.
pub(crate) fn including(plant: &TomlNode, is_topology: bool, rows: &[Entry]) -> TomlNode {
    let mut entries = Vec::new();
    let key = if is_topology { "include" } else { "plc.plc.program" };
    if is_topology || !rows.iter().any(|row| name::same(&row.key, key)) {
        insert(&mut entries, TOPOLOGY, key, plant.span, plant);
    }
    for row in rows {
        insert(&mut entries, TOPOLOGY, &row.key, row.key_span, &row.node);
    }
    TomlNode { value: Item::Table(entries), span: plant.span }
}

/// Adds a value at `path`, with the tables that lead to it. The dots of `path` separate tables, except within a tag.
fn insert(entries: &mut Vec<Entry>, shape: Shape, path: &str, key_span: Span, node: &TomlNode) {
    let Some((key, rest)) = path.split_once('.').filter(|_| !matches!(shape, Shape::Rows(_))) else {
        entries.push(Entry { key: path.into(), key_span, node: node.clone() });
        return;
    };
    let is_table = |entry: &Entry| name::same(&entry.key, key) && matches!(entry.node.value, Item::Table(_));
    let position = entries.iter().position(is_table).unwrap_or_else(|| {
        let node = TomlNode { value: Item::Table(Vec::new()), span: key_span };
        entries.push(Entry { key: key.into(), key_span, node });
        entries.len() - 1
    });
    if let Item::Table(inner) = &mut entries[position].node.value {
        insert(inner, shape.of(key), rest, key_span, node);
    }
}

/// Between included files, two rows for one tag are a mistake. An override's row replaces the plant's instead.
pub(crate) fn replace_rows(tree: &mut TomlNode, shape: Shape, scenario: Span) {
    let rows = if matches!(shape, Shape::Rows(_)) { tree.rows().ok() } else { None };
    let Item::Table(entries) = &mut tree.value else { return };
    let Some(rows) = rows else {
        for entry in entries {
            replace_rows(&mut entry.node, shape.of(&entry.key), scenario);
        }
        return;
    };
    let is_own = |row: &Entry| row.key_span.file == scenario.file;
    let replaced: Vec<String> = rows.iter().filter(|row| is_own(row)).map(|row| name::fold(&row.key)).collect();
    if !replaced.is_empty() {
        *entries = rows.into_iter().filter(|row| is_own(row) || !replaced.contains(&name::fold(&row.key))).collect();
    }
}
