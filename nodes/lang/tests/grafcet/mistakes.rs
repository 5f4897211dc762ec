//! Errors and warnings: one for each mistake, on its line. The chart starts on line 2.

use crate::{reports, whole};
use proptest::prelude::*;

#[track_caller]
fn each_reports(rows: &[(&str, &str)]) {
    let mut wrong = String::new();
    for (chart, expected) in rows {
        let found = reports(&whole(chart));
        let (line, part) = expected.split_once(' ').unwrap();
        if !matches!(&found[..], [one] if one.starts_with(line) && one.contains(part)) {
            wrong += &format!("{chart}\nexpected {expected}\nfound {found:#?}\n\n");
        }
    }
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn three_mistakes_give_three_errors() {
    let found = reports(&whole("STEP 0 INITIAL: pp|STPE 1: q|STEP 2|0 -> 1: a|1 -> 2: 5s/X1|2 -> 0: a +"));
    let lines: Vec<&str> = found.iter().map(|report| &report[..8]).collect();
    assert_eq!(lines, ["2: error", "3: error", "7: error"], "{found:#?}");
}

#[test]
fn a_mistake_in_the_structure_gives_one_error() {
    each_reports(&[
        ("STEP 0|STEP 1|0 -> 1: a", "2: no initial step"),
        ("INITIAL STEP 0|STEP 1|0 -> 1: X0", "2: STEP 0 INITIAL"),
        ("STEP 0 INITAL|STEP 1|0 -> 1: a", "2: found `INITAL`"),
        ("STEP 0 INITIAL|1: p|0 -> 1: a", "3: expected a step"),
        ("STEP 0 INITIAL|STEP 0", "3: declared twice"),
        ("STEP 0 INITIAL|0 -> 7: a|7 -> 0: b", "3: no step `7`"),
        ("STEP 0 INITIAL|STEP 1|X0 -> 1: a", "4: write `0`"),
        ("STEP 0 INITIAL|STEP 1|0 -> 1", "4: expected `:`"),
        ("STEP 0 INITIAL|STEP 1|0 -> 1: a; b", "4: nothing more"),
        ("STEP 0 INITIAL|-> : a", "3: no step on either side"),
        ("STEP 0 INITIAL|GRAFCET G2|STEP 1|0 -> 1: a", "5: another chart"),
        ("STEP 0 INITIAL|0 -> M1: a|MACRO M1|STEP 1 ENTRY", "4: no EXIT step"),
        ("STEP 0 INITIAL ENTRY", "2: only a macro-step"),
        ("STEP 0 INITIAL|MACRO M1|STEP 1 ENTRY EXIT|1 -> M1: a", "5: its own expansion"),
        ("STEP 0 INITIAL: G9{}", "2: no chart `G9`"),
        ("STEP 0 INITIAL: G2{0}|GRAFCET G2|STEP 1", "2: not a step of `G2`"),
        ("GRAFCET G1|STEP 0 INITIAL: G2{}|GRAFCET G2|STEP 1: G1{*}", "5: force itself"),
        ("STEP 0 INITIAL|PROGRAM late", "3: first line"),
        ("STEP 0 INITIAL (* open", "2: never closed"),
    ]);
}

#[test]
fn a_mistake_in_a_condition_gives_one_error() {
    for (condition, expected) in [
        ("", "4: expected a condition"),
        ("aa", "4: `aa` is not declared"),
        ("5s/X7", "4: no step `7`"),
        ("5/X0", "4: with its unit"),
        ("5sec/X0", "4: not a duration"),
        ("5s", "4: as in `5s/X2`"),
        ("t/X0/5s", "4: write the time first"),
        ("a/b", "4: TIME"),
        ("n", "4: BOOL"),
        ("a . n", "4: INT"),
        ("(a + b", "4: expected `)`"),
        ("a b", "4: join conditions"),
        ("n > 2 + 1", "4: arithmetic or logic"),
        ("n + 1 > 2", "4: arithmetic or logic"),
        ("[n >]", "4: expected a value"),
        ("2s/(↑a)", "4: can't be delayed"),
    ] {
        each_reports(&[(&format!("STEP 0 INITIAL|STEP 1|0 -> 1: {condition}"), expected)]);
    }
}

#[test]
fn a_mistake_in_an_action_or_a_declaration_gives_one_error() {
    each_reports(&[
        ("STEP 0 INITIAL: p q", "2: with commas between them"),
        ("STEP 0 INITIAL: p = 1", "2: with `:=`"),
        ("STEP 0 INITIAL: a", "2: is an input"),
        ("STEP 0 INITIAL: n", "2: not a BOOL"),
        ("STEP 0 INITIAL: X0 := 1", "2: shows what is active"),
        ("STEP 0 INITIAL: p AFTER 2", "2: with its unit"),
        ("STEP 0 INITIAL: p IF ↑a", "2: PULSE IF"),
        ("STEP 0 INITIAL: n := 1 ON a", "2: not an event"),
        ("STEP 0 INITIAL: n := 1 IF a", "2: ON ENTRY"),
        ("INPUT x AT Q0.0|STEP 0 INITIAL: p IF x", "2: not an input's address"),
        ("INPUT x AT 0.0|STEP 0 INITIAL: p IF x", "2: expected an address"),
        ("VAR x, y : INT|STEP 0 INITIAL: x := y", "2: unclear whether `x`"),
        ("VAR x : ITN|STEP 0 INITIAL: x := 1", "2: ITN"),
        ("CONSTANT x|STEP 0 INITIAL: p AFTER x", "2: give the constant its value"),
    ]);
}

#[test]
fn check_warns_of_faulty_structures_and_of_an_output_written_from_two_places() {
    each_reports(&[
        ("STEP 0 INITIAL|STEP 1|1 -> 0: a", "3: warning: step `1` is unreachable"),
        (
            "STEP 0 INITIAL|STEP 1|STEP 2|0 -> 1: a|0 -> 2: /a|1, 2 -> 0: b",
            "7: warning: alternative branches are closed",
        ),
        ("STEP 0 INITIAL|STEP 1|STEP 2|STEP 3|0 -> 1, 2: a|1 -> 3: b|2 -> 3: c", "7: warning: simultaneous branches"),
        ("STEP 0 INITIAL: p|STEP 1: p := 1|0 -> 1: a", "3: warning: `p` is written from two places"),
    ]);
    let forced = "STEP 0 INITIAL: G2{1}|GRAFCET G2|STEP 1|STEP 2|1 -> 2: a";
    assert_eq!(reports(&whole(forced)), [""; 0], "a forced step is reachable");
}

#[test]
fn check_warns_of_alternatives_only_if_they_can_be_true_together() {
    for (first, second, overlap) in [
        ("a", "b", true),
        ("a", "/a", false),
        ("a . /b", "b + c . /a", false),
        ("a . /b", "b + c", true),
        ("n < 4", "n = 4", false),
        ("n < 4", "3 < n", false),
        ("n <= 4", "n >= 4", true),
        ("[n + 1 > 2]", "[n+1 <= 2]", false),
        ("↑a", "↓a", false),
        ("↑a", "/a", false),
        ("↑a", "↑b", true),
        ("5s/X0", "a", true),
        ("5s/X0", "a . /3s/X0", false),
        ("3s/X0", "a . /5s/X0", true),
        ("1", "/X0", false),
    ] {
        let found = reports(&whole(&format!("STEP 0 INITIAL|STEP 1|STEP 2|0 -> 1: {first}|0 -> 2: {second}")));
        let warned = found.iter().filter(|report| report.starts_with("6: warning: two alternatives after step `0`"));
        assert_eq!([warned.count(), found.len()], [usize::from(overlap); 2], "{first} and {second}: {found:?}");
    }
}

#[test]
fn a_condition_past_the_limits_is_refused() {
    for condition in ["(".repeat(5000), "/ ".repeat(5000), "a + ".repeat(5000)] {
        each_reports(&[(&format!("STEP 0 INITIAL: p IF {condition} a"), "2: passes the limit")]);
    }
}

#[test]
fn macro_steps_and_forcing_orders_past_their_limits_are_refused() {
    let nested = |at: u32| format!("MACRO M{at}|STEP {at} ENTRY EXIT|{at} -> M{}: a|", at + 1);
    let forced: String = (1..=400).map(|at| format!("|STEP {at}")).collect();
    each_reports(&[
        (
            &format!(
                "{}MACRO M151|STEP 151 ENTRY EXIT|GRAFCET G|STEP 0 INITIAL|0 -> M1: a",
                (1..=150).rev().map(nested).collect::<String>()
            ),
            "2: deeper than the limit",
        ),
        (&format!("STEP 0 INITIAL: {}|GRAFCET G{forced}", "G{}, ".repeat(300)), "2: more than the limit"),
    ]);
}

proptest! {
    #[test]
    fn no_damage_to_a_file_causes_a_panic(cuts in prop::collection::vec((0..400usize, 0..400usize, 0..6usize), 1..4)) {
        let mut text: Vec<char> = whole(crate::translation::EVERYTHING).chars().collect();
        for (from, to, length) in cuts {
            let moved: Vec<char> = text.drain(from..from + length).collect();
            text.splice(to..to, moved);
        }
        reports(&String::from_iter(text));
    }
}
