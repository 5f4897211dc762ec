//! Batch runs of a folder's `plant.toml`, from rows of inputs to rows of a trace.

use super::Folder;

impl Folder {
    /// Simulates `plant.toml`, and gives the trace of `tags` without its header. Spaces part the tags. The inputs and
    /// the result are rows of the form `time_ms,tag,value`, and `flags` must have `--for`.
    #[track_caller]
    pub fn trace(&self, flags: &str, inputs: &[&str], tags: &str) -> Vec<String> {
        self.write("in.csv", format!("time_ms,tag,value\n{}\n", inputs.join("\n")));
        let watches: String = tags.split(' ').map(|tag| format!(" --watch {tag}")).collect();
        self.fieldsim(&format!("sim plant.toml {flags} --inputs in.csv --trace out.csv{watches}")).ok();
        self.read("out.csv").lines().skip(1).map(String::from).collect()
    }

    /// Simulates `plant.toml` for three seconds, and gives the value that each of `tags` has at the end.
    #[track_caller]
    pub fn final_values(&self, inputs: &[&str], tags: &str) -> Vec<String> {
        let rows = self.trace("--for 3s", inputs, tags);
        let last_value = |tag: &str| {
            let (_, value) = rows.iter().rev().find_map(|row| row.split_once(&format!(",{tag},"))).expect(tag);
            value.to_owned()
        };
        tags.split(' ').map(last_value).collect()
    }
}
