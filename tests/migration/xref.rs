//! `fieldsim xref`.

use super::programs::old_and_new;

#[test]
fn xref_lists_each_use_with_its_symbol_segment_and_line() {
    let table = old_and_new(&[]).fieldsim("xref old.s5").ok_without_warnings();
    let rows: Vec<String> =
        table.lines().skip(1).map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(
        rows,
        [
            "I0.0 START read OB 1 segment 1 old.s5:3",
            "I0.1 STOP read OB 1 segment 1 old.s5:5",
            "Q0.0 MOTOR read OB 1 segment 1 old.s5:4",
            "Q0.0 MOTOR write OB 1 segment 1 old.s5:6",
            "Q0.0 MOTOR read OB 1 segment 2 old.s5:8",
            "Q0.1 - write OB 1 segment 2 old.s5:12",
            "T1 - write OB 1 segment 2 old.s5:10",
            "T1 - read OB 1 segment 2 old.s5:11",
        ]
    );
}
