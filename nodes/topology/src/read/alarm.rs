//! The `[alarm.NAME]` tables.

use fieldsim_core::{Diagnostic, SimDuration, Span, name};
use rustc_hash::FxHashMap;

use crate::document::{Entry, TomlNode};
use crate::fields::Fields;
use crate::read::loader::Loader;
use crate::{Alarm, Condition, Severity, tag_name};

const MAX_ALARMS: usize = 10_000;
const SEVERITIES: [(&str, Severity); 3] =
    [("low", Severity::Low), ("medium", Severity::Medium), ("high", Severity::High)];

impl Loader<'_> {
    /// Adds the alarms to the plant, whose units must all be there.
    pub fn read_alarms(&mut self, alarms: &TomlNode) {
        let entries = self.diagnostics.report(alarms.entries()).unwrap_or_default();
        if let Some(excess) = entries.get(MAX_ALARMS) {
            let message = format!("the topology has {} alarms, and the limit is {MAX_ALARMS}", entries.len());
            self.diagnostics.push(Diagnostic::error(message).at(excess.key_span).hint("join some with OR"));
            return;
        }
        let mut declared = FxHashMap::default();
        for entry in entries {
            let named = check_name(entry, declared.insert(name::fold(&entry.key), entry.key_span));
            let alarm = self.diagnostics.report(named).and_then(|()| self.alarm(entry));
            self.plant.alarms.extend(alarm);
            self.drop_repeated_diagnostics();
        }
    }

    fn alarm(&mut self, entry: &Entry) -> Option<Alarm> {
        let mut fields = self.diagnostics.report(Fields::new(format!("[alarm.{}]", entry.key), &entry.node))?;
        let condition = fields.required("condition", "\"tank.level > 10\"");
        let text = fields.read("text", self.diagnostics, TomlNode::text).unwrap_or(&entry.key);
        let severity = fields.read("severity", self.diagnostics, |node| node.choice("severity", &SEVERITIES));
        let delay = fields.read("delay", self.diagnostics, TomlNode::duration);
        fields.finish(self.diagnostics);
        Some(Alarm {
            name: entry.key.clone(),
            text: text.split_whitespace().collect::<Vec<_>>().join(" "),
            severity: severity.unwrap_or(Severity::Medium),
            condition: Condition::read(condition?, &self.plant, self.sources, self.diagnostics)?,
            delay: delay.unwrap_or(SimDuration::ZERO),
        })
    }
}

fn check_name(Entry { key, key_span, .. }: &Entry, earlier: Option<Span>) -> Result<(), Diagnostic> {
    let error = match earlier {
        Some(first) => Diagnostic::error(format!("there is already an alarm named `{key}`"))
            .related(first, "declared here")
            .hint("names match in any letter case"),
        None if !tag_name::is_valid_name(key) => Diagnostic::error(format!("`{key}` can't name an alarm"))
            .hint("use letters, digits, `_` and `-`, and put the words for the operator in `text`"),
        None => return Ok(()),
    };
    Err(error.at(*key_span))
}
