//! Sequential function charts in text: their evolution, their action qualifiers, and the warnings about their structure.

use crate::{bench, each_reports, get, main_with, program, waveform};

const VARIABLES: &str = "go, clear, a, b, q : BOOL; n, m : INT;";

/// Writes each `from>to condition` of a list with `;` between them as a transition, on a line of its own.
fn links(list: &str) -> String {
    let link = |link: &str| {
        let (steps, condition) = link.trim().split_once(' ').unwrap();
        let (from, to) = steps.split_once('>').unwrap();
        format!("\nTRANSITION FROM {from} TO {to} := {condition}; END_TRANSITION")
    };
    list.split(';').map(link).collect()
}

fn steps(names: &str) -> String {
    let step = |(position, name)| format!("{}STEP {name}: END_STEP ", if position == 0 { "INITIAL_" } else { "" });
    names.split(' ').enumerate().map(step).collect()
}

/// `work` follows `go`, and `wipe`, which resets the action, follows `clear`.
fn qualified(qualifier: &str, go: &str, clear: &str) -> String {
    let chart = format!(
        "INITIAL_STEP idle: END_STEP STEP work: q({qualifier}); END_STEP INITIAL_STEP armed: END_STEP STEP wipe: q(R); END_STEP {}",
        links("idle>work go; work>idle NOT go; armed>wipe clear; wipe>armed NOT clear")
    );
    waveform(&mut program(VARIABLES, &chart), &[("go", go), ("clear", clear)], "q")
}

#[test]
fn each_qualifier_acts_on_a_long_and_a_short_step_as_the_standard_draws_it() {
    for (qualifier, expected) in [
        ("N", "0111100010000"),
        ("", "0111100010000"),
        ("S", "0111110011110"),
        ("L, T#20ms", "0110000010000"),
        ("D, T#20ms", "0001100000000"),
        ("P", "0100000010000"),
        ("P1", "0100000010000"),
        ("P0", "0000010001000"),
        ("SD, T#20ms", "0001110000110"),
        ("DS, T#20ms", "0001110000000"),
        ("SL, T#20ms", "0110000011000"),
    ] {
        assert_eq!(qualified(qualifier, "0111100010000", "0000001000001"), expected, "{qualifier}");
    }
}

#[test]
fn r_cancels_a_pending_sd() {
    assert_eq!(qualified("SD, T#40ms", "01000000", "00010000"), "00000000");
}

#[test]
fn p1_on_an_initial_step_runs_once_even_if_the_step_is_left_at_once() {
    for condition in ["FALSE", "TRUE"] {
        let chart = format!(
            "INITIAL_STEP s0: init(P1); END_STEP STEP s1: END_STEP ACTION init: n := n + 1; END_ACTION {}",
            links(&format!("s0>s1 {condition}"))
        );
        assert_eq!(program(VARIABLES, &chart).run_for("50ms").get("n"), "1");
    }
}

#[test]
fn an_action_that_several_steps_share_is_active_while_any_of_them_is() {
    let chart = format!(
        "INITIAL_STEP s0: END_STEP STEP s1: q(N); count(N); END_STEP STEP s2: q(N); count(N); END_STEP STEP e1: END_STEP STEP e2: END_STEP
         ACTION count: n := n + 1; END_ACTION {}",
        links("s0>(s1,s2) go; s1>e1 a; s2>e2 b; (e1,e2)>s0 TRUE")
    );
    let mut plc = program(VARIABLES, &chart);
    assert_eq!(waveform(&mut plc, &[("go", "0100000"), ("a", "0001000"), ("b", "0000010")], "q"), "0111100");
    assert_eq!(get(&mut plc, "n s0.X"), "4 1");
}

#[test]
fn a_token_moves_one_step_a_scan() {
    let mut plc = program(VARIABLES, &(steps("s0 s1 s2") + &links("s0>s1 TRUE; s1>s2 TRUE; s2>s0 TRUE")));
    assert_eq!(waveform(&mut plc, &[("go", "000000")], "s2.X"), "010010");
}

#[test]
fn transitions_are_judged_on_the_steps_as_the_scan_found_them() {
    let chart = steps("s0 s1") + &steps("t0 t1") + &links("s0>s1 TRUE; t0>t1 s1.X");
    assert_eq!(waveform(&mut program(VARIABLES, &chart), &[("go", "00")], "t1.X"), "01");
}

#[test]
fn the_first_true_alternative_wins_unless_a_priority_says_otherwise() {
    let chart = steps("s0 s1 s2") + &links("s0>s1 TRUE; s0>s2 TRUE");
    assert_eq!(get(program(VARIABLES, &chart).scan(), "s1.X s2.X"), "1 0");
    let ranked = chart.replace("FROM s0 TO s2", "urgent (PRIORITY := 1) FROM s0 TO s2");
    assert_eq!(get(program(VARIABLES, &ranked).scan(), "s1.X s2.X"), "0 1");
}

#[test]
fn a_steps_time_restarts_on_entry_stays_after_it_and_costs_no_scans() {
    let mut plc = program(VARIABLES, &(steps("s0 s1") + &links("s0>s1 s0.T >= T#2s; s1>s0 go")));
    assert_eq!(get(plc.run_for("2s"), "s0.X s0.T"), "1 1990");
    assert_eq!(get(plc.run_for("1s"), "s0.X s0.T s1.T"), "0 2000 990");
    assert_eq!(get(plc.set("go", 1).scan().scan(), "s0.X s0.T"), "1 10");
    assert!(plc.skipped() > 290, "{}", plc.skipped());
}

#[test]
fn an_action_has_a_final_scan_only_if_a_pragma_asks_for_it() {
    let chart = format!(
        "INITIAL_STEP s0: END_STEP STEP s1: work(N); END_STEP ACTION work: q := work.Q; END_ACTION {}",
        links("s0>s1 go; s1>s0 NOT go")
    );
    assert_eq!(waveform(&mut program(VARIABLES, &chart), &[("go", "0100")], "q"), "0111");
    assert_eq!(
        waveform(&mut program(VARIABLES, &format!("{{attribute 'final_scan'}} {chart}")), &[("go", "0100")], "q"),
        "0100"
    );
}

#[test]
fn each_instance_has_its_own_chart_whose_parts_may_be_instruction_lists() {
    let mut plc = bench(
        "FUNCTION_BLOCK latch VAR_INPUT go : BOOL; END_VAR VAR n : INT; END_VAR
           INITIAL_STEP idle: END_STEP STEP busy: first(N); second(N); END_STEP
           TRANSITION FROM idle TO busy :\n LD go\n ANDN busy.X\n END_TRANSITION
           ACTION first: RETURN; n := 100; END_ACTION
           ACTION second:\n LD n\n ADD 1\n ST n\n END_ACTION
         END_FUNCTION_BLOCK
         PROGRAM main VAR a, b : latch; END_VAR a(go := TRUE); b(); END_PROGRAM",
    );
    assert_eq!(get(plc.scan().scan(), "a.busy.X a.n b.busy.X b.n"), "1 2 0 0");
}

#[test]
fn a_flawed_chart_gives_one_warning_or_error() {
    let rows = [
        (steps("s0 s1 s2") + &links("s0>s1 a; s2>s0 a"), "2: step `s2` is unreachable"),
        (steps("s0 s1 s2") + &links("s0>s1 a; s0>s2 b; (s1,s2)>s0 go"), "5: closed by a simultaneous join"),
        (steps("s0 s1 s2 s3") + &links("s0>(s1,s2) go; s1>s3 a; s2>s3 b"), " closed as alternatives"),
        (steps("s0 s1") + &links("s0>s1 a; s1>s9 a"), "4: no step `s9`"),
        (steps("s0 s1") + &links("s0>s1 n"), "3: expected BOOL, found INT"),
        (steps("s0 s1") + &links("s0>s1 a AND; s1>s0 b"), "3: expected a value"),
        (steps("s0 n") + &links("s0>n a"), "2: declared twice"),
        ("STEP s0: END_STEP".into(), "2: no initial step"),
        ("INITIAL_STEP s0: q(D); END_STEP".into(), "2: needs a time"),
        ("INITIAL_STEP s0: q(X); END_STEP".into(), "2: not an action qualifier"),
        ("INITIAL_STEP s0: missing(N); END_STEP".into(), "2: `missing` is not declared"),
        ("INITIAL_STEP s0: q(N);\nSTEP s1: END_STEP".to_string() + &links("s0>s1 a"), "3: expected END_STEP"),
        ("INITIAL_STEP s0: w(N); END_STEP ACTION w: s0.T := T#0s; END_ACTION".into(), "2: running time"),
        (
            "INITIAL_STEP s0: %QX0.0(N); w(N); END_STEP\nACTION w: %QX0.0 := a; END_ACTION".into(),
            "3: written from two places",
        ),
    ];
    each_reports(rows.map(|(chart, expected)| (main_with(VARIABLES, &chart), expected)));
}

#[test]
fn other_code_may_write_a_boolean_action_while_none_of_its_steps_is_active() {
    let chart = format!(
        "INITIAL_STEP idle: blink(N); END_STEP STEP lit: q(S); END_STEP ACTION blink: q := NOT q; END_ACTION {}",
        links("idle>lit go")
    );
    assert_eq!(waveform(&mut program(VARIABLES, &chart), &[("go", "0000100")], "q"), "1010111");
}

#[test]
fn ds_is_stored_if_its_step_lasts_exactly_that_long() {
    assert_eq!(qualified("DS, T#30ms", "011100", "000000"), "000011");
    assert_eq!(qualified("DS, T#30ms", "011000", "000000"), "000000");
}

#[test]
fn a_delay_that_waits_leaves_its_variable_alone() {
    let mut plc = program("q : BOOL := TRUE;", "INITIAL_STEP s: q(D, T#1s); END_STEP");
    assert_eq!(plc.run_for("50ms").get("q"), "1");
}
