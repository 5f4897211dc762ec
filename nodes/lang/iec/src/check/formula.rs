//! Checks one expression whose names are tags.

use std::rc::Rc;

use fieldsim_core::{DataType, Diagnostics, Format, Place, Sources, Span, name};
use fieldsim_ir::LookupError;

use super::Checker;
use crate::ast::{self, Name, Section};
use crate::formula::Operand;
use crate::typed::{Checked, Routine};
use crate::types::{Field, LINT, LREAL, Storage, Type};
use crate::{Outcome, Reported};

/// `names` has what the resolver said of each name in `expr`. Gives the operands, and the place and type of the result.
pub fn formula(
    expr: &ast::Expr,
    names: Vec<(Result<DataType, LookupError>, String, Span)>,
    wanted: Option<&DataType>,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Outcome<(Checked, Vec<Operand>, Place, DataType)> {
    let mut checker = Checker::new(sources, diagnostics);
    let (mut operands, mut unresolved) = (Vec::new(), Vec::new());
    for (resolved, name, span) in names {
        match resolved {
            Ok(data_type) => {
                let place = checker.declare_operand(&name, &data_type, span)?;
                operands.push(Operand { name, data_type, place, span });
            }
            Err(error) => unresolved.push((error, name, span)),
        }
    }
    unresolved.retain(|(_, name, _)| !checker.members.contains_key(&name::fold(name)));
    for (error, _, span) in &unresolved {
        checker.error(*span, &error.problem, &error.hint);
    }
    if !unresolved.is_empty() {
        return Err(Reported);
    }
    let value = checker.value(expr)?;
    let ty = match (wanted, &value.ty) {
        (Some(wanted), _) => Type::Simple(wanted.clone()),
        (None, Type::AnyInt) => LINT,
        (None, Type::AnyReal) => LREAL,
        (None, ty) => ty.clone(),
    };
    let value = checker.coerce(value, &ty)?;
    let data_type = ty.data_type().cloned().ok_or(Reported)?;
    let result = checker.declare_operand("__result", &data_type, expr.span)?;
    let body = vec![checker.own_place(&checker.scope.fields["__result"]).assign(value)];
    let function = checker.program.declare();
    checker.routines.push(Routine { function, name: "formula".into(), span: expr.span, body });
    checker.program.scan = Some(function);
    checker.check_bodies();
    Ok((checker.finish(), operands, result, data_type))
}

impl Checker<'_> {
    fn declare_operand(&mut self, text: &str, data_type: &DataType, span: Span) -> Outcome<Place> {
        let defined = self.plain(Type::Simple(data_type.clone()), span)?;
        if let DataType::Enum(enumeration) = data_type
            && let owners = enumeration.members.first().and_then(|(first, _)| self.members.get(&name::fold(first)))
            && !owners.is_some_and(|owners| owners.iter().any(|(owner, ..)| owner == enumeration))
        {
            self.add_members(enumeration);
            let name = Name::new(&enumeration.name, span);
            self.items.insert((false, name.key()), (name, super::Lazy::Ready(Ok(defined.clone()))));
        }
        let offset = self.store(&defined.image, span)?;
        let field = Field::new(text, Section::Global, defined.ty, Storage::Fixed(offset), span);
        self.scope.fields.insert(name::fold(text), Rc::new(field));
        Ok(Place::new(offset, Format::of(data_type)))
    }
}
