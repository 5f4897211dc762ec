//! Writes a counterexample as an ordinary scenario: the original, with its comments, and `[[fault]]` tables added.

use std::path::{Component, Path, PathBuf};

use fieldsim_core::{Span, Value, name};
use fieldsim_topology::Plant;
use toml_edit::visit_mut::{VisitMut, visit_value_mut};
use toml_edit::{ArrayOfTables, Document, DocumentMut, InlineTable, Item, Table};

use super::Counterexample;
use crate::{Fault, Scenario};

const FAULT_KEY: &str = "fault";

/// The text of the file `destination`. Paths in it are made relative to that file.
pub fn counterexample_file(scenario: &Scenario, found: &Counterexample, destination: &Path) -> String {
    let mut document = with_paths_from(scenario, destination);
    let (mut faults, loose_comments) = take_faults(&mut document);
    // Comments at the end of the file stay above what is added.
    let closing_comments = (loose_comments + document.trailing().as_str().unwrap_or_default()).trim_end().to_owned();
    document.set_trailing("");

    let reason = found.explanation.lines().next().unwrap_or_default().replace(char::is_control, " ");
    let mut heading = format!("\n# Found by `fieldsim explore` with seed {}:\n# {reason}\n", found.seed);
    if !closing_comments.is_empty() {
        heading = format!("{closing_comments}\n{heading}");
    }
    for (number, fault) in found.faults.iter().enumerate() {
        let mut table = fault_table(fault, &scenario.plant);
        table.decor_mut().set_prefix(if number == 0 { heading.as_str() } else { "\n" });
        table.set_position(Some(isize::MAX));
        faults.push(table);
    }
    document.insert(FAULT_KEY, Item::ArrayOfTables(faults));
    document.to_string()
}

/// The scenario's document, in which each value that names a file leads there from `destination`.
fn with_paths_from(scenario: &Scenario, destination: &Path) -> DocumentMut {
    // Only the parsed form knows where each value was typed, and only the editable form can be written out. So the
    // paths are found in the first, and replaced in the second.
    let text = scenario.sources.file(scenario.file).text.as_str();
    let parsed = Document::parse(text).expect("the scenario was read from this text");
    let mut finder = PathFinder { paths: &scenario.paths, found: Vec::new() };
    finder.visit_table_mut(&mut parsed.as_table().clone());

    let mut document = parsed.into_mut();
    PathReplacer { targets: finder.found.into_iter(), destination }.visit_document_mut(&mut document);
    document
}

/// Notes for each string of a parsed document, in the order of a visit, the file that it names.
struct PathFinder<'a> {
    paths: &'a [(Span, PathBuf)],
    found: Vec<Option<&'a Path>>,
}

impl VisitMut for PathFinder<'_> {
    fn visit_value_mut(&mut self, value: &mut toml_edit::Value) {
        if value.is_str() {
            let path = self.paths.iter().find(|(span, _)| Some(span.range()) == value.span());
            self.found.push(path.map(|(_, path)| path.as_path()));
        }
        visit_value_mut(self, value);
    }
}

/// Visits the same strings in the editable document, and replaces those that name a file.
struct PathReplacer<'a> {
    targets: std::vec::IntoIter<Option<&'a Path>>,
    destination: &'a Path,
}

impl VisitMut for PathReplacer<'_> {
    fn visit_value_mut(&mut self, value: &mut toml_edit::Value) {
        if value.is_str()
            && let Some(Some(target)) = self.targets.next()
        {
            let comments = value.decor().clone();
            *value = relative(target, self.destination).to_string_lossy().replace('\\', "/").into();
            *value.decor_mut() = comments;
        }
        visit_value_mut(self, value);
    }
}

/// Takes the scenario's own faults out of it. They may be written as `[[fault]]`, `[fault]` or `fault = [...]`, in any
/// letter case, and only the first form can be added to. An empty list leaves its comment over, which comes second.
fn take_faults(document: &mut DocumentMut) -> (ArrayOfTables, String) {
    let key = document.iter().map(|(key, _)| key.to_owned()).find(|key| name::same(key, FAULT_KEY));
    let Some((key, item)) = key.and_then(|key| document.remove_entry(&key)) else { return Default::default() };
    let was_a_value = item.is_value();
    let mut faults = item.into_array_of_tables().unwrap_or_else(|lone| lone.into_table().into_iter().collect());
    let mut comment = String::new();
    if was_a_value {
        // A value has no place among the tables, so it goes last, with the comment that stood above it.
        comment += key.leaf_decor().prefix().and_then(|prefix| prefix.as_str()).unwrap_or_default().trim_start();
        for table in faults.iter_mut() {
            table.decor_mut().set_prefix(format!(
                "
{}",
                std::mem::take(&mut comment)
            ));
            table.set_position(Some(isize::MAX));
        }
    }
    (faults, comment)
}

fn fault_table(fault: &Fault, plant: &Plant) -> Table {
    let row = |key: &str, value: toml_edit::Value| toml_edit::value(InlineTable::from_iter([(key, value)]));
    let mut table = Table::new();
    match fault {
        Fault::Force { at, length, tag, value } => {
            let value = match value {
                Value::Bool(value) => (*value).into(),
                other => {
                    let text = tag.format_value(other);
                    text.parse().unwrap_or_else(|_| text.into())
                }
            };
            table["at"] = toml_edit::value(at.to_string());
            table["for"] = toml_edit::value(length.to_string());
            table["force"] = row(&tag.name, value);
        }
        Fault::Phase { unit, offset } => table["phase"] = row(&plant.unit(*unit).name, offset.to_string().into()),
    }
    table
}

/// The way from the folder of the file `from` to the file `target`. Two that share only the root get the whole path.
fn relative(target: &Path, from: &Path) -> PathBuf {
    let target = absolute_folder(target).join(target.file_name().unwrap_or_default());
    let from = absolute_folder(from);
    let shared = target.components().zip(from.components()).take_while(|(ours, theirs)| ours == theirs).count();
    if shared <= 1 && target.is_absolute() {
        return target;
    }
    let way_up = from.components().skip(shared).map(|_| Component::ParentDir);
    way_up.chain(target.components().skip(shared)).collect()
}

/// The folder of a file, which need not exist yet.
fn absolute_folder(file: &Path) -> PathBuf {
    let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    folder.canonicalize().or_else(|_| std::path::absolute(folder)).unwrap_or_else(|_| folder.into())
}
