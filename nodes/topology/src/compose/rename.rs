//! Gives the units of a cell their names in the plant, wherever the cell names them.

use fieldsim_core::name;
use rustc_hash::FxHashSet;

use crate::document::{Entry, Item, TomlNode};
use crate::keys::{Names, Shape, TOPOLOGY};

struct Scope<'a> {
    cell: &'a str,
    /// The cell's own units. Any other name is the plant's.
    units: FxHashSet<String>,
    /// Its own buses and those that it joins.
    buses: FxHashSet<String>,
}

pub(super) fn localise(mut tree: TomlNode, cell: &str) -> TomlNode {
    let mut scope = Scope { cell, units: FxHashSet::default(), buses: FxHashSet::default() };
    for table in tree.entries().unwrap_or_default() {
        let is_bus = name::same(&table.key, "bus");
        if matches!(TOPOLOGY.of(&table.key), Shape::Named(Names::Units, _)) {
            for unit in table.node.entries().unwrap_or_default() {
                if is_bus {
                    scope.buses.insert(name::fold(&unit.key));
                }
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
            (Shape::List(item), Item::List(items)) => items.iter_mut().for_each(|node| self.rename(node, *item)),
            (Shape::List(item), _) => self.rename(node, *item),
            (_, Item::Table(entries)) => entries.iter_mut().for_each(|entry| self.rename_entry(entry, shape)),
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
        match self.units.contains(&name::fold(unit.trim())) {
            true => format!("{}_{}", self.cell, unit.trim()),
            false => unit.to_owned(),
        }
    }

    /// Renames each dotted name that is not within a string.
    fn expression(&self, text: &str) -> String {
        let is_in_name = |c: char| c.is_alphanumeric() || "_.%[]#-".contains(c);
        let (mut renamed, mut quote) = (String::new(), None);
        for piece in text.split_inclusive(|c| !is_in_name(c)) {
            let (word, end) = piece.split_at(piece.trim_end_matches(|c| !is_in_name(c)).len());
            renamed.extend([if quote.is_none() { self.difference(word) } else { word.into() }, end.into()]);
            if end == "'" || end == "\"" {
                quote = if quote == Some(end) { None } else { quote.or(Some(end)) };
            }
        }
        renamed
    }

    /// Renames text such as `keg-a.level-keg-b.level`, in which a `-` is either part of a unit's name or a minus.
    fn difference(&self, text: &str) -> String {
        let (mut renamed, mut start) = (String::new(), 0);
        for (at, _) in text.match_indices('-') {
            let before = &text[start..at];
            let part_start = before.rfind('.').map_or(start, |dot| start + dot + 1);
            let part_end = text[at..].find('.').map_or(text.len(), |dot| at + dot);
            let part = name::fold(&text[part_start..part_end]);
            let is_own = self.units.contains(&part) || self.buses.contains(&part);
            let is_outer_unit = before.starts_with(char::is_alphabetic) && !before.contains(['.', '#']);
            let is_station = name::fold(&text[part_end..]).starts_with(".hears.") && part_start > start;
            if !(is_own || is_outer_unit || is_station) {
                renamed.extend([self.tag(before), "-".into()]);
                start = at + 1;
            }
        }
        renamed + &self.tag(&text[start..])
    }

    /// A bus's tags name its stations too: `line.washer.hears.filler`.
    fn tag(&self, tag: &str) -> String {
        let parts: Vec<&str> = tag.split('.').collect();
        let on_bus = parts.len() > 2 && self.buses.contains(&name::fold(parts[0].trim()));
        let names_unit = |position: usize| match position {
            0 => parts.len() > 1,
            1 => on_bus,
            _ => on_bus && name::same(parts[position - 1], "hears"),
        };
        let renamed =
            parts.iter().enumerate().map(|(at, &part)| if names_unit(at) { self.unit(part) } else { part.into() });
        renamed.collect::<Vec<_>>().join(".")
    }
}
