//! Strings, their functions and their conversions.

use crate::{evaluate, get, program};

#[test]
fn the_string_functions_count_from_one() {
    evaluate(
        "s : STRING := 'abcde';",
        &[
            ("INT", "LEN(s)", "5"),
            ("STRING", "LEFT(s, 2)", "ab"),
            ("STRING", "RIGHT(s, 2)", "de"),
            ("STRING", "MID(s, 2, 3)", "cd"),
            ("STRING", "CONCAT(s, '-', s)", "abcde-abcde"),
            ("STRING", "INSERT(s, 'XY', 2)", "abXYcde"),
            ("STRING", "DELETE(s, 2, 3)", "abe"),
            ("STRING", "REPLACE(IN1 := s, IN2 := 'X', L := 2, P := 3)", "abXe"),
            ("BOOL", "s < 'abd' AND s > 'abcd' AND s <> 'ABCDE'", "1"),
        ],
    );
}

#[test]
fn find_succeeds_after_a_partial_match() {
    evaluate(
        "",
        &[("INT", "FIND('aaab', 'aab')", "2"), ("INT", "FIND('ababc', 'abc')", "3"), ("INT", "FIND('ab', 'abc')", "0")],
    );
}

#[test]
fn what_lies_outside_a_string_is_left_out() {
    evaluate(
        "s : STRING := 'abc';",
        &[
            ("STRING", "LEFT(s, 9)", "abc"),
            ("STRING", "RIGHT(s, -1)", ""),
            ("STRING", "MID(s, 5, 3)", "c"),
            ("STRING", "INSERT(s, 'X', 9)", "abcX"),
            ("STRING", "DELETE(s, 9223372036854775807, 2)", "a"),
            ("STRING[4]", "CONCAT(s, s)", "abca"),
        ],
    );
}

#[test]
fn a_string_can_be_built_from_itself() {
    let mut plc = program("s : STRING[8] := 'ab';", "s := CONCAT(RIGHT(s, 1), s);");
    assert_eq!(get(plc.scan().scan(), "s"), "bbab");
}

#[test]
fn escapes_and_wide_strings_keep_their_characters() {
    evaluate(
        "w : WSTRING := \"Ω$00E9\";",
        &[
            ("STRING", "'$$5 $'a$' $41 ñ€'", "$5 'a' A ñ€"),
            ("WSTRING", "CONCAT(w, STRING_TO_WSTRING('€'))", "Ωé€"),
            ("STRING", "WSTRING_TO_STRING(w)", "?é"),
            ("INT", "FIND(w, \"é\")", "2"),
        ],
    );
}

#[test]
fn values_convert_to_and_from_text() {
    evaluate(
        "",
        &[
            ("STRING", "INT_TO_STRING(-12)", "-12"),
            ("STRING", "REAL_TO_STRING(2.5)", "2.5"),
            ("STRING", "BOOL_TO_STRING(TRUE)", "TRUE"),
            ("STRING", "DATE_TO_STRING(D#2026-01-31)", "D#2026-01-31"),
            ("INT", "STRING_TO_INT(' -42 kg')", "-42"),
            ("WORD", "STRING_TO_WORD('16#FF')", "255"),
            ("REAL", "STRING_TO_REAL('1.5e2')", "150"),
            ("TIME", "STRING_TO_TIME('T#1m30s')", "90000"),
        ],
    );
}
