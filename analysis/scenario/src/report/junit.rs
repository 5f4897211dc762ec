//! Test results as JUnit XML, which CI servers read.

use std::time::Duration;

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use crate::TestResult;

const SUITE_NAME: &str = "fieldsim";

/// Writes one suite with a case for each result. Each result comes with the wall time that it took.
pub fn junit(results: &[(TestResult, Duration)]) -> String {
    let total_time: Duration = results.iter().map(|(_, time)| *time).sum();
    let mut suite = TestSuite::new(SUITE_NAME);
    suite.set_time(total_time).add_test_cases(results.iter().map(|(result, time)| test_case(result, *time)));
    let mut report = Report::new(SUITE_NAME);
    report.set_time(total_time).add_test_suite(suite);
    report.to_string().expect("writing to a string cannot fail")
}

fn test_case(result: &TestResult, time: Duration) -> TestCase {
    let status = match &result.failure {
        None => TestCaseStatus::success(),
        Some(failure) => {
            let mut status = TestCaseStatus::non_success(NonSuccessKind::Failure);
            status.set_message(failure.lines().next().unwrap_or_default()).set_description(failure.as_str());
            status
        }
    };
    let mut case = TestCase::new(result.name.as_str(), status);
    case.set_classname(SUITE_NAME).set_time(time);
    // CI servers link a case to its source through this attribute.
    case.extra.insert("file".into(), result.name.as_str().into());
    case
}
