//! Resolves a written type into a type and its initial bytes.

use std::rc::Rc;
use std::sync::Arc;

use fieldsim_core::{DataType, Enumeration, Span};
use fieldsim_ir::MAX_MEMORY;
use rustc_hash::FxHashMap;

use super::variables::Layout;
use super::{Checker, Defined, Scope};
use crate::ast::{self, Initializer, Name, PouKind, TypeKind, TypeSpec};
use crate::limits::{MAX_DECLARED_BYTES, MAX_STRING_LENGTH, MAX_TYPE_DEPTH};
use crate::types::{Array, Type};
use crate::{Outcome, Reported};

/// The characters of a STRING whose declaration gives no length, as in matiec.
pub const DEFAULT_CAPACITY: usize = 126;

/// The elementary type of that name, including the strings.
pub fn elementary(name: &str) -> Option<Type> {
    match name.to_ascii_uppercase().as_str() {
        "STRING" => Some(Type::text(DEFAULT_CAPACITY, false)),
        "WSTRING" => Some(Type::text(DEFAULT_CAPACITY, true)),
        "LTIME" => Some(Type::Simple(DataType::Time)),
        other => DataType::elementary(other).map(Type::Simple),
    }
}

const ELEMENTARY: [&str; 21] = [
    "BOOL",
    "INT",
    "DINT",
    "SINT",
    "LINT",
    "UINT",
    "UDINT",
    "USINT",
    "ULINT",
    "BYTE",
    "WORD",
    "DWORD",
    "LWORD",
    "REAL",
    "LREAL",
    "TIME",
    "DATE",
    "TIME_OF_DAY",
    "DATE_AND_TIME",
    "STRING",
    "WSTRING",
];

impl Checker<'_> {
    /// `name` is that of the TYPE declaration, if this is one.
    pub(super) fn define(
        &mut self,
        spec: &TypeSpec,
        initial: Option<&Initializer>,
        name: Option<&Name>,
    ) -> Outcome<Defined> {
        let mut defined = self.deeper(spec.span, |checker| checker.type_spec(spec, name))?;
        if let Some(initial) = initial {
            self.spend(defined.image.len() as u64, spec.span)?;
            // A wrong initial value leaves the variable usable.
            _ = self.initialize(&defined.ty, Rc::make_mut(&mut defined.image).as_mut_slice(), initial);
        }
        Ok(defined)
    }

    /// Accounts for bytes that are about to be held.
    pub(super) fn spend(&mut self, bytes: u64, span: Span) -> Outcome<()> {
        if bytes > MAX_MEMORY.into() {
            let message = format!("this is larger than the limit of {} MiB of memory per PLC", MAX_MEMORY >> 20);
            return Err(self.error(span, message, "make its arrays smaller"));
        }
        let was_within = self.declared_bytes <= MAX_DECLARED_BYTES;
        self.declared_bytes += bytes;
        match self.declared_bytes <= MAX_DECLARED_BYTES {
            true => Ok(()),
            false if was_within => {
                let message =
                    format!("the declarations add up to more than the limit of {} MiB", MAX_DECLARED_BYTES >> 20);
                Err(self.error(span, message, "make the arrays smaller, or remove the types that are not used"))
            }
            false => Err(Reported),
        }
    }

    /// Refuses a type whose tree of variables would be too deep or too wide to walk.
    pub(super) fn bound(&mut self, ty: Type, span: Span) -> Outcome<Type> {
        if ty.depth() > MAX_TYPE_DEPTH {
            let message = format!("this type is nested deeper than the limit of {MAX_TYPE_DEPTH} levels");
            return Err(self.error(span, message, "flatten its arrays, structures and blocks"));
        }
        if ty.leaves() > MAX_MEMORY.into() {
            return Err(self.error(
                span,
                format!("this has more than the limit of {MAX_MEMORY} variables"),
                "make it smaller",
            ));
        }
        Ok(ty)
    }

    /// A type whose variables start as zero, or as an empty string.
    pub(super) fn plain(&mut self, ty: Type, span: Span) -> Outcome<Defined> {
        self.spend(ty.size().into(), span)?;
        let mut image = vec![0; ty.size() as usize];
        if let Some((capacity, _)) = ty.as_text() {
            image[..2].copy_from_slice(&(capacity as u16).to_le_bytes());
        }
        Ok(Defined { ty, image: Rc::new(image) })
    }

    fn starting_at(&mut self, ty: Type, value: i128, span: Span) -> Outcome<Defined> {
        let image = Rc::new(value.to_le_bytes()[..ty.size() as usize].to_vec());
        self.spend(image.len() as u64, span)?;
        Ok(Defined { ty, image })
    }

    fn type_spec(&mut self, spec: &TypeSpec, name: Option<&Name>) -> Outcome<Defined> {
        match &spec.kind {
            TypeKind::Invalid => Err(Reported),
            TypeKind::Named(name) => self.named_type(name),
            TypeKind::String { wide, capacity } => {
                let capacity = match capacity {
                    Some(capacity) => {
                        self.whole_within(capacity, "a string's length", 1, MAX_STRING_LENGTH.into())? as usize
                    }
                    None => DEFAULT_CAPACITY,
                };
                self.plain(Type::text(capacity, *wide), spec.span)
            }
            TypeKind::Subrange { base, low, high } => {
                let base_type = self.named_type(base)?.ty;
                let Some(data_type) = base_type.data_type().filter(|_| base_type.is_whole()) else {
                    return Err(self.error(base.span, format!("{base_type} has no subranges"), "use an integer type"));
                };
                let (least, greatest) = base_type.range();
                let low = self.whole_within(low, "the lower limit", least, greatest)?;
                let high = self.whole_within(high, "the upper limit", low, greatest)?;
                self.starting_at(Type::Subrange(data_type.clone(), low, high), low, spec.span)
            }
            TypeKind::Enumeration(members) => self.enumeration(members, name, spec.span),
            TypeKind::Array { bounds, element } => self.array(bounds, element, spec.span),
            TypeKind::Structure(members) => {
                let scope = Scope { built_in: self.scope.built_in, ..Scope::default() };
                let mut layout = Layout::new(None);
                self.within(scope, |checker| {
                    members.iter().for_each(|member| checker.declare_member(member, &mut layout));
                    checker.close_record(name.map_or("STRUCT", |name| &name.text), layout, None, spec.span)
                })
            }
        }
    }

    pub(super) fn named_type(&mut self, name: &Name) -> Outcome<Defined> {
        if let Some(ty) = elementary(&name.text).or(name.is("__STOPWATCH").then_some(Type::Stopwatch)) {
            return self.plain(ty, name.span);
        }
        if let Some((data_type, _)) = crate::clock_readings::type_named(name) {
            return self.plain(Type::Simple(data_type), name.span);
        }
        let Some(defined) = self.item(name) else {
            if name.key() == "any" || name.key().starts_with("any_") {
                return Err(self.error(name.span, "generic types (ANY) are not supported", "declare it with one type"));
            }
            let known = |checker: &Self| [ELEMENTARY.map(String::from).into(), checker.item_names()].concat();
            let hint = "add the file that declares it to the PLC's `program` list; vendors' libraries are not built in";
            // It is one mistake, however many variables have the type.
            let reported =
                self.unknown(name, format!("there is no type or function block `{}`", name.text), known, hint);
            self.lost_names.insert(name.key());
            return Err(reported);
        };
        match defined?.clone() {
            Defined { ty: Type::Record(record), .. }
                if record.code.is_some_and(|code| code.kind == PouKind::Function) =>
            {
                Err(self.error(
                    name.span,
                    format!("`{}` is a function, not a type", name.text),
                    "call it without an instance",
                ))
            }
            defined => Ok(defined),
        }
    }

    fn enumeration(
        &mut self,
        written: &[(Name, Option<ast::Expr>)],
        name: Option<&Name>,
        span: Span,
    ) -> Outcome<Defined> {
        let (mut members, mut seen, mut next) = (Vec::new(), FxHashMap::default(), 0i32);
        for (member, value) in written {
            if let Some(value) = value {
                next = self
                    .whole_within(value, "its value", i32::MIN.into(), i32::MAX.into())
                    .map_or(next, |value| value as i32);
            }
            match seen.insert(member.key(), member.span) {
                Some(first) => _ = self.declared_twice(member, first),
                None => members.push((member.text.clone(), next)),
            }
            next = next.wrapping_add(1);
        }
        let listed = || {
            format!("({})", members.iter().take(8).map(|(member, _)| member.as_str()).collect::<Vec<_>>().join(", "))
        };
        let enumeration = Arc::new(Enumeration { name: name.map_or_else(listed, |name| name.text.clone()), members });
        self.add_members(&enumeration);
        let first = enumeration.members.first().map_or(0, |&(_, value)| value);
        self.starting_at(Type::Simple(DataType::Enum(enumeration)), first.into(), span)
    }

    pub(super) fn add_members(&mut self, enumeration: &Arc<Enumeration>) {
        for (member, value) in &enumeration.members {
            let owners = self.members.entry(fieldsim_core::name::fold(member)).or_default();
            owners.push((enumeration.clone(), *value, self.scope.built_in));
        }
    }

    fn array(&mut self, written: &[(ast::Expr, ast::Expr)], element: &TypeSpec, span: Span) -> Outcome<Defined> {
        let (mut bounds, mut count) = (Vec::new(), 1u64);
        if written.len() > MAX_TYPE_DEPTH as usize {
            let message = format!("this array has more than the limit of {MAX_TYPE_DEPTH} dimensions");
            return Err(self.error(span, message, "use fewer"));
        }
        for (low, high) in written {
            let low = self.whole_within(low, "the lower bound", i32::MIN.into(), i32::MAX.into())?;
            let high = self.whole_within(high, "the upper bound", low, u32::MAX.into())?;
            count = count.saturating_mul((high - low + 1) as u64);
            bounds.push((low as i64, high as i64));
        }
        let element = self.define(element, None, None)?;
        self.spend(count.saturating_mul(element.ty.size().into()), span)?;
        let ty = self.bound(Type::Array(Rc::new(Array { bounds, element: element.ty, count: count as u32 })), span)?;
        Ok(Defined { ty, image: Rc::new(element.image.repeat(count as usize)) })
    }
}
