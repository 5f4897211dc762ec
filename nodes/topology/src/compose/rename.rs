//! Gives the units of a cell their names in the plant, wherever the cell names them.

use fieldsim_core::name;
use rustc_hash::FxHashSet;

use crate::document::{Entry, Item, TomlNode};
use crate::keys::{Names, Shape, TOPOLOGY};
use crate::tag_name;

/// The names that one cell declares, folded to one letter case.
struct Scope<'a> {
    cell: &'a str,
    /// The cell's own units. Any other name is the plant's.
    units: FxHashSet<String>,
    /// Its own buses and those that it joins.
    buses: FxHashSet<String>,
}

/// Puts `CELL_` before the names of the cell's units and alarms, throughout its tree.
pub(super) fn localise(mut tree: TomlNode, cell: &str) -> TomlNode {
    let mut scope = Scope { cell, units: FxHashSet::default(), buses: FxHashSet::default() };
    for table in tree.entries().unwrap_or_default() {
        let is_bus = name::same(&table.key, "bus");
        if matches!(TOPOLOGY.of(&table.key), Shape::Named(Names::Units, _)) {
            for unit in table.node.entries().unwrap_or_default() {
                if is_bus {
                    scope.buses.insert(name::fold(&unit.key));
                }
                // A bus without a `kind` is the plant's, which the cell only joins.
                if !is_bus || unit.node.entries().unwrap_or_default().iter().any(|it| name::same(&it.key, "kind")) {
                    scope.units.insert(name::fold(&unit.key));
                }
            }
        }
    }
    // A cell's mimic shows that cell alone.
    if let Item::Table(entries) = &mut tree.value {
        entries.retain(|entry| !name::same(&entry.key, "mimic"));
    }
    scope.rename(&mut tree, TOPOLOGY);
    tree
}

impl Scope<'_> {
    fn rename(&self, node: &mut TomlNode, shape: Shape) {
        match (shape, &mut node.value) {
            (Shape::Unit, Item::Text(text)) => *text = self.unit(text),
            (Shape::Tag, Item::Text(text)) => *text = self.tag(text),
            (Shape::Expression, Item::Text(text)) => *text = self.expression(text),
            (Shape::List(item), Item::List(items)) => {
                for node in items {
                    self.rename(node, *item);
                }
            }
            (Shape::List(item), _) => self.rename(node, *item),
            (_, Item::Table(entries)) => {
                for entry in entries {
                    self.rename_entry(entry, shape);
                }
            }
            _ => {}
        }
    }

    fn rename_entry(&self, entry: &mut Entry, table: Shape) {
        self.rename(&mut entry.node, table.of(&entry.key));
        match table {
            Shape::Named(Names::Units, _) | Shape::ForAllOrEach(_) => entry.key = self.unit(&entry.key),
            Shape::Named(Names::Alarms, _) => entry.key = format!("{}_{}", self.cell, entry.key),
            Shape::Rows(_) => entry.key = self.tag(&entry.key),
            _ => {}
        }
    }

    fn unit(&self, unit: &str) -> String {
        if self.units.contains(&name::fold(unit.trim())) {
            format!("{}_{}", self.cell, unit.trim())
        } else {
            unit.to_owned()
        }
    }

    /// Renames each dotted name that is not within a string.
    fn expression(&self, text: &str) -> String {
        let mut renamed = String::new();
        let mut open_quote = None;
        for piece in text.split_inclusive(|c| !tag_name::is_in_operand(c)) {
            let word = piece.trim_end_matches(|c| !tag_name::is_in_operand(c));
            let separator = &piece[word.len()..];
            if open_quote.is_none() {
                renamed += &self.operands(word);
            } else {
                renamed += word;
            }
            renamed += separator;
            if open_quote == Some(separator) {
                open_quote = None;
            } else if open_quote.is_none() && matches!(separator, "'" | "\"") {
                open_quote = Some(separator);
            }
        }
        renamed
    }

    /// Renames the tags in a word that may be a difference without spaces, such as `keg-a.level-keg-b.level`.
    fn operands(&self, word: &str) -> String {
        let is_known = |unit: &str| self.units.contains(&name::fold(unit)) || self.is_bus(unit);
        let operands = tag_name::split_at_minus_signs(word, is_known);
        operands.into_iter().map(|operand| self.tag(operand)).collect::<Vec<_>>().join("-")
    }

    fn tag(&self, tag: &str) -> String {
        tag_name::rename_units(tag, |unit| self.is_bus(unit), |unit| self.unit(unit))
    }

    fn is_bus(&self, unit: &str) -> bool {
        self.buses.contains(&name::fold(unit))
    }
}
