//! Declares functions, function blocks and programs, and checks their bodies.

use std::rc::Rc;

use fieldsim_core::{Severity, Span};
use fieldsim_ir::{FunctionId, MAX_CALL_DEPTH};

use super::variables::Layout;
use super::{Checker, Defined, Scope};
use crate::ast::{self, Body, Declaration, Edge, Initializer, Name, Pou, PouKind, Section, TimeUnit, TypeSpec};
use crate::sfc::{Evolution, evolve};
use crate::typed::{Expr, ExprKind, Place, Root, Routine, Stmt};
use crate::types::{Code, Field, Record, Storage};
use crate::{Outcome, Reported};

/// A POU whose variables are known.
pub struct Unchecked {
    record: Rc<Record>,
    code: Code,
    time_unit: TimeUnit,
    span: Span,
    /// The offset and initial value of each VAR_TEMP.
    temporaries: Vec<(Rc<Field>, Vec<u8>)>,
    edges: Vec<(Name, Edge)>,
    statements: Vec<ast::Stmt>,
    driven: Vec<ast::Expr>,
}

/// The hidden variable that holds an edge input's last value.
fn memory_of(input: &Name) -> Name {
    Name::new(format!("__{}_was", input.text), input.span)
}

fn boolean(name: Name, section: Section, initial: bool) -> Declaration {
    let initial = Some(Rc::new(Initializer::Value(ast::Expr::boolean(initial, name.span))));
    Declaration { initial, ..Declaration::new(name.clone(), section, TypeSpec::named("BOOL", name.span)) }
}

impl Checker<'_> {
    pub(super) fn declare_pou(&mut self, pou: Pou) -> Outcome<Defined> {
        let Pou { kind, name, result, mut variables, body, time_unit, span } = pou;
        let evolution = match body {
            Body::Statements(statements) => Evolution { statements, ..Evolution::default() },
            Body::Chart(_) if kind == PouKind::Function => {
                return Err(self.error(
                    name.span,
                    "a function has no memory, so it can't be a chart",
                    "make it a FUNCTION_BLOCK",
                ));
            }
            Body::Chart(chart) => evolve(&chart, &variables, &name),
        };
        for diagnostic in evolution.diagnostics {
            if diagnostic.severity == Severity::Error { _ = self.report(diagnostic) } else { self.warn(diagnostic) }
        }
        // Constants come first, since the other declarations may use them.
        variables.sort_by_key(|variable| {
            !(variable.constant && matches!(variable.section, Section::Local | Section::External))
        });
        variables.extend(evolution.variables);
        let edges: Vec<(Name, Edge)> =
            variables.iter().filter_map(|input| Some((input.name.clone(), input.edge?))).collect();
        variables.extend(
            edges.iter().map(|(input, edge)| boolean(memory_of(input), Section::Local, *edge == Edge::Falling)),
        );
        let mut layout = Layout::new(Some(kind));
        self.scope.time_unit = time_unit;
        variables.iter().for_each(|variable| self.declare_member(variable, &mut layout));
        let eno = (!self.scope.fields.contains_key("eno"))
            .then(|| boolean(Name::new("ENO", name.span), Section::Output, true));
        for implicit in result.map(|spec| Declaration::new(name.clone(), Section::Local, spec)).into_iter().chain(eno) {
            self.declare_member(&implicit, &mut layout);
            let field = Rc::make_mut(&mut self.scope.fields[&implicit.name.key()]);
            (field.implicit, field.role) = (true, fieldsim_core::Role::Internal);
        }
        let temporaries = (self.scope.fields.values())
            .filter(|field| field.section == Section::Temp && kind != PouKind::Function)
            .filter_map(|field| match field.storage {
                Storage::Member(offset) => Some((field.clone(), layout.initial(offset, field.ty.size()).to_vec())),
                _ => None,
            })
            .collect();
        let code = Code { kind, function: self.program.declare(), built_in: self.scope.built_in, frame: None };
        let defined = self.close_record(&name.text, layout, Some(code), name.span)?;
        let (record, code) = defined.ty.as_instance().map(|(record, code)| (record.clone(), code)).ok_or(Reported)?;
        let Evolution { statements, driven, .. } = evolution;
        self.unchecked.push_back(Unchecked { record, code, time_unit, span, temporaries, edges, statements, driven });
        Ok(defined)
    }

    /// Checking one body may bring in more built-in POUs.
    pub(super) fn check_bodies(&mut self) {
        while let Some(pou) = self.unchecked.pop_front() {
            let scope = Scope {
                built_in: pou.code.built_in,
                time_unit: pou.time_unit,
                owner: pou.record.name.clone(),
                function: Some(pou.code.function),
                fields: pou.record.fields.clone(),
                frame: pou.code.frame.map(|(frame, _)| frame),
                ..Scope::default()
            };
            let body = self.within(scope, |checker| checker.body(&pou));
            self.routines.push(Routine {
                function: pou.code.function,
                name: pou.record.name.clone(),
                span: pou.span,
                body,
            });
        }
    }

    fn body(&mut self, pou: &Unchecked) -> Vec<Stmt> {
        let mut body = Vec::new();
        for (field, image) in &pou.temporaries {
            let place = self.own_place(field);
            let kind = match field.ty.scalar() {
                Some(scalar) => {
                    ExprKind::Constant(fieldsim_core::Place::new(0, fieldsim_core::Format::Little(scalar)).load(image))
                }
                None => ExprKind::Data(Rc::new(image.clone())),
            };
            body.push(place.assign(Expr::new(kind, field.ty.of_value(), field.span)));
        }
        for (input, edge) in &pou.edges {
            _ = self.detect_edge(input, *edge, pou.code, &mut body);
        }
        self.note_driven(&pou.driven);
        self.block(&pou.statements, &mut body);
        body
    }

    /// Within the body, the name of an edge input stands for the edge.
    fn detect_edge(&mut self, input: &Name, edge: Edge, code: Code, body: &mut Vec<Stmt>) -> Outcome<()> {
        let field = self.scope.fields[&input.key()].clone();
        if !field.ty.is_bool() || field.section != Section::Input || code.kind == PouKind::Function {
            let hint = "remove it, or use an R_TRIG or F_TRIG";
            return Err(self.error(
                input.span,
                "R_EDGE and F_EDGE are for the BOOL inputs of blocks and programs",
                hint,
            ));
        }
        let now = self.own_place(&field).load(input.span);
        let memory = self.own_place(&self.scope.fields[&memory_of(input).key()].clone());
        let comparison = if edge == Edge::Rising { fieldsim_ir::Comparison::Gt } else { fieldsim_ir::Comparison::Lt };
        let pulse = self.temporary(field.ty.clone());
        body.push(pulse.clone().assign(now.clone().compare(comparison, memory.clone().load(input.span))));
        body.push(memory.assign(now));
        self.scope.edges.insert(input.key(), pulse);
        Ok(())
    }

    /// The place of a variable of the POU that is being checked.
    pub(super) fn own_place(&self, field: &Field) -> Place {
        let base = self.scope.frame.map_or((Root::Instance, 0), |frame| (Root::Memory, frame));
        Place::new(base.0, base.1, field.ty.clone()).field(field)
    }

    /// Refuses recursion, and chains of calls that the engine would stop on.
    pub(super) fn check_calls(&mut self) {
        let mut callees: Vec<Vec<(FunctionId, Span)>> = vec![Vec::new(); self.program.functions.len()];
        self.calls.iter().for_each(|&(caller, callee, span)| callees[caller.0 as usize].push((callee, span)));
        let mut is_open = vec![false; callees.len()];
        // The longest chain of calls below each function, and the call that it starts with.
        let mut chains: Vec<(usize, Option<Span>)> = vec![(0, None); callees.len()];
        for first in 0..callees.len() {
            let mut path = vec![(first, None)];
            while let Some(&(caller, called_at)) = path.last() {
                is_open[caller] = true;
                match callees[caller].pop() {
                    Some((callee, span)) if is_open[callee.0 as usize] => {
                        let message = "this call leads back to the POU that makes it, and IEC 61131-3 has no recursion";
                        self.error(span, message, "use a loop");
                    }
                    Some((callee, span)) => path.push((callee.0 as usize, Some(span))),
                    None => {
                        is_open[caller] = false;
                        path.pop();
                        if let Some(&(outer, _)) = path.last() {
                            chains[outer] = chains[outer].max((chains[caller].0 + 1, called_at));
                        }
                    }
                }
            }
        }
        if let Some(&(_, Some(span))) = chains.iter().find(|&&(length, _)| length == MAX_CALL_DEPTH + 1) {
            let message = format!("from here, calls nest deeper than the limit of {MAX_CALL_DEPTH}");
            self.error(span, message, "call some of these POUs one after the other instead");
        }
    }
}
