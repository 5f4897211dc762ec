//! What commands print and write.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use fieldsim_core::Sources;
use fieldsim_formats::OutputFile;
use fieldsim_sim::SimError;

use crate::failure::Failure;

/// A closed pipe is no reason to stop: the exit status still tells the result.
pub fn say(line: &str) {
    _ = writeln!(io::stdout(), "{line}");
}

/// A reader that has had enough, as `head` has, is no failure.
pub fn printed(outcome: io::Result<()>) -> Result<(), Failure> {
    match outcome {
        Err(source) if source.kind() != io::ErrorKind::BrokenPipe => {
            Err(SimError::Write { name: "standard output".into(), source }.into())
        }
        _ => Ok(()),
    }
}

/// Refuses, before any work is done, outputs that have no folder, that would overwrite one of the `inputs`, or that
/// would spoil each other in one file.
pub fn check_outputs<'a>(
    outputs: impl IntoIterator<Item = &'a PathBuf>,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<(), Failure> {
    let outputs: Vec<&PathBuf> = outputs.into_iter().collect();
    if outputs.is_empty() {
        return Ok(());
    }
    let inputs: BTreeSet<&Path> = inputs.into_iter().collect();
    for (position, path) in outputs.iter().enumerate() {
        let missing_folder = path.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir());
        let problem = if path.is_dir() {
            "it is a folder".into()
        } else if inputs.iter().any(|input| is_one_file(input, path)) {
            "it is read by this command and would be overwritten".into()
        } else if outputs[..position].iter().any(|earlier| is_one_file(earlier, path)) {
            "two flags name that file".into()
        } else if let Some(folder) = missing_folder {
            format!("there is no folder {}", folder.display())
        } else {
            continue;
        };
        return Err(Failure::bad_input(format!("cannot write {}: {problem}", path.display())));
    }
    Ok(())
}

/// The files that have been read into `sources`.
pub fn files_of(sources: &Sources) -> impl Iterator<Item = &Path> {
    sources.iter().filter(|(_, file)| !file.built_in).map(|(_, file)| file.path.as_path())
}

/// Whether two paths lead to one file, through whatever links and detours, or will once it is written. Devices and
/// pipes don't count, since writing to one destroys nothing.
fn is_one_file(a: &Path, b: &Path) -> bool {
    match (a.exists(), b.exists()) {
        (true, true) => a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false),
        (false, false) => future_place(a) == future_place(b),
        _ => false,
    }
}

/// Where a file that doesn't exist yet would be made.
fn future_place(path: &Path) -> PathBuf {
    const MAX_LINKS: usize = 40;
    let mut path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    // Writing through a link that leads nowhere makes the file at its other end.
    for _ in 0..MAX_LINKS {
        let Ok(target) = path.read_link() else { break };
        path.pop();
        path.push(target);
    }
    match (path.parent().and_then(|folder| folder.canonicalize().ok()), path.file_name()) {
        (Some(folder), Some(name)) => folder.join(name),
        _ => path,
    }
}

/// A file that can't be made is the user's to mend, and one that can't be filled, as on a full disk, fails the command.
pub fn write_file(path: &Path, text: &str) -> Result<(), Failure> {
    let mut file = OutputFile::create(path).map_err(Failure::bad_input)?;
    let written = file.write_all(text.as_bytes()).and_then(|()| file.flush());
    written.map_err(|source| SimError::Write { name: file.name().into(), source }.into())
}
