use fieldsim_plc::BuildOptions;
use fieldsim_scenario::Coverage;
use fieldsim_sim::RunOptions;

use crate::sound;

fn coverage(steps: &str) -> Coverage {
    let options =
        RunOptions { build: BuildOptions { probes: true, ..BuildOptions::default() }, ..RunOptions::default() };
    fieldsim_scenario::test(&sound(&format!("step = [{steps}]"), &[]), options).coverage
}

#[test]
fn a_branch_that_was_never_taken_is_named_until_another_scenario_takes_it() {
    let mut reached = coverage("{ expect = 'NOT a.lamp' }");
    let (summary, lcov) = (reached.summary(), reached.lcov());
    for part in ["1/2 branches", "line 4: branch was never true", "line 5: statement was never reached"] {
        assert!(summary.contains(part), "`{part}` is not in:\n{summary}");
    }
    assert!(
        lcov.starts_with("TN:\nSF:lamp.st\n") && lcov.contains("\nDA:3,1\n") && lcov.contains("\nDA:5,0\n"),
        "{lcov}"
    );

    reached.merge(coverage("{ set = { 'a.divisor' = 2 } }, { expect = 'a.quotient = 50' }"));
    assert!(
        reached.summary().contains("2/2 branches") && !reached.summary().contains("never"),
        "{}",
        reached.summary()
    );
    assert!(reached.lcov().contains("\nDA:3,2\n") && reached.lcov().contains("\nBRF:2\nBRH:2\n"), "{}", reached.lcov());
}
