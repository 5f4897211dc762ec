//! Data types and variables: initial values, direct addresses, tags and retentive memory.

use fieldsim_core::Role;

use crate::{bench, each_reports, get, program};

#[test]
fn arrays_take_initial_values_with_repeats_and_rows() {
    let mut plc = program(
        "a : ARRAY [-1..4] OF INT := [1, 2(7), 2(), 9]; m : ARRAY [1..2, 0..2] OF INT := [1, 2, 3, 4];
         r : ARRAY [1..2, 1..2] OF STRING[3] := [['a'], ['b', 'cdef']]; i : INT := 2; n : INT;",
        "m[i, i] := m[i - 1, 1] + m[i, 0]; n := a[i - 3] + a[i * 2];",
    );
    assert_eq!(get(plc.scan(), "a[1] a[3] m[2,2] n r[2,2]"), "7 0 6 10 cde");
}

#[test]
fn structures_nest_their_initial_values_and_copy_by_value() {
    let mut plc = bench(
        "PROGRAM main VAR a : line := (ends := [(y := 5), (x := 6)]); b : line; END_VAR
           b := a; a.ends[0].x := 0; a.label := 'new';
         END_PROGRAM
         TYPE line : STRUCT ends : ARRAY [0..LAST] OF point; label : STRING := 'old'; END_STRUCT;
              point : STRUCT x : SINT := 1; y : LREAL := 2; END_STRUCT END_TYPE
         VAR_GLOBAL CONSTANT LAST : INT := 2 - 1; END_VAR",
    );
    assert_eq!(get(plc.scan(), "b.ends[0].x b.ends[0].y b.ends[1].x b.ends[1].y b.label a.label"), "1 5 6 2 old new");
}

#[test]
fn a_member_of_two_enumerations_takes_the_type_that_it_meets() {
    let mut plc = bench(
        "TYPE door : (shut, open); valve : (open := 5, closed) := closed; END_TYPE
         PROGRAM main VAR d : door; v : valve; n : INT; fan : (off, slow, fast); END_VAR
           IF v <> open THEN d := open; END_IF;
           CASE d OF shut: n := 1; door.open: n := valve#closed; END_CASE;
           fan := SEL(open = d, off, fast);
         END_PROGRAM",
    );
    assert_eq!(get(plc.scan(), "d v n fan"), "open closed 6 fast");
}

#[test]
fn a_subrange_starts_at_its_lower_limit_and_holds_values_within_it() {
    let mut plc = program("level : INT (4..20); first : INT; k : INT;", "first := level; level := k;");
    assert_eq!(get(plc.set("k", 99).scan(), "first level"), "4 20");
    assert_eq!(plc.set("k", -1).scan().get("level"), "4");
}

#[test]
fn constants_can_give_other_variables_their_values() {
    let mut plc = bench(
        "VAR_GLOBAL CONSTANT NAME : STRING := 'keg'; SIZES : ARRAY [1..2] OF INT := [30, 50]; END_VAR
         PROGRAM main VAR s : STRING[2] := NAME; n : DINT := SIZES[2]; mask : WORD := NOT 1; x : REAL := HALF[1] * 3; END_VAR
           VAR CONSTANT HALF : ARRAY [1..1] OF REAL := [0.5]; END_VAR END_PROGRAM",
    );
    assert_eq!(get(plc.scan(), "s n mask x"), "ke 50 65534 1.5");
}

#[test]
fn each_width_of_address_has_a_table_of_its_own() {
    let mut plc = program(
        "a AT %QW0 : INT := -1; b AT %QW1 : UINT; AT %QD0 : REAL; row AT %MW10 : ARRAY [1..3] OF INT := [7, 8, -9];",
        "b := %IW5 + 1; %QD0 := 1.5; %Q0.1 := %IX0.0;",
    );
    plc.set("%IW5", 6).set("%IX0.0", 1).scan();
    assert_eq!(get(&mut plc, "%QW0 %QW1 %QD0 %QX0.0 %QX0.1 %QB0 %MW12 %ML1023"), "-1 7 1.5 0 1 0 -9 0");
}

#[test]
fn long_addresses_are_tags_of_their_own() {
    let mut plc = program("a AT %IW0.1.2.3 : INT; same AT %IW0.1.2.3 : INT; q AT %QW5000 : INT;", "q := a + same;");
    assert_eq!(plc.set("%IW0.1.2.3", -4).scan().get("%QW5000"), "-8");
}

#[test]
fn tags_carry_their_comment_role_and_address() {
    let plc = bench(
        "PROGRAM main
           VAR_INPUT go : BOOL; (* Start button *) END_VAR
           VAR
             // Litres in the tank
             level AT %IW3 : INT;
             plain : INT;
           END_VAR
         END_PROGRAM",
    );
    let tag = |name| plc.program().tag(name).map(|tag| (tag.comment, tag.role, tag.address)).unwrap();
    assert_eq!(tag("go"), ("Start button".into(), Role::Input, None));
    assert_eq!(tag("main.level"), ("Litres in the tank".into(), Role::Input, Some("%IW3".into())));
    assert_eq!(tag("plain"), (String::new(), Role::Internal, None));
}

#[test]
fn a_retentive_variable_survives_a_power_cut() {
    let mut plc = bench(
        "PROGRAM main VAR RETAIN kept : INT; END_VAR VAR lost : INT; END_VAR kept := kept + 1; lost := lost + 1; END_PROGRAM",
    );
    plc.run_for("30ms").set("sys.power", 0).scan().set("sys.power", 1).scan();
    assert_eq!(get(&mut plc, "kept lost"), "4 1");
}

#[test]
fn a_retentive_instance_keeps_all_but_what_its_type_declares_non_retain() {
    let mut plc = bench(
        "FUNCTION_BLOCK meter VAR plain : INT; END_VAR VAR NON_RETAIN fresh : INT; END_VAR VAR RETAIN total : INT; END_VAR
         plain := plain + 1; fresh := fresh + 1; total := total + 1; END_FUNCTION_BLOCK
         PROGRAM main VAR RETAIN a : meter; END_VAR VAR NON_RETAIN b : meter; END_VAR a(); b(); END_PROGRAM",
    );
    plc.run_for("30ms").set("sys.power", 0).scan().set("sys.power", 1).scan();
    assert_eq!(get(&mut plc, "a.plain a.fresh a.total b.plain b.fresh b.total"), "4 1 4 1 1 4");
    each_reports([(
        "PROGRAM main VAR RETAIN NON_RETAIN n : INT; END_VAR END_PROGRAM",
        "1: both retentive and NON_RETAIN",
    )]);
}
