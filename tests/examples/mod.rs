//! The example plants as `fieldsim new` writes them, and the tutorial.

mod new;
mod teaching;
mod tutorial;

use std::fs;
use std::process::Command;

use tempfile::TempDir;

struct Folder(TempDir);

impl Folder {
    fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn with_example(name: &str) -> Self {
        let folder = Self::empty();
        folder.run(&format!("new . --example {name}"), 0);
        folder
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fieldsim"));
        command.current_dir(self.0.path()).env("FIELDSIM_LOG", "warn").args(words.split_whitespace());
        command
    }

    /// The exit status, and standard output followed by standard error.
    fn outcome(&self, words: &str) -> (Option<i32>, String) {
        let output = self.command(words).output().unwrap();
        (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    }

    #[track_caller]
    fn run(&self, words: &str, status: i32) -> String {
        let (found, text) = self.outcome(words);
        assert_eq!(found, Some(status), "fieldsim {words}\n{text}");
        text
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    /// Replaces a text that the file has exactly once.
    #[track_caller]
    fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert_eq!(text.matches(old).count(), 1, "`{old}` in {name}");
        self.write(name, &text.replace(old, new));
    }
}
