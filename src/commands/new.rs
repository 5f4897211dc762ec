//! `fieldsim new`: writes one of the plants of `topologies/`, which are built into the binary.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use fieldsim_core::name;
use include_dir::{Dir, include_dir};

use crate::failure::Failure;
use crate::output::say;

static EXAMPLES: Dir = include_dir!("$CARGO_MANIFEST_DIR/topologies");

#[derive(clap::Args)]
pub struct Args {
    /// The folder to write into. It is made if need be, and no file in it is overwritten
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
    /// Which plant to write; without a name, they are listed
    #[arg(long, value_name = "NAME", num_args = 0..=1)]
    example: Option<Option<String>>,
}

type Files = BTreeMap<PathBuf, Vec<u8>>;

fn name_of<'a>(example: &Dir<'a>) -> &'a str {
    example.path().to_str().unwrap_or_default()
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let Some(Some(wanted)) = &args.example else {
        list();
        return Ok(());
    };
    let example = EXAMPLES.dirs().find(|example| name::same(name_of(example), wanted)).ok_or_else(|| {
        let near = name::closest(wanted, EXAMPLES.dirs().map(name_of));
        let hint = near.map_or("`fieldsim new` lists them".into(), |near| format!("did you mean `{near}`?"));
        Failure::with_hint(format!("there is no example `{wanted}`"), hint)
    })?;
    let Some(folder) = &args.folder else {
        return Err(Failure::with_hint(
            "no folder is given",
            format!("write `fieldsim new {wanted} --example {wanted}`"),
        ));
    };
    let files = standalone(example);
    if let Some(taken) = files.keys().map(|path| folder.join(path)).find(|path| path.symlink_metadata().is_ok()) {
        return Err(Failure::with_hint(
            format!("{} already exists", taken.display()),
            "nothing was written: choose another folder",
        ));
    }
    for (path, contents) in &files {
        let path = folder.join(path);
        create(&path, contents)
            .map_err(|error| Failure::bad_input(format!("cannot write {}: {error}", path.display())))?;
    }
    say(&format!("wrote {} files to {}. Try:", files.len(), folder.display()));
    say(&format!("  fieldsim test {}", folder.display()));
    say(&format!("  fieldsim run {}", folder.join("plant.toml").display()));
    Ok(())
}

/// Each example is described by the first sentence of the comment that opens its topology.
fn list() {
    let width = EXAMPLES.dirs().map(|example| name_of(example).len()).max().unwrap_or(0);
    for example in EXAMPLES.dirs() {
        let plant = example.get_file(example.path().join("plant.toml")).and_then(|file| file.contents_utf8());
        let comment: Vec<&str> = plant.unwrap_or_default().lines().map_while(|line| line.strip_prefix("# ")).collect();
        let comment = comment.join(" ");
        let sentence = comment.split(". ").next().unwrap_or_default().trim_end_matches('.');
        say(&format!("{:width$}  {sentence}", name_of(example)));
    }
    say("\nWrite one with `fieldsim new DIR --example NAME`.");
}

/// Adds every file below `folder`, by its path from `base`.
fn gather(folder: &Dir, base: &Path, files: &mut Files) {
    for inner in folder.dirs() {
        gather(inner, base, files);
    }
    for file in folder.files() {
        files.insert(file.path().strip_prefix(base).unwrap_or(file.path()).into(), file.contents().into());
    }
}

/// An example's files. Another example that it builds on comes along in a folder inside it, without its scenarios.
fn standalone(example: &Dir) -> Files {
    let mut files = Files::new();
    let mut borrowed = Files::new();
    gather(example, example.path(), &mut files);
    for other in EXAMPLES.dirs() {
        let (outside, inside) = (format!("../{}/", name_of(other)), format!("{}/", name_of(other)));
        for contents in files.values_mut() {
            if let Some(text) = str::from_utf8(contents).ok().filter(|text| text.contains(&outside)) {
                *contents = text.replace(&outside, &inside).into();
                gather(other, Path::new(""), &mut borrowed);
            }
        }
    }
    files.extend(borrowed.into_iter().filter(|(path, _)| !path.to_string_lossy().ends_with(".test.toml")));
    files
}

fn create(path: &Path, contents: &[u8]) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    File::create_new(path)?.write_all(contents)
}
