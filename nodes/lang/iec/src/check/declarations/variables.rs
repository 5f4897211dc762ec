//! Gives each declared variable its type, its place and its initial value.

use std::rc::Rc;

use fieldsim_core::{Diagnostic, Format, Place, Role, Span};

use super::{Checker, Defined};
use crate::ast::{Declaration, PouKind, Section};
use crate::types::{Code, Field, Record, Storage, Type};
use crate::{Outcome, Reported};

/// What a VAR_IN_OUT points to before its first call: outside any memory, so that using it traps.
const UNBOUND: u32 = 1 << 31;

/// A record while its members are being placed. They go into the checker's scope.
pub struct Layout {
    kind: Option<PouKind>,
    image: Vec<u8>,
    alignment: u32,
    failed: bool,
}

impl Layout {
    /// `kind` is none for a structure.
    pub fn new(kind: Option<PouKind>) -> Self {
        Self { kind, image: Vec::new(), alignment: 1, failed: false }
    }

    /// The initial bytes of a member.
    pub fn initial(&self, offset: u32, size: u32) -> &[u8] {
        &self.image[offset as usize..][..size as usize]
    }
}

fn field_of(declaration: &Declaration, defined: &Defined, storage: Storage) -> Field {
    let Declaration { name, section, constant, retain, comment, address, .. } = declaration;
    let is_fixed_value =
        *constant && address.is_none() && matches!(section, Section::Local | Section::Global | Section::Temp);
    let value = defined.ty.scalar().filter(|_| is_fixed_value);
    let clock_reading = match &declaration.spec.kind {
        crate::ast::TypeKind::Named(name) => crate::clock_readings::type_named(name).map(|(_, reading)| reading),
        _ => None,
    };
    Field {
        constant: *constant,
        value: value.map(|scalar| Place::new(0, Format::Little(scalar)).load(&defined.image)),
        retain: *retain,
        clock_reading,
        comment: comment.clone(),
        ..Field::new(&name.text, *section, defined.ty.clone(), storage, name.span)
    }
}

impl Checker<'_> {
    pub(super) fn declared_type(&mut self, declaration: &Declaration) -> Outcome<Defined> {
        if let Some((last, defined)) = &self.shared
            && Rc::ptr_eq(&last.spec, &declaration.spec)
            && last.initial.as_ref().map(Rc::as_ptr) == declaration.initial.as_ref().map(Rc::as_ptr)
        {
            return defined.clone();
        }
        let defined = self.define(&declaration.spec, declaration.initial.as_deref(), None);
        self.shared = Some((declaration.clone(), defined.clone()));
        defined
    }

    pub(super) fn declare_global(&mut self, declaration: &Declaration) -> Outcome<Field> {
        let defined = self.declared_type(declaration)?;
        if let Some(address) = declaration.address.as_ref().filter(|address| !address.text.ends_with('*')) {
            return self.locate(address, field_of(declaration, &defined, Storage::Fixed(0)), &defined.image);
        }
        let offset = self.store(&defined.image, declaration.name.span)?;
        if declaration.constant {
            self.constants.insert(offset, offset + defined.ty.size());
        }
        let role = declaration.address.as_ref().map_or(Ok(Role::Internal), |address| self.role_of(address))?;
        Ok(Field { role, ..field_of(declaration, &defined, Storage::Fixed(offset)) })
    }

    /// Allocates memory that starts with those bytes.
    pub(super) fn store(&mut self, image: &[u8], span: Span) -> Outcome<u32> {
        let offset = self.allocate(image.len() as u32, span)?;
        self.program.memory[offset as usize..][..image.len()].copy_from_slice(image);
        Ok(offset)
    }

    /// A variable whose declaration fails is still known, so that its uses give no errors of their own.
    pub(super) fn declare_member(&mut self, declaration: &Declaration, layout: &mut Layout) {
        let name = &declaration.name;
        if let Some(first) = self.scope.fields.get_mut(&name.key()) {
            // Its uses may mean either, so they are not judged.
            let first = Rc::make_mut(first);
            first.ty = Type::Invalid;
            let span = first.span;
            self.declared_twice(name, span);
            return;
        }
        let field = self.member(declaration, layout).unwrap_or_else(|_| {
            Field::new(&name.text, declaration.section, Type::Invalid, Storage::Fixed(0), name.span)
        });
        self.scope.fields.insert(name.key(), Rc::new(field));
    }

    fn member(&mut self, declaration: &Declaration, layout: &mut Layout) -> Outcome<Field> {
        let Declaration { name, section, address, .. } = declaration;
        let defined = self.declared_type(declaration)?;
        if *section == Section::External {
            return self.external(declaration, &defined.ty);
        }
        let is_own_state = matches!(section, Section::Local | Section::Output | Section::Temp);
        if layout.kind == Some(PouKind::Function) && is_own_state && defined.ty.as_instance().is_some() {
            let message = format!("a function has no memory, so it can't hold an instance of {}", defined.ty);
            return Err(self.error(
                name.span,
                message,
                "make it a FUNCTION_BLOCK, or pass the instance as a VAR_IN_OUT",
            ));
        }
        if let Some(address) = address.as_ref().filter(|address| !address.text.ends_with('*')) {
            if layout.kind.is_none() {
                return Err(self.error(
                    address.span,
                    "a member of a structure can't have an address",
                    "locate the whole variable",
                ));
            }
            return self.locate(address, field_of(declaration, &defined, Storage::Fixed(0)), &defined.image);
        }
        // All instances share a constant table or string.
        if declaration.constant && *section == Section::Local && defined.ty.scalar().is_none() {
            return self.declare_global(declaration);
        }
        let is_program = layout.kind == Some(PouKind::Program);
        if *section == Section::InOut && !is_program {
            let offset = self.place_member(layout, &UNBOUND.to_le_bytes(), 4, name.span)?;
            return Ok(field_of(declaration, &defined, Storage::Pointer(offset)));
        }
        let offset = self.place_member(layout, &defined.image, defined.ty.alignment(), name.span)?;
        let role = match (address, section) {
            (Some(address), _) => self.role_of(address)?,
            (_, Section::Input) if is_program => Role::Input,
            (_, Section::Output) if is_program => Role::Output,
            _ => Role::Internal,
        };
        Ok(Field { role, ..field_of(declaration, &defined, Storage::Member(offset)) })
    }

    fn place_member(&mut self, layout: &mut Layout, image: &[u8], alignment: u32, span: Span) -> Outcome<u32> {
        let offset = layout.image.len().next_multiple_of(alignment as usize);
        // Past the limit, the whole size gives the error.
        let total = (offset + image.len()) as u64;
        let bytes = if total > fieldsim_ir::MAX_MEMORY.into() { total } else { image.len() as u64 };
        layout.failed = layout.failed || self.spend(bytes, span).is_err();
        if layout.failed {
            return Err(Reported);
        }
        layout.image.resize(offset, 0);
        layout.image.extend_from_slice(image);
        layout.alignment = layout.alignment.max(alignment);
        Ok(offset as u32)
    }

    fn external(&mut self, declaration: &Declaration, ty: &Type) -> Outcome<Field> {
        let name = &declaration.name;
        let Some(global) = self.global(name) else {
            let known = |checker: &Self| checker.globals.values().map(|(name, _)| name.text.clone()).collect();
            let hint = "declare it in a VAR_GLOBAL section of the configuration";
            return Err(self.unknown(name, format!("there is no global variable `{}`", name.text), known, hint));
        };
        let global = global?;
        if !global.ty.same(ty) && global.ty.as_text().zip(ty.as_text()).is_none_or(|(a, b)| a.1 != b.1) {
            let error = Diagnostic::error(format!("`{}` is {ty} here, but the global is {}", name.text, global.ty));
            return Err(self.report(
                error.at(declaration.spec.span).related(global.span, "declared here").hint("use the same type"),
            ));
        }
        let comment = if declaration.comment.is_empty() { &global.comment } else { &declaration.comment }.clone();
        let constant = global.constant || declaration.constant;
        Ok(Field { section: Section::External, constant, comment, ..Field::clone(&global) })
    }

    /// Makes a record of the fields in the scope.
    pub(super) fn close_record(
        &mut self,
        name: &str,
        layout: Layout,
        code: Option<Code>,
        span: Span,
    ) -> Outcome<Defined> {
        let Layout { mut image, alignment, failed, .. } = layout;
        if failed {
            return Err(Reported);
        }
        image.resize(image.len().max(1).next_multiple_of(alignment as usize), 0);
        let fields = std::mem::take(&mut self.scope.fields);
        let types = || fields.values().map(|field| &field.ty);
        let depth = 1 + types().map(Type::depth).max().unwrap_or(0);
        let leaves = types().fold(1, |sum: u64, ty| sum.saturating_add(ty.leaves()));
        let code = match code {
            Some(code) if code.kind == PouKind::Function => {
                Some(Code { frame: Some((self.store(&image, span)?, self.store(&image, span)?)), ..code })
            }
            code => code,
        };
        let of = |sections: &[Section]| -> Vec<Rc<Field>> {
            let is_listed =
                |key: &str, field: &Field| sections.contains(&field.section) && !matches!(key, "en" | "eno");
            fields.iter().filter(|(key, field)| is_listed(key, field)).map(|(_, field)| field.clone()).collect()
        };
        let parameters = of(&[Section::Input, Section::InOut, Section::Output]);
        let in_outs = fields.values().filter(|field| matches!(field.storage, Storage::Pointer(_))).cloned().collect();
        let record = Record {
            name: name.into(),
            parameters,
            in_outs,
            fields,
            size: image.len() as u32,
            alignment,
            depth,
            leaves,
            code,
        };
        Ok(Defined { ty: self.bound(Type::Record(Rc::new(record)), span)?, image: Rc::new(image) })
    }
}
