//! Inputs and outputs that a program uses without writing out their addresses.

use crate::harness::Folder;

const SCALE: &str = "JU FB 250|BG: KF 1|KNKT: KY 2,4|OGR: KF ?|UGR: KF 0|EINZ: F 0.0|XA: QW 4|FB: F 0.1|BU: F 0.2|BE";

#[test]
fn diff_finds_a_change_that_only_they_show() {
    for (extension, text, values) in [
        ("s5", "L PW 0|L KF ?|+F|T PW 4|BE", ["0", "1"]),
        ("s5", "L PY ?|T PY 4|BE", ["0", "1"]),
        ("s5", SCALE, ["1000", "500"]),
        ("s5", "JU FB 251|XE: IW 0|BG: KF 1|KNKT: KY 1,0|OGR: KF ?|UGR: KF 0|FEH: F 0.1|BU: F 0.2|BE", ["1000", "500"]),
        ("s5", "L KB ?|T FW 10|L IB 0|DO FW 10|T QB 0|BE", ["5", "6"]),
        ("s5", "L KH ?|T FW 10|DO FW 10|A I 0.0|= Q 0.0|A I 9.0|= Q 0.1|BE", ["0109", "0209"]),
        ("s5", "OB 1|BE|OB 2|L KB ?|T QB 0|BE", ["1", "2"]),
        ("awl", "LD I0.0|EU|SHRB I0.1, Q0.0, ?", ["4", "5"]),
        ("awl", "LD I0.0|BMB IB1, QB0, ?", ["2", "1"]),
        ("awl", "LD I0.0|FILL 7, AQW0, ?", ["2", "1"]),
        ("awl", "LD SM0.0|BMB IB0, VB0, 2|LD V1.?|= Q0.0", ["0", "1"]),
        ("awl", "LD I0.0|MOVB ?, VB0|S Q0.0, VB0", ["2", "3"]),
        ("awl", "LD SM0.0|MOVD &AIW?, AC1|MOVD &QB2, AC2|MOVW *AC1, VW0|+D 2, AC2|MOVW VW0, *AC2", ["0", "2"]),
        ("awl", "LD SM0.1|ATCH 0, ?|ENI|MEND|INT 0|LD SM0.0|INCB QB0", ["0", "2"]),
    ] {
        let [a, b] = ["a", "b"].map(|stem| format!("{stem}.{extension}"));
        let texts = values.map(|value| text.replace('?', value).replace('|', "\n"));
        let folder = Folder::with(&[(&a, &texts[0]), (&b, &texts[1])]);
        assert!(
            folder.fieldsim(&format!("diff {a} {b} --runs 10 --for 10s")).finds_failure().contains("outputs differ"),
            "{text}"
        );
        folder.fieldsim(&format!("diff {a} {a} --runs 2 --for 10s")).ok();
    }
}

#[test]
fn they_leave_alone_the_bits_that_are_paired_by_name() {
    let text = "LD start\n= motor\nMOVD &VB0, AC1\nINCB *AC1\n";
    let (a, b) = ("start,I0.0\nmotor,Q0.0\n", "start,I1.1\nmotor,Q1.1\n");
    Folder::with(&[("a.awl", text), ("a.sym", a), ("b.awl", text), ("b.sym", b)])
        .fieldsim("diff a.awl b.awl --runs 5 --for 10s")
        .ok();
}

#[test]
fn xref_lists_those_that_are_known_before_the_program_runs() {
    let s5 = format!("L PW 0|T PY 2|{SCALE}").replace('?', "9").replace('|', "\n");
    let folder = Folder::with(&[("a.s5", &s5), ("a.awl", "LD I0.0\nSHRB I0.0, Q0.7, -2\nBMW IW2, QW4, 2\n")]);
    let operands = |file: &str| {
        let table = folder.fieldsim(&format!("xref {file}")).ok();
        let names = table.lines().filter_map(|row| row.split(' ').next());
        names.filter(|name| name.starts_with(['I', 'Q', 'P'])).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(operands("a.s5"), "IW0 IW76 QB2 QW4 PW0 PY2");
    assert_eq!(operands("a.awl"), "I0.0 I0.0 IW2 IW4 Q0.7 Q1.0 QW4 QW6");
}
