//! Which values may stand where another type is needed, and which type two operands meet in.

use fieldsim_core::{DataType, Diagnostic, Scalar, Span, name};
use fieldsim_ir::{BinaryOp, Comparison, UnaryOp};

use super::Checker;
use crate::typed::{Expr, ExprKind};
use crate::types::{DINT, LINT, LREAL, Type};
use crate::{Outcome, Reported};

const SIGNED: [DataType; 4] = [DataType::Sint, DataType::Int, DataType::Dint, DataType::Lint];

fn covers(outer: (i128, i128), inner: (i128, i128)) -> bool {
    outer.0 <= inner.0 && inner.1 <= outer.1
}

/// The narrowest signed type that holds both ranges, or else LINT.
fn signed_for(a: (i128, i128), b: (i128, i128)) -> Type {
    SIGNED.map(Type::Simple).into_iter().find(|ty| covers(ty.range(), a) && covers(ty.range(), b)).unwrap_or(LINT)
}

pub fn signed_of_size(size: u32) -> Type {
    SIGNED.map(Type::Simple).into_iter().find(|ty| ty.size() == size).unwrap_or(LINT)
}

/// The type in which a value meets others of type `ty`. Values that have no type yet come last.
fn meet(ty: Type, value: &Expr) -> Option<Type> {
    let other = &value.ty;
    Some(match (&ty, other) {
        (_, Type::Member(_)) if ty.is_enumeration() => ty,
        (_, Type::AnyInt) if ty.is_bool() || ty.is_real() => ty,
        (Type::AnyInt, Type::AnyInt) => ty,
        (_, Type::AnyInt) if ty.is_whole() => match value.whole().map(|number| (number, number)) {
            Some(literal) if !covers(ty.range(), literal) => signed_for(ty.range(), literal),
            _ => ty,
        },
        (_, Type::AnyReal) if ty.is_number() => {
            if ty.is_real() {
                ty
            } else {
                Type::AnyReal
            }
        }
        _ if ty.same(other) => ty,
        _ if ty.is_real() && other.is_real() => LREAL,
        _ if ty.is_number() && other.is_number() && (ty.is_real() || other.is_real()) => {
            if ty.is_real() {
                ty
            } else {
                other.clone()
            }
        }
        _ if ty.is_whole() && other.is_whole() => match (ty.range(), other.range()) {
            (a, b) if covers(a, b) => ty,
            (a, b) if covers(b, a) => other.clone(),
            (a, b) => signed_for(a, b),
        },
        _ if (ty.is_enumeration() && other.is_whole()) || (ty.is_whole() && other.is_enumeration()) => DINT,
        _ => match (ty.as_text()?, other.as_text()?) {
            ((a, wide), (b, other_wide)) if wide == other_wide => Type::text(a.max(b), wide),
            _ => return None,
        },
    })
}

impl Checker<'_> {
    /// The type that all the values can take. `what` names the operation.
    pub(super) fn common_type(&mut self, values: &[&Expr], what: &str, span: Span) -> Outcome<Type> {
        let mut ordered = values.to_vec();
        ordered.sort_by_key(|value| match value.ty {
            Type::AnyReal => 1,
            Type::AnyInt => 2,
            Type::Member(_) => 3,
            _ => 0,
        });
        if let Type::Member(member) = &ordered[0].ty {
            return Err(self.ambiguous(member, span));
        }
        ordered[1..].iter().try_fold(ordered[0].ty.clone(), |ty, value| {
            meet(ty.clone(), value).ok_or_else(|| {
                let hint = conversion_hint(&value.ty, &ty);
                self.error(span, format!("{what} can't combine {ty} and {}", value.ty), hint)
            })
        })
    }

    /// Brings a value to the type that [`Checker::common_type`] gave, or to a wider one.
    pub(super) fn cast(&mut self, value: Expr, ty: &Type) -> Outcome<Expr> {
        match &value.ty {
            Type::Member(_) | Type::AnyInt if ty.is_bool() || ty.is_enumeration() => self.coerce(value, ty),
            own if own.same(ty) => Ok(value),
            _ => Ok(value.widen(ty)),
        }
    }

    pub(super) fn unify(&mut self, values: Vec<Expr>, what: &str, span: Span) -> Outcome<Vec<Expr>> {
        let ty = self.common_type(&values.iter().collect::<Vec<_>>(), what, span)?;
        let with_type = |value: Expr| Expr { ty: ty.clone(), ..value };
        values.into_iter().map(|value| self.cast(value, &ty).map(with_type)).collect()
    }

    pub(super) fn ambiguous(&mut self, member: &str, span: Span) -> Reported {
        let owner = self.members.get(&name::fold(member)).map_or("TYPE", |owners| &owners[0].0.name);
        let hint = format!("name the one you mean, as in `{owner}#{member}`");
        self.error(span, format!("several enumerations have a member `{member}`"), hint)
    }

    /// Accepts an integer, a bit string or a member of an enumeration.
    pub(super) fn whole_operand(&mut self, value: Expr, what: &str) -> Outcome<Expr> {
        match &value.ty {
            ty if ty.is_whole() => Ok(value),
            ty if ty.is_enumeration() => Ok(value.convert(&DINT)),
            ty => Err(self.error(
                value.span,
                format!("{what} must be a whole number, not {ty}"),
                conversion_hint(ty, &Type::Simple(DataType::Int)),
            )),
        }
    }

    /// Converts as an assignment does: without being asked to, but only where no magnitude is lost.
    pub(super) fn coerce(&mut self, value: Expr, target: &Type) -> Outcome<Expr> {
        let (from, to, span) = (value.ty.clone(), target.of_value(), value.span);
        let literal = value.whole().filter(|_| matches!(from, Type::AnyInt) || matches!(target, Type::Subrange(..)));
        if let Some(number) = literal
            .filter(|&number| to.is_whole() && !matches!(to, Type::AnyInt) && !covers(target.range(), (number, number)))
        {
            let (least, greatest) = target.range();
            return Err(self.error(
                span,
                format!("{number} doesn't fit {target}"),
                format!("its values are {least} to {greatest}"),
            ));
        }
        let converted = match (&from, &to) {
            (_, Type::Invalid) => return Err(Reported),
            (Type::Member(member), Type::Simple(DataType::Enum(_))) => return self.enumerated(&to, member, span),
            (Type::Member(member), _) => return Err(self.ambiguous(member, span)),
            _ if from.same(&to) => value,
            // NOT has set the other bits.
            (Type::AnyInt, _) if to.is_bool() && is_flag(&value) => {
                value.convert(&DINT).binary(BinaryOp::And, Expr::number(1, DINT, span)).convert(&to)
            }
            (Type::AnyInt, _) if to.is_number() => value.convert(&to),
            (Type::AnyReal, _) if to.is_real() => {
                let real = value.convert(&to);
                if to.scalar() == Some(Scalar::F32)
                    && real.bits().is_some_and(|bits| f32::from_bits(bits as u32).is_infinite())
                {
                    return Err(self.error(span, "this number doesn't fit REAL", "use an LREAL"));
                }
                real
            }
            // The current result of an instruction list may start as a literal, and later be any whole value.
            (_, Type::AnyInt) if from.is_whole() || from.is_bool() => value.convert(&to),
            _ if from.is_enumeration() && to.is_whole() => value.convert(&to),
            _ if from.is_number() && to.is_real() => {
                if from.is_real() && to.scalar() == Some(Scalar::F32) {
                    self.warn_of_loss(&from, &to, "loses digits", span);
                }
                value.widen(&to)
            }
            _ if from.is_whole() && to.is_whole() && from.size() <= to.size() => {
                if !covers(to.range(), from.range())
                    && !from.is_bit_string()
                    && !to.is_bit_string()
                    && value.bits().is_none()
                {
                    self.warn_of_loss(&from, &to, "can change the sign", span);
                }
                value.widen(&to)
            }
            _ if from.is_whole() && to.is_whole() && value.whole().is_some_and(|n| covers(to.range(), (n, n))) => {
                value.convert(&to)
            }
            _ if from.as_text().zip(to.as_text()).is_some_and(|(a, b)| a.1 == b.1) => value,
            _ => return Err(self.error(span, format!("expected {target}, found {from}"), conversion_hint(&from, &to))),
        };
        Ok(match *target {
            Type::Subrange(_, low, high) => self.clamp(converted, low, high),
            _ => converted,
        })
    }

    fn warn_of_loss(&mut self, from: &Type, to: &Type, loss: &str, span: Span) {
        let warning = Diagnostic::warning(format!("converting {from} to {to} {loss}")).at(span);
        self.warn(warning.hint(format!("write {from}_TO_{to}(...) if that is meant")));
    }

    fn clamp(&mut self, value: Expr, low: i128, high: i128) -> Expr {
        let mut statements = Vec::new();
        let value = self.hold(value, &mut statements);
        let [low, high] = [low, high].map(|limit| Expr::number(limit, value.ty.clone(), value.span));
        let capped = value.clone().compare(Comparison::Gt, high.clone()).select(high, value.clone());
        value.compare(Comparison::Lt, low.clone()).select(low, capped).after(statements)
    }

    /// The member of that enumeration.
    pub(super) fn enumerated(&mut self, ty: &Type, member: &str, span: Span) -> Outcome<Expr> {
        let Some(DataType::Enum(enumeration)) = ty.data_type() else { return Err(Reported) };
        let owners = self.members.get(&name::fold(member)).map_or(&[][..], Vec::as_slice);
        match owners.iter().find(|(owner, ..)| owner == enumeration) {
            Some(&(_, value, _)) => Ok(Expr::number(value.into(), ty.clone(), span)),
            None if !self.scope.unknown.insert(name::fold(member)) => Err(Reported),
            None => {
                let hint = name::hint(member, enumeration.members.iter().map(|(name, _)| name).take(1000));
                Err(self.error(span, format!("{ty} has no member `{member}`"), hint))
            }
        }
    }
}

/// Whether a whole number without a type comes from the literals 0 and 1, which are also Boolean ones.
fn is_flag(value: &Expr) -> bool {
    match &value.kind {
        ExprKind::Load(_) => true,
        ExprKind::Select(parts) => is_flag(&parts[1]) && is_flag(&parts[2]),
        ExprKind::Binary(BinaryOp::And | BinaryOp::Or | BinaryOp::Xor, left, right) => is_flag(left) && is_flag(right),
        ExprKind::After(_, inner) | ExprKind::Probed(_, inner) | ExprKind::Unary(UnaryOp::Not, inner) => is_flag(inner),
        _ => matches!(value.whole(), Some(0 | 1)),
    }
}

pub fn conversion_hint(from: &Type, to: &Type) -> String {
    let is_elementary = |ty: &Type| ty.data_type().is_some() && !ty.is_enumeration();
    match from {
        _ if to.is_bool() && from.is_number() => "compare it with something, as in `x <> 0`".into(),
        _ if matches!(to, Type::AnyInt) => format!("another path brings a literal here: give that the type {from}"),
        Type::AnyInt | Type::AnyReal if to.is(&DataType::Time) => "write a duration such as T#500ms".into(),
        Type::AnyReal if to.is_whole() => "write a whole number, or convert it with TRUNC or REAL_TO_INT".into(),
        _ if from.as_text().is_some() && to.as_text().is_some() => {
            "a 'STRING' has single quotes, and a \"WSTRING\" double ones".into()
        }
        _ if is_elementary(from) && is_elementary(to) => format!("convert it with {from}_TO_{to}(...)"),
        Type::Record(record) if record.code.is_some() || record.name.starts_with("__") => {
            let outputs =
                record.fields.values().filter(|field| field.ty.same(to) && field.section != crate::ast::Section::Input);
            let mut names = outputs.map(|field| field.name.as_str());
            format!(
                "name one of its members{}",
                names.next().map_or(String::new(), |name| format!(", such as `.{name}`"))
            )
        }
        _ => format!("use a value of type {to}"),
    }
}
