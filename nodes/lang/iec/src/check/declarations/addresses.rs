//! Direct addresses, as OpenPLC has them: each width has a table of its own.

use std::rc::Rc;

use fieldsim_core::{Area, AreaLayout, DataType, Format, Place, Role, Scalar};
use indexmap::IndexMap;

use super::Checker;
use crate::Outcome;
use crate::ast::{Name, Section};
use crate::types::{Field, Storage, Type};

/// The entries of each table; for bits, the bytes.
const TABLE_LENGTH: u32 = 1024;
const AREAS: [(char, Role); 3] = [('I', Role::Input), ('Q', Role::Output), ('M', Role::Internal)];
const WIDTHS: [(char, DataType, &str); 5] = [
    ('X', DataType::Bool, "BOOL"),
    ('B', DataType::Byte, "BYTE, SINT or USINT"),
    ('W', DataType::Word, "WORD, INT or UINT"),
    ('D', DataType::Dword, "DWORD, DINT, UDINT or REAL"),
    ('L', DataType::Lword, "LWORD, LINT, ULINT, LREAL or TIME"),
];

/// The addresses in use by their standard spelling, and whether each needs a top-level variable to be a tag or to
/// be listed.
#[derive(Default)]
pub struct Addresses(IndexMap<String, (Rc<Field>, bool)>);

impl Addresses {
    pub fn into_variables(self) -> impl Iterator<Item = Rc<Field>> {
        self.0.into_values().filter(|(_, listed)| *listed).map(|(field, _)| field)
    }
}

struct Parsed {
    name: String,
    role: Role,
    width: &'static (char, DataType, &'static str),
}

fn parse(text: &str) -> Option<Parsed> {
    let text = text.to_ascii_uppercase();
    let (area, role, rest) =
        AREAS.iter().find_map(|&(area, role)| Some((area, role, text.strip_prefix('%')?.strip_prefix(area)?)))?;
    let (width, rest) =
        WIDTHS.iter().find_map(|width| Some((width, rest.strip_prefix(width.0)?))).unwrap_or((&WIDTHS[0], rest));
    let number = |digits: &str| digits.parse::<u32>().ok().map(|number| number.to_string());
    let numbers =
        if rest == "*" { rest.into() } else { rest.split('.').map(number).collect::<Option<Vec<_>>>()?.join(".") };
    Some(Parsed { name: format!("%{area}{}{numbers}", width.0), role, width })
}

impl Checker<'_> {
    /// The tables come first and in a fixed order, so that every address is a tag whether it is declared or not.
    pub(super) fn lay_out_areas(&mut self) {
        for (letter, role) in AREAS {
            for (width, data_type, _) in WIDTHS {
                let (format, mut names) = (Format::of(&data_type), vec![format!("%{letter}{width}")]);
                let layout = if width == 'X' {
                    names.push(format!("%{letter}"));
                    AreaLayout::Bits { bytes: TABLE_LENGTH }
                } else {
                    AreaLayout::Table {
                        first: 0,
                        step: 1,
                        count: TABLE_LENGTH,
                        stride: format.size(),
                        format,
                        data_type,
                    }
                };
                let area = Area { names, role, offset: self.program.memory.len() as u32, layout };
                self.program.memory.resize((area.offset + area.size()) as usize, 0);
                self.program.addresses.areas.push(area);
            }
        }
    }

    fn parse_address(&mut self, address: &Name) -> Outcome<Parsed> {
        parse(&address.text).ok_or_else(|| {
            let hint = "write %I, %Q or %M, then X, B, W, D or L, then a number: %IX0.0, %QW3";
            self.error(address.span, format!("`{}` is not an address", address.text), hint)
        })
    }

    pub(super) fn role_of(&mut self, address: &Name) -> Outcome<Role> {
        Ok(self.parse_address(address)?.role)
    }

    /// An address that code uses without a variable. It has the type of a variable that is declared there, if any.
    pub(super) fn direct(&mut self, address: &Name) -> Outcome<Rc<Field>> {
        let parsed = self.parse_address(address)?;
        if parsed.name.ends_with('*') {
            return Err(self.error(address.span, "this address is incomplete", "give its number"));
        }
        if !self.addresses.0.contains_key(&parsed.name) {
            let ty = Type::Simple(parsed.width.1.clone());
            self.locate(address, Field::new(&parsed.name, Section::Global, ty, Storage::Fixed(0), address.span), &[])?;
            self.addresses.0[&parsed.name].1 = true;
        }
        Ok(self.addresses.0[&parsed.name].0.clone())
    }

    /// Puts a variable at an address.
    pub(super) fn locate(&mut self, address: &Name, field: Field, image: &[u8]) -> Outcome<Field> {
        let parsed = self.parse_address(address)?;
        let in_table = self.program.addresses.resolve(&parsed.name).and_then(Result::ok).map(|found| found.place);
        let known = self.addresses.0.get(&parsed.name).map(|(known, _)| known.clone());
        let (offset, ty) = match (in_table, &known) {
            (Some(place), _) => (place.offset, self.occupy(address, &parsed, place, &field.ty)?),
            (None, Some(known)) => match known.storage {
                Storage::Fixed(offset) if known.ty.same(&field.ty) => (offset, field.ty.clone()),
                _ => {
                    let message = format!("{} is declared elsewhere as {}", parsed.name, known.ty);
                    return Err(self.error(address.span, message, "give all variables at one address the same type"));
                }
            },
            // Beremiz's long addresses, and those past a table's end, have memory of their own.
            (None, None) => (self.allocate(field.ty.size(), address.span)?, field.ty.clone()),
        };
        if image.iter().any(|&byte| byte != 0) {
            self.program.memory[offset as usize..][..image.len()].copy_from_slice(image);
        }
        let located =
            Field { storage: Storage::Fixed(offset), role: parsed.role, address: Some(parsed.name.clone()), ..field };
        if known.is_none() {
            let unnamed = Field { name: parsed.name.clone(), ty, constant: false, ..located.clone() };
            self.addresses.0.insert(parsed.name, (Rc::new(unnamed), in_table.is_none()));
        }
        Ok(located)
    }

    /// Notes the types of the table entries that a variable covers, and gives that of the first. An array takes an
    /// entry for each element.
    fn occupy(&mut self, address: &Name, parsed: &Parsed, place: Place, ty: &Type) -> Outcome<Type> {
        let mut element = ty;
        while let Type::Array(array) = element {
            element = &array.element;
        }
        let entry = parsed.width.1.scalar().unwrap_or(Scalar::Bool);
        let Some(data_type) = element.data_type().filter(|_| element.scalar().map(Scalar::bits) == Some(entry.bits()))
        else {
            let fitting =
                WIDTHS.iter().find(|width| width.1.scalar().map(Scalar::bits) == element.scalar().map(Scalar::bits));
            let other = fitting.map_or(String::new(), |width| {
                format!(", or use an address that starts {}{}", &parsed.name[..2], width.0)
            });
            let hint = format!("declare it as {}{other}", parsed.width.2);
            return Err(self.error(address.span, format!("{element} doesn't fit the address {}", parsed.name), hint));
        };
        let end = self.program.addresses.area(&parsed.name[..3]).map_or(0, |area| area.offset + area.size());
        if place.offset + ty.size() > end {
            let hint = format!("start it earlier: the table has {TABLE_LENGTH} entries");
            return Err(self.error(
                address.span,
                format!("this array runs past the end of {}", &parsed.name[..3]),
                hint,
            ));
        }
        for offset in (place.offset..place.offset + ty.size()).step_by(entry.size() as usize) {
            self.program.located.entry(Place { offset, ..place }).or_insert_with(|| data_type.clone());
        }
        Ok(element.clone())
    }
}
