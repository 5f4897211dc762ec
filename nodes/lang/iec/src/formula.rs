//! Compiles one Structured Text expression over tags, for scenarios and alarms.

use fieldsim_core::{DataType, Diagnostic, Diagnostics, Place, Sources, Span};
use fieldsim_ir::{LookupError, Program};
use indexmap::IndexMap;

use super::ast::{Expr, ExprKind};
use super::syntax::OddNames;
use super::{Parser, check, lower, run_passes};

/// A program whose scan computes `result` from `operands`.
#[derive(Clone, Debug)]
pub struct Formula {
    pub program: Program,
    /// Each name once, in the order of the text.
    pub operands: Vec<Operand>,
    pub result: Place,
    pub data_type: DataType,
}

/// A tag that a formula reads. Its value is to be written to `place` before each scan.
#[derive(Clone, Debug)]
pub struct Operand {
    /// As it was given to the resolver.
    pub name: String,
    pub data_type: DataType,
    pub place: Place,
    pub span: Span,
}

/// Compiles `text`, which stands at `span`; the two differ where a file escapes its strings. `resolve` gives the type
/// of a name such as `filler.%QX0.1`. If a type is `wanted`, the result must convert to it without being asked to.
/// `odd_names` gives the length of a name at the start of a text that is to be one word, such as the unit `keg-b`.
pub fn compile_formula(
    text: &str,
    span: Span,
    wanted: Option<&DataType>,
    odd_names: OddNames,
    resolve: &mut dyn FnMut(&str) -> Result<DataType, LookupError>,
    diagnostics: &mut Diagnostics,
) -> Option<Formula> {
    let errors = diagnostics.error_count();
    // The resolver stays on the caller's thread, between two trips to the compiler's.
    let (expr, names) = run_passes(diagnostics, |diagnostics| {
        let mut expr = Parser::with_names(text, span, odd_names, diagnostics).whole(Parser::expression)?;
        let mut names = IndexMap::new();
        gather(&mut expr, &mut names, diagnostics);
        Some((expr, names))
    })?;
    let names: Vec<_> = names.into_values().map(|(name, span)| (resolve(&name), name, span)).collect();
    run_passes(diagnostics, move |diagnostics| {
        let (checked, operands, result, data_type) =
            check::formula(&expr, names, wanted, &mut Sources::new(), diagnostics).ok()?;
        let program = (diagnostics.error_count() == errors).then(|| diagnostics.report(lower::lower(checked)))??;
        diagnostics.report(program.verify())?;
        Some(Formula { program, operands, result, data_type })
    })
}

/// Makes each dotted name one plain name, and lists it.
fn gather(expr: &mut Expr, names: &mut IndexMap<String, (String, Span)>, diagnostics: &mut Diagnostics) {
    if let Some(path) = expr.path() {
        names.entry(fieldsim_core::name::fold(&path)).or_insert((path.clone(), expr.span));
        expr.kind = ExprKind::Name(path);
        return;
    }
    match &mut expr.kind {
        ExprKind::Negate(inner) | ExprKind::Not(inner) => gather(inner, names, diagnostics),
        ExprKind::Binary(_, left, right) => [left, right].into_iter().for_each(|side| gather(side, names, diagnostics)),
        ExprKind::Call(_, arguments) => {
            arguments.iter_mut().for_each(|argument| gather(&mut argument.value, names, diagnostics))
        }
        ExprKind::Member(..) | ExprKind::Index(..) | ExprKind::Bit(..) => {
            let error = Diagnostic::error("this doesn't name one tag").at(expr.span);
            diagnostics.push(error.hint("write each index as a plain number"));
            expr.kind = ExprKind::Invalid;
        }
        _ => {}
    }
}
