//! Single expressions over tags, as scenarios and alarms have them.

use std::sync::Arc;

use fieldsim_core::{DataType, Diagnostics, Enumeration, Sources, Span};
use fieldsim_ir::{Location, LookupError, Shape, Variable};
use fieldsim_lang::iec::compile_formula;
use fieldsim_testbench::TestPlc;

fn tag(name: &str) -> Result<(DataType, &'static str), LookupError> {
    let mode = Enumeration { name: "mode".into(), members: vec![("STOP".into(), 0), ("RUN".into(), 1)] };
    Ok(match name {
        "floor.kegs_filled" => (DataType::Dint, "3"),
        "filler.%QX0.1" | "washer.Q6.4" | "washer.V.AGUA" => (DataType::Bool, "1"),
        "a.cells[2,-1].t1.ET" => (DataType::Time, "1500"),
        "a.sys.mode" | "b.sys.mode" => (DataType::Enum(Arc::new(mode)), "RUN"),
        "a.label" => (DataType::String { capacity: 9, wide: false }, "keg"),
        _ => return Err(LookupError::new(format!("no tag `{name}`"), "check it")),
    })
}

fn evaluate(text: &str, wanted: Option<&DataType>) -> Result<String, String> {
    let (mut sources, mut diagnostics) = (Sources::new(), Diagnostics::new());
    let span = Span::new(sources.add("a.toml", format!("x = \"{text}\"")), 5..5 + text.len());
    let Some(mut formula) =
        compile_formula(text, span, wanted, &|_| None, &mut |name| Ok(tag(name)?.0), &mut diagnostics)
    else {
        assert_eq!(diagnostics.iter().count(), 1);
        return Err(diagnostics.render(&sources, false));
    };
    for operand in &formula.operands {
        let value = operand.data_type.parse(tag(&operand.name).unwrap().1).unwrap();
        operand.place.write(&mut formula.program.memory, &value);
    }
    let shape = Shape::Leaf { format: formula.result.format, data_type: formula.data_type };
    formula.program.variables.push(Variable::new("result", shape, Location::Fixed(formula.result.offset), span));
    Ok(TestPlc::new(formula.program, sources).scan().get("result"))
}

#[test]
fn a_formula_reads_every_form_of_tag() {
    for text in [
        "floor.kegs_filled = 3 AND filler.%QX0.1 AND washer.Q6.4 & washer.V.AGUA",
        "a.cells[2, -1].t1.ET > T#1s",
        "a.sys.mode = RUN AND b.sys.mode <> mode#STOP AND a.sys.mode = b.sys.mode",
        "LEN(a.label) = MAX(floor.kegs_filled, 1) AND a.label = 'keg'",
    ] {
        assert_eq!(evaluate(text, Some(&DataType::Bool)).as_deref(), Ok("1"), "{text}");
    }
    assert_eq!(evaluate("floor.kegs_filled * 0.5", None).as_deref(), Ok("1.5"));
}

#[test]
fn a_wrong_formula_gives_one_error_at_its_column() {
    for (text, part) in [
        ("1 < floor.kegs", "a.toml:1:10"),
        ("a.sys.mode = RUNS", "no tag `RUNS`"),
        ("floor.kegs_filled", "expected BOOL, found DINT"),
        ("floor.kegs_filled == 3", "write `=`"),
        ("a.cells[floor.kegs_filled].x", "plain number"),
        ("washer.Q6.4 washer.Q6.4", "expected nothing more"),
    ] {
        let error = evaluate(text, Some(&DataType::Bool)).unwrap_err();
        assert!(error.contains(part), "{error}");
    }
}
