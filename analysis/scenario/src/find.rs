//! Finds the scenario files that paths stand for.

use std::io;
use std::path::{Path, PathBuf};

use fieldsim_core::Diagnostic;

const SUFFIX: &str = ".test.toml";

/// A file stands for itself, and a folder for every scenario below it, in the order of their paths.
pub fn find_scenarios(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Diagnostic> {
    let mut all: Vec<PathBuf> = Vec::new();
    for path in paths {
        let mut found = Vec::new();
        if path.is_dir() {
            search(path, &mut found)
                .map_err(|error| Diagnostic::error(format!("cannot search {}: {error}", path.display())))?;
        } else {
            found.push(path.clone());
        }
        if found.is_empty() {
            let error = Diagnostic::error(format!("there is no scenario in {}", path.display()));
            return Err(error.hint(format!("a scenario's name ends in {SUFFIX}")));
        }
        found.sort();
        found.retain(|file| !all.contains(file));
        all.extend(found);
    }
    Ok(all)
}

/// Hidden folders are passed over, and so are links to folders, which could lead in a circle.
fn search(folder: &Path, found: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in folder.read_dir()? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_lowercase();
        if name.starts_with('.') {
            continue;
        }
        if entry.file_type()?.is_dir() {
            search(&entry.path(), found)?;
        } else if name.ends_with(SUFFIX) {
            found.push(entry.path());
        }
    }
    Ok(())
}
