use crate::load;

/// Expects exactly one error, on that line, with a hint and with those words. The text starts on line 2.
#[track_caller]
fn one_error(scenario: &str, line: usize, words: &str) {
    let Err(shown) = load(scenario, &[]) else { panic!("it was accepted") };
    assert_eq!(shown.lines().filter(|line| line.starts_with("error")).count(), 1, "{shown}");
    for part in [&format!("a.test.toml:{line}:"), "hint: ", words] {
        assert!(shown.contains(part), "`{part}` is not in:\n{shown}");
    }
}

#[test]
fn an_unknown_tag_is_refused_wherever_it_stands() {
    one_error("[[step]]\nexpect = 'a.lmap'", 3, "did you mean `lamp`?");
    one_error("always = ['a.lamp OR b.lamp']\n[[step]]\nwait = '1s'", 2, "no unit `b`");
    one_error("[[step]]\nexpect = 'a.lamp'\n[[step]]\nset = { 'a.swich' = true }", 5, "did you mean `switch`?");
}

#[test]
fn an_expectation_must_be_boolean() {
    one_error("[[step]]\nexpect = 'a.quotient + 1'", 3, "BOOL");
    one_error("[[step]]\nexpect = true", 3, "expected an expression");
}

#[test]
fn a_value_must_suit_its_tag() {
    one_error("[[step]]\nexpect = 'a.lamp'\nset = { 'a.divisor' = 40000 }", 4, "from -32768 to 32767");
    one_error("[[step]]\nexpect = 'a.lamp'\nset = { 'a.sys.mode' = 'RUN' }", 4, "read-only");
}

#[test]
fn a_scenario_that_checks_nothing_is_refused() {
    one_error("[[step]]\nwait = '1s'", 1, "checks nothing");
    one_error("always = ['NOT a.lamp']", 1, "checks nothing");
}

#[test]
fn a_step_must_make_sense() {
    one_error("[[step]]\nexpect = 'a.lamp'\n[[step]]\nwithin = '1s'", 5, "expects nothing");
    one_error("[[step]]\nexpect = 'a.lamp'\n[[step]]", 4, "does nothing");
    one_error("[[step]]\nexpect = 'a.lamp'\nwithn = '1s'", 4, "did you mean `within`?");
}

#[test]
fn a_mistake_in_an_override_or_in_the_search_is_reported_in_the_scenario() {
    one_error("[[step]]\nexpect = 'a.lamp'\n[override.plc.a]\nscna = '1ms'", 5, "did you mean `scan`?");
    one_error("[[step]]\nexpect = 'a.lamp'\n[explore]\nfaults = ['cutt']", 5, "did you mean `cut`?");
}
