//! Reads a table with known keys, and reports those that are missing, unknown or given twice.

use fieldsim_core::{Diagnostic, Diagnostics, Span, name};

use crate::document::{Entry, TomlNode};

/// One table while it is read. Keys match in any letter case.
///
/// Ask for every key, wanted or not, before [`Fields::finish`], since the keys asked for are the ones that it knows.
pub struct Fields<'a> {
    /// Names the table in messages: `[plc.washer]`.
    title: String,
    span: Span,
    entries: &'a [Entry],
    /// The keys that have been asked for.
    known: Vec<&'static str>,
    /// The required keys that are not there, each with an example of a value.
    missing: Vec<(&'static str, &'static str)>,
}

impl<'a> Fields<'a> {
    /// Starts to read `node`, which must be a table. Messages call it by `title`.
    pub fn new(title: impl Into<String>, node: &'a TomlNode) -> Result<Self, Diagnostic> {
        Ok(Self {
            title: title.into(),
            span: node.span,
            entries: node.entries()?,
            known: Vec::new(),
            missing: Vec::new(),
        })
    }

    /// Makes a key known, and returns its entry if the table has one.
    pub fn entry(&mut self, key: &'static str) -> Option<&'a Entry> {
        self.known.push(key);
        self.peek(key)
    }

    /// Looks at a key without making it known.
    pub fn peek(&self, key: &str) -> Option<&'a Entry> {
        self.entries.iter().find(|entry| name::same(&entry.key, key))
    }

    /// Makes a key known, and returns its value if the table has one.
    pub fn optional(&mut self, key: &'static str) -> Option<&'a TomlNode> {
        self.entry(key).map(|entry| &entry.node)
    }

    /// As [`Fields::optional`], but [`Fields::finish`] reports the key if it is missing. `example` is a right value,
    /// for the hint.
    pub fn required(&mut self, key: &'static str, example: &'static str) -> Option<&'a TomlNode> {
        let node = self.optional(key);
        if node.is_none() {
            self.missing.push((key, example));
        }
        node
    }

    /// Converts an optional value with `read`. A wrong value is reported, and then counts as missing.
    pub fn read<T>(
        &mut self,
        key: &'static str,
        diagnostics: &mut Diagnostics,
        read: impl FnOnce(&'a TomlNode) -> Result<T, Diagnostic>,
    ) -> Option<T> {
        diagnostics.report(read(self.optional(key)?))
    }

    /// Refuses a file whose `format` is newer than `newest`, and says whether reading may go on.
    pub fn format(&mut self, newest: i64, diagnostics: &mut Diagnostics) -> bool {
        let Some(node) = self.optional("format") else { return true };
        let version = diagnostics.report(node.integer::<i64>("a format version", 1..=i64::MAX));
        if let Some(version) = version.filter(|&version| version > newest) {
            let hint = format!("this fieldsim reads format {newest}; a newer release may read the file");
            diagnostics.push(Diagnostic::error(format!("format {version} is not known")).at(node.span).hint(hint));
        }
        version.is_some_and(|version| version <= newest)
    }

    /// Reports what is wrong with the keys, and says whether all was well.
    pub fn finish(mut self, diagnostics: &mut Diagnostics) -> bool {
        #[cfg(test)]
        crate::keys::tests::ASKED.with_borrow_mut(|asked| asked.entry(self.span).or_default().extend(&self.known));
        let errors = diagnostics.error_count();
        let mut seen: Vec<&Entry> = Vec::new();
        for entry in self.entries {
            let key = &entry.key;
            if let Some(first) = seen.iter().find(|first| name::same(&first.key, key)) {
                let error = Diagnostic::error(format!("`{key}` is given twice in {}", self.title)).at(entry.key_span);
                diagnostics
                    .push(error.related(first.key_span, "first here").hint("keys match in any letter case; keep one"));
            } else if self.known.iter().any(|known| name::same(known, key)) {
                seen.push(entry);
            } else if diagnostics.is_swamped() {
                return false;
            } else {
                // A misspelt key is one mistake, not an unknown key and a missing one.
                let meant = name::closest(key, &self.known);
                self.missing.retain(|(missing, _)| meant != Some(missing));
                let error = Diagnostic::error(format!("unknown key `{key}` in {}", self.title)).at(entry.key_span);
                diagnostics.push(error.hint(name::hint(key, &self.known)));
            }
        }
        for (key, example) in self.missing {
            let error = Diagnostic::error(format!("{} has no `{key}`", self.title)).at(self.span);
            diagnostics.push(error.hint(format!("add a line such as {key} = {example}")));
        }
        diagnostics.error_count() == errors
    }
}
