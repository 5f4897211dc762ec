//! Test results as JUnit XML, which CI servers read.

use std::fmt::Write;
use std::time::Duration;

use fieldsim_plot::escape_xml;

use crate::TestResult;

/// Each result comes with the wall time that it took.
pub fn junit(results: &[(TestResult, Duration)]) -> String {
    let failures = results.iter().filter(|(result, _)| result.failure.is_some()).count();
    let seconds: f64 = results.iter().map(|(_, time)| time.as_secs_f64()).sum();
    let counts =
        format!(r#"name="fieldsim" tests="{}" failures="{failures}" errors="0" time="{seconds:.3}""#, results.len());
    let mut xml =
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite {counts}>\n");
    for (result, time) in results {
        let (name, seconds) = (escape_xml(&result.name), time.as_secs_f64());
        _ = write!(xml, r#"    <testcase classname="fieldsim" name="{name}" file="{name}" time="{seconds:.3}""#);
        _ = match &result.failure {
            None => writeln!(xml, "/>"),
            Some(failure) => {
                let [message, text] = [failure.lines().next().unwrap_or_default(), failure].map(escape_xml);
                writeln!(xml, ">\n      <failure message=\"{message}\">{text}</failure>\n    </testcase>")
            }
        };
    }
    xml + "  </testsuite>\n</testsuites>\n"
}
