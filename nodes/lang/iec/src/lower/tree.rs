//! Builds the tree of variables that tags are looked up in.

use std::rc::Rc;
use std::sync::Arc;

use fieldsim_core::Role;
use fieldsim_ir::{Location, RecordKind, Shape, Variable};
use rustc_hash::FxHashMap;

use crate::ast::PouKind;
use crate::types::{Field, Record, Storage, Type};

/// The records that have been described so far. All instances of a type share one description.
#[derive(Default)]
struct Shapes(FxHashMap<*const Record, Arc<fieldsim_ir::Record>>);

/// Describes the top-level variables, with all that they hold.
pub fn variables(fields: &[Rc<Field>]) -> Vec<Variable> {
    let mut shapes = Shapes::default();
    fields.iter().filter_map(|field| shapes.variable(field)).collect()
}

impl Shapes {
    /// Describes a field, unless it is no tag. A VAR_IN_OUT is watched under the name of the variable that it refers
    /// to.
    fn variable(&mut self, field: &Field) -> Option<Variable> {
        if field.implicit {
            return None;
        }
        let location = match field.storage {
            Storage::Member(offset) => Location::Member(offset),
            Storage::Fixed(offset) => Location::Fixed(offset),
            Storage::Pointer(_) => return None,
        };
        Some(Variable {
            role: if field.constant && field.role == Role::Internal { Role::ReadOnly } else { field.role },
            stable_name: field.stable_name.clone(),
            subrange: field.ty.subrange(),
            retain: field.retain,
            clock_reading: field.clock_reading,
            address: field.address.clone(),
            comment: field.comment.clone(),
            ..Variable::new(&field.name, self.shape(&field.ty)?, location, field.span)
        })
    }

    fn shape(&mut self, ty: &Type) -> Option<Shape> {
        Some(match ty {
            Type::Array(array) => Shape::Array {
                bounds: array.bounds.clone(),
                stride: array.element.size(),
                element: Arc::new(self.shape(&array.element)?),
            },
            Type::Record(record) => Shape::Record(self.record(record, ty)),
            _ => Shape::Leaf { format: ty.format()?, data_type: ty.data_type()?.clone() },
        })
    }

    fn record(&mut self, record: &Rc<Record>, ty: &Type) -> Arc<fieldsim_ir::Record> {
        if let Some(known) = self.0.get(&Rc::as_ptr(record)) {
            return known.clone();
        }
        let kind = match record.code.map(|code| code.kind) {
            None => RecordKind::Structure,
            Some(PouKind::Program) => RecordKind::Program,
            Some(_) => RecordKind::FunctionBlock,
        };
        let members = record.fields.values().filter_map(|field| self.variable(field)).collect();
        let described =
            Arc::new(fieldsim_ir::Record { type_name: ty.to_string(), kind, members, charts: record.charts.clone() });
        self.0.insert(Rc::as_ptr(record), described.clone());
        described
    }
}
