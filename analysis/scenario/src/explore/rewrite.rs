//! Writes a counterexample as an ordinary scenario: the original's text, with `[[fault]]` tables added.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use fieldsim_core::{Value, name};

use super::Counterexample;
use crate::{Fault, Scenario};

/// The text of the file `destination`. Paths in it are made relative to that file.
pub fn rewrite(scenario: &Scenario, found: &Counterexample, destination: &Path) -> String {
    let mut paths = scenario.paths.clone();
    paths.sort();
    let mut text = scenario.sources.file(paths[0].0.file).text.clone();
    for (span, path) in paths.iter().rev() {
        text.replace_range(span.range(), &quote(&relative(path, destination).to_string_lossy().replace('\\', "/")));
    }
    let mut text = open_to_faults(text);
    text.truncate(text.trim_end().len());
    let reason = found.explanation.lines().next().unwrap_or_default().replace(char::is_control, " ");
    _ = writeln!(text, "\n\n# Found by `fieldsim explore` with seed {}:\n# {reason}", found.seed);
    for fault in &found.faults {
        _ = match fault {
            Fault::Hold { at, length, tag, value } => {
                let value = if let Value::Bool(value) = value { value.to_string() } else { tag.format_value(value) };
                writeln!(
                    text,
                    "[[fault]]\nat = \"{at}\"\nfor = \"{length}\"\nforce = {{ {} = {value} }}\n",
                    quote(&tag.name)
                )
            }
            Fault::Phase { unit, offset } => {
                writeln!(text, "[[fault]]\nphase = {{ {} = \"{offset}\" }}\n", quote(&scenario.plant.unit(*unit).name))
            }
        };
    }
    text.pop();
    text
}

/// TOML can't add to `fault = [...]` or `[fault]`, so such a file is written anew with `[[fault]]` tables, and loses its
/// comments.
fn open_to_faults(text: String) -> String {
    let Ok(mut table) = text.parse::<toml::Table>() else { return text };
    let Some(key) = table.keys().find(|key| name::same(key, "fault")).cloned() else { return text };
    if key == "fault" && format!("{text}\n[[fault]]").parse::<toml::Table>().is_ok() {
        return text;
    }
    let faults = match table.remove(&key) {
        Some(toml::Value::Array(faults)) => faults,
        lone => Vec::from_iter(lone),
    };
    if !faults.is_empty() {
        table.insert("fault".into(), faults.into());
    }
    table.to_string()
}

fn quote(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// The way from the folder of the file `from` to the file `target`. Two that share only the root get the whole path.
fn relative(target: &Path, from: &Path) -> PathBuf {
    let folder = |file: &Path| {
        let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        folder.canonicalize().or_else(|_| std::path::absolute(folder)).unwrap_or_else(|_| folder.into())
    };
    let (target, from) = (folder(target).join(target.file_name().unwrap_or_default()), folder(from));
    let shared = target.components().zip(from.components()).take_while(|(ours, theirs)| ours == theirs).count();
    if shared <= 1 && target.is_absolute() {
        return target;
    }
    from.components()
        .skip(shared)
        .map(|_| std::path::Component::ParentDir)
        .chain(target.components().skip(shared))
        .collect()
}
