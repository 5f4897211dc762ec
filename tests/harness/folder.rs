//! A temporary folder of files, and the commands that are run in it.

use std::fs;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use super::{Outcome, Process};

/// A temporary folder, which is the working directory of the commands that it starts. It is removed when dropped.
///
/// A command's arguments are given as one text and split at white space, so no argument can hold a space.
pub struct Folder {
    root: TempDir,
}

impl Folder {
    pub fn empty() -> Self {
        Self { root: TempDir::new().unwrap() }
    }

    /// Makes a folder with these files, each given by its name and its text.
    pub fn with(files: &[(&str, &str)]) -> Self {
        files.iter().fold(Self::empty(), |folder, (name, text)| folder.and_file(name, text))
    }

    /// Makes a folder with a copy of all that a folder of the repository holds, such as `tests/format-1`.
    pub fn copy_of(source: &str) -> Self {
        let folder = Self::empty();
        let source = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(source);
        let mut unvisited = vec![source.clone()];
        while let Some(path) = unvisited.pop() {
            if path.is_dir() {
                unvisited.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            } else {
                folder.write(path.strip_prefix(&source).unwrap().to_str().unwrap(), fs::read(&path).unwrap());
            }
        }
        folder
    }

    /// Adds or replaces a file, and gives the folder back.
    pub fn and_file(self, name: &str, text: &str) -> Self {
        self.write(name, text);
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    /// Writes a file, and makes the folders that lead to it.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Replaces a text that the file must have exactly once.
    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert_eq!(text.matches(old).count(), 1, "`{old}` in {name}");
        self.write(name, text.replace(old, new));
    }

    /// Prepares `fieldsim ARGUMENTS`, for a test that changes the command before it calls [`Process::spawn`].
    ///
    /// The `FIELDSIM_` variables of whoever runs the tests are not passed on, since they would change the results.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fieldsim"));
        command.args(arguments.split_whitespace()).current_dir(self.root.path());
        for (name, _) in std::env::vars_os() {
            if name.as_encoded_bytes().starts_with(b"FIELDSIM_") {
                command.env_remove(name);
            }
        }
        command
    }

    /// Runs `fieldsim ARGUMENTS` to its end.
    #[track_caller]
    pub fn fieldsim(&self, arguments: &str) -> Outcome {
        self.start(arguments).finish()
    }

    /// Starts `fieldsim ARGUMENTS`, and leaves it running.
    pub fn start(&self, arguments: &str) -> Process {
        Process::spawn(self.command(arguments))
    }

    /// Starts `fieldsim ARGUMENTS` in a process group of its own, as a shell starts a job. The test can then play the
    /// terminal with [`Process::signal_job`].
    pub fn start_job(&self, arguments: &str) -> Process {
        let mut command = self.command(arguments);
        command.process_group(0);
        Process::spawn(command)
    }
}
