//! Keeps the table of keys in step with the reader, by noting which keys the reader asks each table for.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use fieldsim_core::{Bundle, Diagnostics, Sources, Span};

use super::{Shape, TOPOLOGY, json_schema};
use crate::document::{self, Item, TomlNode};

thread_local! {
    /// The keys that were asked for, by the place of their table.
    pub(crate) static ASKED: RefCell<BTreeMap<Span, BTreeSet<&'static str>>> = RefCell::default();
}

/// It has each kind of table, in each form that has keys of its own.
const SAMPLE: &str = include_str!("sample.toml");

type Keys = BTreeMap<String, BTreeSet<&'static str>>;

fn listed(shape: Shape, path: &str, keys: &mut Keys) {
    match shape {
        Shape::Table(table) => {
            keys.insert(path.into(), table.iter().map(|key| key.name).collect());
            for key in table {
                listed(key.shape, &format!("{path}.{}", key.name), keys);
            }
        }
        Shape::Named(_, item) => listed(*item, &format!("{path}.*"), keys),
        Shape::List(item) => listed(*item, path, keys),
        _ => {}
    }
}

fn asked(node: &TomlNode, shape: Shape, path: &str, keys: &mut Keys) {
    match (shape, &node.value) {
        (Shape::List(item), _) => {
            for node in node.items() {
                asked(node, *item, path, keys);
            }
        }
        (Shape::Table(_), Item::Table(entries)) => {
            let known = ASKED.with_borrow(|asked| asked.get(&node.span).cloned().unwrap_or_default());
            keys.entry(path.into()).or_default().extend(known);
            for entry in entries {
                asked(&entry.node, shape.of(&entry.key), &format!("{path}.{}", entry.key), keys);
            }
        }
        (Shape::Named(_, item), Item::Table(entries)) => {
            for entry in entries {
                asked(&entry.node, *item, &format!("{path}.*"), keys);
            }
        }
        _ => {}
    }
}

#[test]
fn the_table_has_the_keys_that_the_reader_knows_and_no_others() {
    let bundle = Bundle::from([("plant.toml".into(), SAMPLE.into()), ("p.s5".into(), "A I 0.0\n= Q 0.0\nBE".into())]);
    let (mut sources, mut diagnostics) = (Sources::from_bundle(bundle), Diagnostics::new());
    let plant = crate::load(Path::new("plant.toml"), &mut sources, &mut diagnostics);
    assert!(plant.is_some(), "{}", diagnostics.render(&sources, false));

    let root = document::parse(sources.read(Path::new("plant.toml")).unwrap(), &sources).unwrap();
    let (mut in_table, mut in_reader) = (Keys::new(), Keys::new());
    listed(TOPOLOGY, "", &mut in_table);
    asked(&root, TOPOLOGY, "", &mut in_reader);
    for (path, keys) in &in_table {
        let known = in_reader.get(path).unwrap_or_else(|| panic!("keys/sample.toml needs a table `{path}`"));
        let differing: Vec<_> = keys.symmetric_difference(known).collect();
        assert!(differing.is_empty(), "keys/table.rs and the reader differ on {differing:?} in `{path}`");
    }
}

#[test]
fn the_published_schema_is_current() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/plant.schema.json");
    let published = std::fs::read_to_string(path).unwrap().replace('\r', "");
    assert!(published == json_schema(), "run `fieldsim schema > docs/plant.schema.json`");
}
