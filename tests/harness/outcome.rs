//! The exit status and the output of a command that has ended.

/// What a command left behind. Each method checks the exit status, and gives the output that goes with it.
#[derive(Debug)]
#[must_use = "a test must check how the command ended"]
pub struct Outcome {
    /// The exit status, or `None` if a signal ended the process.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// Expects success, and gives the standard output.
    #[track_caller]
    pub fn ok(self) -> String {
        self.assert_status(0);
        self.stdout
    }

    /// Expects success with no warning about the files and none in the log, and gives the standard output.
    #[track_caller]
    pub fn ok_without_warnings(self) -> String {
        let has_warning = ["warning", "WARN", "ERROR"].iter().any(|word| self.stderr.contains(word));
        assert!(!has_warning, "{}", self.stderr);
        self.ok()
    }

    /// Expects status 1, with which `test`, `explore` and `diff` say that they found something, and gives their report
    /// from the standard output.
    #[track_caller]
    pub fn finds_failure(self) -> String {
        self.assert_status(1);
        self.stdout
    }

    /// Expects that exit status and each of `texts` in the standard error, and gives the standard error.
    #[track_caller]
    pub fn exits(self, status: i32, texts: &[&str]) -> String {
        self.assert_status(status);
        for text in texts {
            assert!(self.stderr.contains(text), "no `{text}` in:\n{}", self.stderr);
        }
        self.stderr
    }

    /// Expects that exit status, and gives the standard output followed by the standard error.
    #[track_caller]
    pub fn all_output(self, status: i32) -> String {
        self.assert_status(status);
        self.stdout + &self.stderr
    }

    #[track_caller]
    fn assert_status(&self, expected: i32) {
        assert_eq!(self.status, Some(expected), "{}{}", self.stdout, self.stderr);
    }
}
