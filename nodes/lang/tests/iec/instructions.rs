//! Instruction List.

use crate::{bench, each_reports, get, main_with, waveform};

/// `|` ends a line.
fn listing(variables: &str, body: &str) -> String {
    main_with(variables, &body.replace('|', "\n"))
}

fn il(variables: &str, body: &str) -> fieldsim_testbench::TestPlc {
    bench(&listing(variables, body))
}

const ALL: [(&str, &str); 3] = [("a", "00001111"), ("b", "00110011"), ("c", "01010101")];

#[test]
fn logic_runs_left_to_right_unless_a_bracket_defers_it() {
    for (body, expected) in [
        ("LD a|OR b|AND c|ST q", "00010101"),
        ("LD a|OR( b|AND c|)|ST q", "00011111"),
        ("LD a|ANDN(|LD b|XOR( c|)|)|ST q", "00001001"),
        ("LDN a|&N b|NOT|ORN c|STN q", "01000000"),
        ("LD a|S q|LD b|AND c|R q", "00001110"),
    ] {
        assert_eq!(waveform(&mut il("a, b, c, q : BOOL;", body), &ALL, "q"), expected, "{body}");
    }
}

#[test]
fn arithmetic_has_no_precedence_and_a_function_takes_the_current_result_first() {
    let body =
        "LD 2|ADD n|MUL( n|SUB 1|)|ST a|LIMIT 0, 7|INT_TO_REAL|DIV -2.0|ST x|MAX(|IN1 := n,|IN2 := 9|)|GT 8|ST q";
    assert_eq!(get(il("n : INT := 3; a : INT; x : REAL; q : BOOL;", body).scan(), "a x q"), "10 -3.5 1");
}

#[test]
fn jumps_loop_and_carry_the_current_result() {
    let body = "again: LD sum|ADD k|ST sum|LD k|SUB 1|ST k|GT 0|JMPC again|LD a|JMPCN other|LD 0|JMP store|other: LD sum|store: ST out|LD a|RETC|LD 1|ST late";
    assert_eq!(get(il("k : INT := 4; sum, out, late : INT; a : BOOL;", body).scan(), "out late"), "10 1");
    assert_eq!(get(il("k : INT := 4; sum, out, late : INT; a : BOOL := 1;", body).scan(), "out late"), "0 0");
}

#[test]
fn blocks_are_called_in_each_of_the_standards_ways() {
    for call in [
        "CAL t(IN := a, PT := T#20ms, Q => q)",
        "CAL t(|IN := a,|PT := T#20ms|)|LD t.Q|ST q",
        "CAL t(a, T#20ms, q)",
        "LD T#20ms|ST t.PT|LD a|ST t.IN|CAL t|LD t.Q|ST q",
        "LD T#20ms|PT t|LD a|IN t|LD t.Q|ST q",
    ] {
        assert_eq!(waveform(&mut il("t : TON; a, q : BOOL;", call), &[("a", "011110")], "q"), "000110", "{call}");
    }
}

#[test]
fn a_conditional_call_depends_on_the_current_result() {
    let mut plc = il("c : CTU; a, b : BOOL;", "LD a|CALC c(CU := b, PV := 9)|LD FALSE|R c");
    assert_eq!(waveform(&mut plc, &[("a", "01111"), ("b", "10101")], "c.CV"), "00112");
}

#[test]
fn each_mistake_gives_one_error_on_its_line() {
    let rows = [
        ("LD a|AND( a|ST a", "3: never closed"),
        ("LD a|)|ST a", "3: closes no bracket"),
        ("ST a|AND a|ST a", "2: no current result"),
        ("LD a|JMPC nowhere|JMP nowhere", "3: no label `nowhere`"),
        ("x: LD a|x: ST a", "3: declared twice"),
        ("LD a|ADN a|ST a", "3: no function or instance `ADN`"),
        ("LOAD a|AND a|ST a", "2: `LOAD`"),
        ("LD n|AND a|ST a", "3: can't combine INT and BOOL"),
        ("LD|ST a", "2: LD needs an operand"),
        ("LD a ST a", "2: end of the line"),
        ("LD missing|ADD 1|ST n", "2: `missing` is not declared"),
        ("LD n|JMPC x|x: RET", "3: expected BOOL, found INT"),
    ];
    each_reports(rows.map(|(body, expected)| (listing("a : BOOL; n : INT;", body), expected)));
}

#[test]
fn the_current_result_may_be_a_bare_bit_or_the_longer_of_two_strings() {
    let mut plc =
        il("q : BOOL; s : STRING;", "LD 0|STN q|LD q|JMPCN short|LD 'longer'|JMP done|short: LD 'no'|done: ST s");
    assert_eq!(get(plc.scan(), "q s"), "1 longer");
    assert_eq!(
        il("s : STRING;", "LD TRUE|JMPC long|LD 'no'|JMP done|long: LD 'longer'|done: ST s").scan().get("s"),
        "longer"
    );
}

#[test]
fn an_instruction_list_as_an_argument_is_refused_by_name() {
    let call = listing("n : INT; c : CTU;", "CAL c(|PV := (|LD n|ADD 5|)|)|LD c.CV|ST n");
    each_reports([(call, "3: an instruction list as an argument is not supported")]);
}
