use fieldsim_sim::RunOptions;

use crate::{sound, test};

const SWITCH_ON: &str = "{ set = { 'a.switch' = true } }";

#[track_caller]
fn failure(steps: &str) -> Option<String> {
    test(&format!("step = [{steps}]")).failure
}

#[track_caller]
fn headline(steps: &str) -> String {
    failure(steps).expect("it fails").lines().next().unwrap().into()
}

#[test]
fn within_includes_the_scan_at_its_end_and_ends_the_step_as_soon_as_it_holds() {
    let result = test(&format!("step = [{SWITCH_ON}, {{ expect = 'a.lamp', within = '1h' }}]"));
    assert_eq!((result.failure, result.simulated.to_string()), (None, "2s".into()));
    assert_eq!(failure(&format!("{SWITCH_ON}, {{ expect = 'a.lamp', within = '2s' }}")), None);
    let late = headline(&format!("{SWITCH_ON}, {{ expect = 'a.lamp', within = '1.99s' }}"));
    assert_eq!(late, "at 1.99s, `a.lamp` had not come true within 1.99s");
}

#[test]
fn throughout_excludes_the_scan_at_its_end_and_fails_at_the_first_lapse() {
    assert_eq!(failure(&format!("{SWITCH_ON}, {{ expect = 'NOT a.lamp', throughout = '2s' }}")), None);
    let lapse = headline(&format!("{SWITCH_ON}, {{ expect = 'NOT a.lamp', throughout = '5s' }}"));
    assert_eq!(lapse, "at 2s, `NOT a.lamp` did not hold, but had to throughout 5s");
}

#[test]
fn an_expectation_with_no_time_sees_the_scan_that_took_the_last_set() {
    assert_eq!(failure("{ wait = '1s' }, { set = { 'a.divisor' = 4 } }, { expect = 'a.quotient = 25' }"), None);
    assert_eq!(
        headline(&format!("{SWITCH_ON}, {{ wait = '1s' }}, {{ expect = 'a.lamp' }}")),
        "at 1s, `a.lamp` did not hold"
    );
}

#[test]
fn a_force_beats_the_program_until_it_is_released() {
    let steps = "{ force = { 'a.lamp' = true } }, { expect = 'a.%QX0.0', throughout = '1s' },
        { release = 'a.lamp' }, { expect = 'NOT a.lamp' }";
    assert_eq!(failure(steps), None);
}

#[test]
fn an_invariant_is_checked_after_every_round_and_its_failure_tells_the_story() {
    let steps = "[[step]]\nwait = '1s'\n[[step]]\nname = 'light it'\nset = { a.switch = true }\nwait = '1min'";
    let why = test(&format!("always = ['NOT (a.lamp AND a.switch)']\n{steps}")).failure.unwrap();
    for part in [
        "at 3s, `NOT (a.lamp AND a.switch)` stopped holding",
        "--> a.test.toml:2",
        "in step 2 (light it) at a.test.toml:5, which began at 1s",
        "a.lamp = 1\n    last changes: 0 at 0ms, 1 at 3s",
        "a.switch = 1\n    last changes: 0 at 0ms, 1 at 1s",
    ] {
        assert!(why.contains(part), "`{part}` is not in:\n{why}");
    }
}

#[test]
fn an_invariant_that_is_false_from_the_start_fails_at_once() {
    assert!(test("always = ['a.lamp']\nstep = [{ wait = '1s' }]").failure.unwrap().starts_with("at 0ms"));
}

#[test]
fn a_plc_fault_fails_the_test_unless_it_is_allowed() {
    let steps = "{ set = { 'a.divisor' = 0 } }, { expect = 'a.sys.mode = FAULT' }";
    assert_eq!(headline(steps), "at 0ms, a stopped on a fault: division by zero at lamp.st:5");
    assert_eq!(test(&format!("allow_plc_faults = true\nstep = [{steps}]")).failure, None);
}

#[test]
fn a_fault_in_an_expression_fails_the_test() {
    assert!(headline("{ expect = '1 / a.quotient = 0' }").contains("could not be worked out: division by zero"));
}

#[test]
fn a_fault_comes_at_its_own_time_in_the_middle_of_a_step() {
    let fault = "fault = [{ at = '1s', for = '500ms', force = { 'a.sys.power' = false } }]";
    let result = test(&format!("{fault}\nstep = [{SWITCH_ON}, {{ expect = 'a.lamp', within = '1min' }}]"));
    assert_eq!(result.simulated.to_string(), "3.5s", "the timer starts again when the power is back");
}

#[test]
fn a_shifted_phase_or_an_overridden_scan_time_moves_the_scans() {
    let steps = format!("step = [{SWITCH_ON}, {{ expect = 'a.lamp', within = '1min' }}]");
    assert_eq!(test(&format!("{steps}\nfault = [{{ phase = {{ a = '3ms' }} }}]")).simulated.to_string(), "2.003s");
    assert_eq!(test(&format!("{steps}\n[override.plc.a]\nscan = '300ms'")).simulated.to_string(), "2.1s");
    assert_eq!(test(&format!("{steps}\n[override]\n'plc.a.scan' = '300ms'")).simulated.to_string(), "2.1s");
}

#[test]
fn a_lone_program_serves_as_the_plant_and_can_be_overridden_too() {
    let text = "plant = 'lamp.st'\noverride.plc.plc.scan = '300ms'
        step = [{ set = { 'plc.switch' = 1 } }, { expect = 'plc.lamp', within = '1min' }]";
    let result = fieldsim_scenario::test(&sound("", &[("a.test.toml", text)]), RunOptions::default());
    assert_eq!((result.failure, result.simulated.to_string()), (None, "2.1s".into()));
}

#[test]
fn an_overridden_wire_replaces_the_plants() {
    let plant = "plc.a.program = 'lamp.st'\nplc.b.program = 'lamp.st'\nwires.b.switch = 'a.lamp'";
    let steps = format!("step = [{SWITCH_ON}, {{ expect = 'b.lamp', within = '1min' }}]");
    let lit_after = |more: &str| {
        let scenario = sound(&format!("{steps}\n{more}"), &[("plant.toml", plant)]);
        fieldsim_scenario::test(&scenario, RunOptions::default()).simulated.to_string()
    };
    assert_eq!(lit_after(""), "4.01s");
    assert_eq!(lit_after("[override.wires]\n'b.switch' = 'a.switch'"), "2.01s");
}

/// The first line of the failure, on a PLC `p` with a scan of 10 ms and a machine `m` with one of 500 ms.
fn on_fast_and_slow(steps: &str) -> Option<String> {
    let program = "PROGRAM c VAR_INPUT i : BOOL; END_VAR VAR scans, seen : INT; END_VAR
        scans := scans + 1; IF i THEN seen := seen + 1; END_IF; END_PROGRAM";
    let plant = "plc.p.program = 'c.st'\nmachine.m = { program = 'c.st', scan = '500ms' }";
    let scenario = sound(&format!("step = [{steps}]"), &[("plant.toml", plant), ("c.st", program)]);
    fieldsim_scenario::test(&scenario, RunOptions::default()).failure.map(|why| why.lines().next().unwrap().into())
}

#[test]
fn a_pulse_keeps_its_length_whatever_was_expected_before_or_during_it() {
    for before in [
        "{ wait = '1s' }",
        "{ expect = 'p.seen = 0' }",
        "{ expect = 'p.scans = 7', within = '1s' }",
        "{ expect = 'p.seen = 0', throughout = '35ms' }",
        "{ wait = '10ms' }, { set = { m.i = true }, expect = 'm.i' }",
    ] {
        for (during, scans) in [("{ wait = '10ms' }", 1), ("{ expect = 'p.i' }, { wait = '300ms' }", 30)] {
            let end = format!("{{ set = {{ p.i = false }}, wait = '2s', expect = 'p.seen = {scans}' }}");
            let steps = format!("{before}, {{ set = {{ p.i = true }} }}, {during}, {end}");
            assert_eq!(on_fast_and_slow(&steps), None, "{steps}");
        }
    }
}

#[test]
fn a_set_on_a_slow_unit_moves_no_window_and_a_failure_names_the_instant_that_was_judged() {
    for (expectation, verdict) in [
        ("'p.scans >= 40', within = '100ms'", Some("at 110ms, `p.scans >= 40` had not come true within 100ms")),
        ("'m.i', within = '100ms'", Some("at 110ms, `m.i` had not come true within 100ms")),
        ("'p.scans > 40', throughout = '1s'", Some("at 10ms, `p.scans > 40` did not hold, but had to throughout 1s")),
        ("'m.seen = 2'", Some("at 500ms, `m.seen = 2` did not hold")),
        (
            "'p.scans = 5 AND m.seen = 0', within = '100ms'",
            Some("at 500ms, `p.scans = 5 AND m.seen = 0` had not come true within 100ms"),
        ),
        (
            "'p.scans >= 5 AND NOT m.i', within = '1s'",
            Some("at 1.01s, `p.scans >= 5 AND NOT m.i` had not come true within 1s"),
        ),
        ("'NOT m.i', within = '100ms'", Some("at 500ms, `NOT m.i` had not come true within 100ms")),
        ("'p.scans >= 5 AND m.scans > 0', within = '100ms'", None),
        ("'m.i', throughout = '100ms'", None),
    ] {
        let steps = format!("{{ wait = '10ms' }}, {{ set = {{ m.i = true }}, expect = {expectation} }}");
        assert_eq!(on_fast_and_slow(&steps).as_deref(), verdict);
    }
}

#[test]
fn within_is_not_met_by_what_the_set_before_it_undoes() {
    let lit = format!("{SWITCH_ON}, {{ wait = '3s' }}");
    let late = headline(&format!("{lit}, {{ set = {{ a.switch = false }}, expect = 'a.lamp', within = '1s' }}"));
    assert_eq!(late, "at 4s, `a.lamp` had not come true within 1s");
}

#[test]
fn faults_that_overlap_or_adjoin_hold_their_tag_until_the_last_ends() {
    let cut = |at: u8, length: u8| format!("{{ at = '{at}s', for = '{length}s', force = {{ a.sys.power = false }} }}");
    let steps = "step = [{ wait = '1010ms' }, { expect = 'NOT a.sys.power', throughout = '5990ms' },
        { expect = 'a.sys.power', within = '1min' }]";
    for faults in [[cut(1, 2), cut(2, 5)], [cut(2, 5), cut(1, 1)], [cut(1, 6), cut(2, 1)]] {
        let result = test(&format!("fault = [{}]\n{steps}", faults.join(", ")));
        // The last fault ends at 7 s, and two scans of recovery follow.
        assert_eq!((result.failure, result.simulated.to_string()), (None, "7.02s".into()), "{faults:?}");
    }
}

#[test]
fn a_steps_force_outlasts_a_fault_and_its_release_ends_no_fault() {
    let fault = "fault = [{ at = '1s', for = '1s', force = { a.divisor = 4 } }]";
    let forced = "{ force = { a.divisor = 2 }, wait = '1.5s', expect = 'a.quotient = 25' }";
    for rest in [
        "{ wait = '1s', expect = 'a.quotient = 50' }",
        "{ release = 'a.divisor' }, { set = { a.divisor = 5 }, expect = 'a.quotient = 25' }",
    ] {
        assert_eq!(test(&format!("{fault}\nstep = [{forced}, {rest}]")).failure, None, "{rest}");
    }
}

#[test]
fn the_end_of_a_fault_on_a_word_leaves_a_bit_of_it_forced() {
    let text = "fault = [{ at = '1s', for = '1s', force = { 'a.IW0' = 0 } }]
        step = [{ force = { 'a.I0.0' = true }, wait = '1.5s', expect = 'NOT a.Q0.0' }, { wait = '1s', expect = 'a.Q0.0' }]";
    let files = [("plant.toml", "plc.a.program = 'p.s5'"), ("p.s5", "A I 0.0\n= Q 0.0\nBE")];
    assert_eq!(fieldsim_scenario::test(&sound(text, &files), RunOptions::default()).failure, None);
}

#[test]
fn a_variable_goes_back_to_its_own_value_when_its_fault_is_over() {
    let fault = "fault = [{ at = '1s', for = '1s', force = { a.divisor = 4 } }]";
    for (steps, divisor) in [
        ("{ wait = '3s' }", 1),
        ("{ wait = '995ms' }, { set = { a.divisor = 5 }, wait = '2s' }", 5),
        ("{ wait = '1.5s' }, { set = { a.divisor = 2 }, wait = '2s' }", 2),
    ] {
        let text = format!("{fault}\nstep = [{steps}, {{ expect = 'a.divisor = {divisor}' }}]");
        assert_eq!(test(&text).failure, None, "{steps}");
    }
}

#[test]
fn an_invariant_waits_for_the_first_scan_of_each_unit_that_it_names() {
    let plant = "plc.x.program = 'on.st'\nplc.y = { program = 'on.st', phase = '5ms' }";
    let files = [("plant.toml", plant), ("on.st", "PROGRAM p VAR on, off : BOOL; END_VAR on := TRUE; END_PROGRAM")];
    let verdict = |always: &str| {
        let scenario = sound(&format!("always = ['{always}']\nstep = [{{ wait = '1s' }}]"), &files);
        fieldsim_scenario::test(&scenario, RunOptions::default()).failure
    };
    assert_eq!(verdict("x.on AND y.on"), None);
    assert!(verdict("y.off").unwrap().starts_with("at 5ms"));
}
