//! Gives each declared variable its type, its place and its initial value.
//!
//! `VAR_EXTERNAL level : INT; END_VAR` passes if there is a global `level` of that type, and fails otherwise. So does a
//! name that is declared twice in one POU, and an instance of a block inside a function.

use std::rc::Rc;
use std::sync::Arc;

use fieldsim_core::{Diagnostic, Format, Place, Role, Span};
use fieldsim_ir::Chart;

use crate::ast::{Declaration, PouKind, Section};
use crate::check::declarations::addresses::is_incomplete;
use crate::check::{Checker, ResolvedType};
use crate::types::{Code, Field, Frame, POINTER, Record, Storage, Type};
use crate::{Outcome, Reported, hidden};

/// What a VAR_IN_OUT points to before its first call: outside any memory, so that using it traps.
const UNBOUND: u32 = 1 << 31;

/// A record while its members are being placed. [`Checker::declare_member`] adds each member's bytes here and its field
/// to the checker's scope, and [`Checker::close_record`] makes the record of both.
pub struct RecordBuilder {
    /// The kind of POU whose variables these are. A structure has none.
    kind: Option<PouKind>,
    /// The initial bytes of the members so far.
    image: Vec<u8>,
    alignment: u32,
    /// Whether the record has grown past a limit, which has been reported.
    failed: bool,
    /// The charts whose steps are among the members.
    pub charts: Vec<Arc<Chart>>,
}

impl RecordBuilder {
    /// Starts the record of a POU of that kind, or without one a structure.
    pub fn new(kind: Option<PouKind>) -> Self {
        Self { kind, image: Vec::new(), alignment: 1, failed: false, charts: Vec::new() }
    }

    /// The initial bytes of a member.
    pub fn initial(&self, offset: u32, size: u32) -> &[u8] {
        &self.image[offset as usize..][..size as usize]
    }
}

fn field_of(declaration: &Declaration, defined: &ResolvedType, storage: Storage) -> Field {
    let Declaration { name, section, constant, retain, comment, address, .. } = declaration;
    let is_fixed_value =
        *constant && address.is_none() && matches!(section, Section::Local | Section::Global | Section::Temp);
    let value = defined.ty.scalar().filter(|_| is_fixed_value);
    let clock_reading = match &declaration.spec.kind {
        crate::ast::TypeKind::Named(name) => crate::clock_readings::type_named(name).map(|(_, reading)| reading),
        _ => None,
    };
    Field {
        stable_name: declaration.stable_name.clone(),
        constant: *constant,
        value: value.map(|scalar| Place::new(0, Format::Little(scalar)).load(&defined.image)),
        retain: *retain,
        clock_reading,
        comment: comment.clone(),
        ..Field::new(&name.text, *section, defined.ty.clone(), storage, name.span)
    }
}

impl Checker<'_> {
    /// The type and initial value of a declaration.
    pub fn declared_type(&mut self, declaration: &Declaration) -> Outcome<ResolvedType> {
        if let Some((last, defined)) = &self.last_declaration
            && Rc::ptr_eq(&last.spec, &declaration.spec)
            && last.initial.as_ref().map(Rc::as_ptr) == declaration.initial.as_ref().map(Rc::as_ptr)
        {
            return defined.clone();
        }
        let defined = self.resolve_type(&declaration.spec, declaration.initial.as_deref(), None);
        self.last_declaration = Some((declaration.clone(), defined.clone()));
        defined
    }

    /// Gives a variable memory of its own, or puts it at its address.
    pub fn declare_global(&mut self, declaration: &Declaration) -> Outcome<Field> {
        let defined = self.declared_type(declaration)?;
        if let Some(address) = declaration.address.as_ref().filter(|address| !is_incomplete(address)) {
            return self.locate(address, field_of(declaration, &defined, Storage::Fixed(0)), &defined.image);
        }
        let offset = self.allocate_with(&defined.image, declaration.name.span)?;
        if declaration.constant {
            self.memory.constants.insert(offset, offset + defined.ty.size());
        }
        let role = declaration.address.as_ref().map_or(Ok(Role::Internal), |address| self.role_of(address))?;
        Ok(Field { role, ..field_of(declaration, &defined, Storage::Fixed(offset)) })
    }

    /// Adds a variable to the record that is being built. One whose declaration fails is still known, so that its uses
    /// give no errors of their own.
    pub fn declare_member(&mut self, declaration: &Declaration, builder: &mut RecordBuilder) {
        let name = &declaration.name;
        if let Some(first) = self.scope.fields.get_mut(&name.key()) {
            // Its uses may mean either, so they are not judged.
            let first = Rc::make_mut(first);
            first.ty = Type::Invalid;
            let span = first.span;
            self.declared_twice(name, span);
            return;
        }
        let field = self.member(declaration, builder).unwrap_or_else(|_| {
            Field::new(&name.text, declaration.section, Type::Invalid, Storage::Fixed(0), name.span)
        });
        self.scope.fields.insert(name.key(), Rc::new(field));
    }

    /// Decides where a variable of a POU or a structure lies.
    fn member(&mut self, declaration: &Declaration, builder: &mut RecordBuilder) -> Outcome<Field> {
        let Declaration { name, section, address, .. } = declaration;
        let defined = self.declared_type(declaration)?;
        if *section == Section::External {
            return self.external(declaration, &defined.ty);
        }
        let is_own_state = matches!(section, Section::Local | Section::Output | Section::Temp);
        if builder.kind == Some(PouKind::Function) && is_own_state && defined.ty.as_instance().is_some() {
            let message = format!("a function has no memory, so it can't hold an instance of {}", defined.ty);
            return Err(self.error(
                name.span,
                message,
                "make it a FUNCTION_BLOCK, or pass the instance as a VAR_IN_OUT",
            ));
        }
        if let Some(address) = address.as_ref().filter(|address| !is_incomplete(address)) {
            if builder.kind.is_none() {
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
        let is_program = builder.kind == Some(PouKind::Program);
        if *section == Section::InOut && !is_program {
            let offset = self.place_member(builder, &UNBOUND.to_le_bytes(), POINTER.alignment(), name.span)?;
            return Ok(field_of(declaration, &defined, Storage::Pointer(offset)));
        }
        let offset = self.place_member(builder, &defined.image, defined.ty.alignment(), name.span)?;
        let role = match (address, section) {
            (Some(address), _) => self.role_of(address)?,
            (_, Section::Input) if is_program => Role::Input,
            (_, Section::Output) if is_program => Role::Output,
            _ => Role::Internal,
        };
        Ok(Field { role, ..field_of(declaration, &defined, Storage::Member(offset)) })
    }

    /// Appends a member's bytes to the record, and gives their offset.
    fn place_member(&mut self, builder: &mut RecordBuilder, image: &[u8], alignment: u32, span: Span) -> Outcome<u32> {
        let offset = builder.image.len().next_multiple_of(alignment as usize);
        // Past the limit, the whole size gives the error.
        let total = (offset + image.len()) as u64;
        let bytes = if total > fieldsim_ir::MAX_MEMORY.into() { total } else { image.len() as u64 };
        builder.failed = builder.failed || self.count_declared_bytes(bytes, span).is_err();
        if builder.failed {
            return Err(Reported);
        }
        builder.image.resize(offset, 0);
        builder.image.extend_from_slice(image);
        builder.alignment = builder.alignment.max(alignment);
        Ok(offset as u32)
    }

    /// Binds a VAR_EXTERNAL to its global. Strings may differ in their capacity.
    fn external(&mut self, declaration: &Declaration, ty: &Type) -> Outcome<Field> {
        let name = &declaration.name;
        let Some(global) = self.global(name) else {
            let known = |checker: &Self| checker.names.globals.values().map(|(name, _)| name.text.clone()).collect();
            let hint = "declare it in a VAR_GLOBAL section of the configuration";
            return Err(self.report_unknown(name, format!("there is no global variable `{}`", name.text), known, hint));
        };
        let global = global?;
        if !global.ty.same(ty) && !global.ty.is_text_like(ty) {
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
    pub fn close_record(
        &mut self,
        name: &str,
        builder: RecordBuilder,
        code: Option<Code>,
        span: Span,
    ) -> Outcome<ResolvedType> {
        let RecordBuilder { mut image, alignment, failed, charts, .. } = builder;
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
                let frame = Frame {
                    variables: self.allocate_with(&image, span)?,
                    initial_values: self.allocate_with(&image, span)?,
                };
                Some(Code { frame: Some(frame), ..code })
            }
            code => code,
        };
        let is_parameter = |key: &str, field: &Field| {
            matches!(field.section, Section::Input | Section::InOut | Section::Output) && !matches!(key, "en" | "eno")
        };
        let parameters =
            fields.iter().filter(|(key, field)| is_parameter(key, field)).map(|(_, field)| field.clone()).collect();
        let in_outs = fields.values().filter(|field| matches!(field.storage, Storage::Pointer(_))).cloned().collect();
        let record = Record {
            name: name.into(),
            is_hidden: hidden::is_hidden(name),

            parameters,
            in_outs,
            fields,
            size: image.len() as u32,
            alignment,
            depth,
            leaves,
            code,
            charts,
        };
        Ok(ResolvedType { ty: self.limit_size_of_tree(Type::Record(Rc::new(record)), span)?, image: Rc::new(image) })
    }
}
