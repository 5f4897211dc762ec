//! Evaluates constants, and writes initial values into the image of a variable: the bytes that it starts with.
//!
//! `a : ARRAY [1..3] OF INT := [1, 2(0)];` passes. `[1, 3(0)]` fails there, since it has four values, and so does a
//! value that names a variable which is not CONSTANT.

use fieldsim_core::{Format, Place, TEXT_HEADER_SIZE, name};

use crate::ast::{self, Initializer};
use crate::check::Checker;
use crate::limits::MAX_HINT_CANDIDATES;
use crate::typed::{self, Expr, ExprKind};
use crate::types::{Array, Storage, Type};
use crate::{Outcome, Reported};

/// Writes as much of a text as fits over a string's memory: its capacity, its length, and then its characters.
pub fn write_text(cell: &mut [u8], units: &[u16], capacity: usize, wide: bool) {
    let units = &units[..units.len().min(capacity)];
    cell.fill(0);
    cell[..2].copy_from_slice(&(capacity as u16).to_le_bytes());
    cell[2..4].copy_from_slice(&(units.len() as u16).to_le_bytes());
    let width = 1 + usize::from(wide);
    for (room, unit) in cell[TEXT_HEADER_SIZE as usize..].chunks_mut(width).zip(units) {
        room.copy_from_slice(&unit.to_le_bytes()[..width]);
    }
}

impl Checker<'_> {
    fn not_constant(&mut self, value: &Expr, what: &str) -> Reported {
        self.error(
            value.span,
            format!("{what} must be a constant"),
            "use a literal, or a variable of a VAR CONSTANT section",
        )
    }

    /// Evaluates a constant of that type. `what` names it in an error.
    pub fn constant(&mut self, expr: &ast::Expr, ty: &Type, what: &str) -> Outcome<i128> {
        let value = self.value_as(expr, ty)?;
        value.whole().ok_or_else(|| self.not_constant(&value, what))
    }

    /// Evaluates a constant whole number that must lie within those limits.
    pub fn whole_within(&mut self, expr: &ast::Expr, what: &str, least: i128, greatest: i128) -> Outcome<i128> {
        let value = self.value(expr)?;
        let value = self.whole_operand(value, what)?;
        match value.whole() {
            Some(number) if (least..=greatest).contains(&number) => Ok(number),
            Some(number) => {
                Err(self.error(expr.span, format!("{what} can't be {number}"), format!("use {least} to {greatest}")))
            }
            None => Err(self.not_constant(&value, what)),
        }
    }

    /// Writes an initial value into `image`. What the initializer leaves out keeps the value that it has there.
    pub fn initialize(&mut self, ty: &Type, image: &mut [u8], initial: &Initializer) -> Outcome<()> {
        match (initial, ty) {
            (_, Type::Invalid) => Err(Reported),
            (Initializer::Value(value), _) => self.initialize_from_value(ty, image, value),
            (Initializer::Array(items, span), Type::Array(array)) => {
                self.deeper(*span, |checker| checker.initialize_array(array, image, items, *span).map(drop))
            }
            (Initializer::Structure(members, _), Type::Record(record)) => {
                for (member, initial) in members {
                    let Some(field) = record.field(&member.text) else {
                        let hint = name::hint(&member.text, record.names().take(MAX_HINT_CANDIDATES));
                        self.error(member.span, format!("{ty} has no member `{}`", member.text), hint);
                        continue;
                    };
                    if matches!(field.ty, Type::Invalid) {
                        continue;
                    }
                    if let Storage::Member(offset) = field.storage {
                        let bytes = &mut image[offset as usize..][..field.ty.size() as usize];
                        _ = self.initialize(&field.ty, bytes, initial);
                    } else {
                        self.error(member.span, format!("`{}` lies outside the instance", member.text), "leave it out");
                    }
                }
                Ok(())
            }
            (Initializer::Array(_, span) | Initializer::Structure(_, span), _) => {
                let hint = match ty {
                    Type::Array(_) => "write it like [1, 2, 3(0)]",
                    Type::Record(_) => "write it like (a := 1, b := 2)",
                    _ => "give one value",
                };
                Err(self.error(*span, format!("this is no initial value for {ty}"), hint))
            }
        }
    }

    /// Writes the items of an array's initial value. Gives the number of elements that they cover.
    fn initialize_array(
        &mut self,
        array: &Array,
        image: &mut [u8],
        items: &[(Option<ast::Expr>, Option<Initializer>)],
        span: fieldsim_core::Span,
    ) -> Outcome<usize> {
        let size = array.element.size() as usize;
        let mut next = 0;
        for (count, initial) in items {
            let count = match count {
                Some(count) => self.whole_within(count, "a repeat count", 0, u32::MAX.into())? as usize,
                None => 1,
            };
            // A row of an array with several dimensions may have brackets of its own.
            let is_row = matches!(initial, Some(Initializer::Array(..)))
                && array.bounds.len() > 1
                && !matches!(array.element, Type::Array(_));
            let length =
                if is_row { array.count as usize / (array.bounds[0].1 - array.bounds[0].0 + 1) as usize } else { 1 };
            if next + count * length > array.count as usize {
                let message = format!("there are more values than the {} elements of the array", array.count);
                return Err(self.error(span, message, "remove some, or widen the bounds"));
            }
            let (start, end) = (next * size, (next + length) * size);
            match initial {
                Some(Initializer::Array(items, span)) if is_row && count > 0 => {
                    let row = Array {
                        bounds: array.bounds[1..].to_vec(),
                        element: array.element.clone(),
                        count: length as u32,
                    };
                    self.initialize_array(&row, &mut image[start..end], items, *span)?;
                }
                Some(initial) if count > 0 => self.initialize(&array.element, &mut image[start..end], initial)?,
                _ => {}
            }
            // A repeated item is evaluated once, and then copied.
            for copy in (1..count).filter(|_| initial.is_some()) {
                image.copy_within(start..end, start + copy * length * size);
            }
            next += count * length;
        }
        Ok(next)
    }

    /// Writes an initial value that is one expression.
    fn initialize_from_value(&mut self, ty: &Type, image: &mut [u8], value: &ast::Expr) -> Outcome<()> {
        let value = self.value_as(value, ty)?;
        match (&value.kind, value.bits(), ty.scalar(), ty.as_text()) {
            (_, Some(bits), Some(scalar), _) => Place::new(0, Format::Little(scalar)).store(image, bits),
            (ExprKind::Text(units), .., Some((capacity, wide))) => write_text(image, units, capacity, wide),
            // A constant that is a string, array or structure has its initial value in the memory already.
            (ExprKind::Load(place), ..) if self.is_constant_memory(place) => {
                let bytes = &self.program.memory[place.offset as usize..][..place.ty.size() as usize];
                match (place.ty.format(), ty.format()) {
                    (Some(from), Some(to)) => Place::new(0, to).write(image, &Place::new(0, from).read(bytes)),
                    _ => image.copy_from_slice(bytes),
                }
            }
            _ => return Err(self.not_constant(&value, "an initial value")),
        }
        Ok(())
    }

    /// Whether a place lies within a constant, so that its value can be read while compiling.
    pub fn is_constant_memory(&self, place: &typed::Place) -> bool {
        let within = |(_, &end): (&u32, &u32)| place.offset < end;
        place.fixed().is_some()
            && place.bit.is_none()
            && self.memory.constants.range(..=place.offset).next_back().is_some_and(within)
    }
}
