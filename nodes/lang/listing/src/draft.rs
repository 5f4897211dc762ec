//! A program under construction: its address areas, probes and references, and the names of its tags.

use fieldsim_core::{Address, Area, AreaLayout, DataType, Format, Role, Span, name};
use fieldsim_ir::{
    Access, Addr, Builder, ControllerFamily, HiddenState, Location, ProbeId, ProbeKind, Program, Reference, Reg,
    RetentiveRange, Shape, Variable,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{BOOL, Bank};
use crate::symbols::SymbolTable;

/// A [`Program`] that is being built from an instruction list.
///
/// A front end first reserves and names the controller's memory. It then lowers each statement, adding its probe and
/// its references, and ends with [`ProgramDraft::finish`], which makes the tags.
///
/// Memory starts as zeros. Hidden state is carried over an online change by its name, and a retentive range is found in
/// saved state by its name, so the names given here must not change.
pub struct ProgramDraft {
    pub program: Program,
    /// A statement that is lowered more than once keeps its probe.
    probes: FxHashMap<Span, ProbeId>,
}

/// Numbered records of one size, such as the timers.
#[derive(Clone, Copy, Debug)]
pub struct Cells {
    pub offset: u32,
    /// The number of the first cell, which lies at `offset`.
    pub first: u32,
    pub count: u32,
    /// The bytes from one cell to the next.
    pub stride: u32,
}

impl Cells {
    /// The cell with that number, which the caller has checked.
    pub fn at(self, number: u32) -> Addr {
        Addr::fixed(self.offset + (number - self.first) * self.stride)
    }

    /// The cell whose number is in a register. One that doesn't exist is a fault.
    pub fn indexed(self, code: &mut Builder, number: Reg) -> Addr {
        let bounds = (self.first.into(), i64::from(self.first + self.count) - 1);
        code.element(Addr::fixed(self.offset), number, bounds, self.stride)
    }
}

impl ProgramDraft {
    pub fn new(family: ControllerFamily) -> Self {
        Self { program: Program::new(family), probes: FxHashMap::default() }
    }

    /// Reserves `size` bytes and returns their offset. An online change doesn't carry them over.
    pub fn reserve(&mut self, size: u32) -> u32 {
        self.program.allocate(size.into()).expect("the limits of these controllers keep them to a few megabytes")
    }

    /// Reserves hidden state, such as an edge memory. An online change carries it over if the new program has as many
    /// pieces of state with that name.
    pub fn reserve_carried_over(&mut self, name: impl Into<String>, size: u32) -> Addr {
        let offset = self.reserve(size);
        self.carry_over(name, offset, size);
        Addr::fixed(offset)
    }

    /// Does the same as [`ProgramDraft::reserve_carried_over`] for the time at which something is next due.
    pub fn reserve_instant(&mut self, name: impl Into<String>) -> Addr {
        let offset = self.reserve(8);
        self.program.hidden_state.push(HiddenState { name: name.into(), offset, size: 8, is_instant: true });
        Addr::fixed(offset)
    }

    /// Marks memory that is already reserved for carry-over in an online change.
    pub fn carry_over(&mut self, name: impl Into<String>, offset: u32, size: u32) {
        self.program.hidden_state.push(HiddenState { name: name.into(), offset, size, is_instant: false });
    }

    /// Reserves `count` cells of `stride` bytes, numbered from `first`.
    pub fn reserve_cells(&mut self, first: u32, count: u32, stride: u32) -> Cells {
        Cells { offset: self.reserve(count * stride), first, count, stride }
    }

    /// Makes memory addressable under each of the prefixes in `names`.
    pub fn name_area(&mut self, names: &[&str], role: Role, offset: u32, layout: AreaLayout) {
        let names = names.iter().map(|name| name.to_string()).collect();
        self.program.addresses.areas.push(Area { names, role, offset, layout });
    }

    /// Reserves and names an area that is seen as bits, bytes and words.
    pub fn bytes(&mut self, names: &[&str], role: Role, count: u32) -> u32 {
        let offset = self.reserve(count);
        self.name_area(names, role, offset, AreaLayout::Bytes { count });
        offset
    }

    /// Makes a tag of the value that lies `field` bytes into each cell, and marks the whole cells for carry-over.
    pub fn name_cells(&mut self, names: &[&str], role: Role, cells: Cells, field: u32, kind: (Format, DataType)) {
        let Cells { offset, first, count, stride } = cells;
        let (format, data_type) = kind;
        self.carry_over(names[0], offset, count * stride);
        self.name_area(
            names,
            role,
            offset + field,
            AreaLayout::Table { first, step: 1, count, stride, format, data_type },
        );
    }

    /// Reserves a BOOL for each relay of a bank.
    pub fn relays<K>(&mut self, bank: &Bank<K>, role: Role) -> Cells {
        let cells = self.reserve_cells(bank.first, bank.count(), 1);
        self.name_cells(&[bank.prefix], role, cells, 0, (BOOL, DataType::Bool));
        cells
    }

    /// Makes a range of memory retentive, so that it survives a power cut.
    pub fn mark_retentive(&mut self, name: impl Into<String>, offset: u32, size: u32) {
        self.program.retentive.push(RetentiveRange { name: name.into(), offset, size });
    }

    /// Adds a probe, for coverage and program status, at the statement that `code` is at.
    pub fn probe(&mut self, code: &mut Builder, kind: ProbeKind, value: Option<Reg>) {
        let span = code.span();
        let id = *self.probes.entry(span).or_insert_with(|| self.program.add_probe(kind, span, ""));
        code.probe(id, value);
    }

    /// Adds a row to the cross-reference. `block` names the place for the reader, as in `rung 3`.
    pub fn add_reference(&mut self, operand: impl Into<String>, access: Access, block: impl Into<String>, span: Span) {
        self.program.references.push(Reference { operand: operand.into(), access, block: block.into(), span });
    }

    /// Makes a variable of each symbol that stands for memory, and of each address in use that has no symbol.
    pub fn finish(self, symbols: &SymbolTable) -> Program {
        let mut program = self.program;
        let resolve = |text: &str| program.addresses.resolve(text)?.ok();
        let variable = |name: &str, text: &str, address: Address, span: Span| {
            let data_type = program.located.get(&address.place).cloned().unwrap_or(address.data_type);
            // A declaration may give the address another type, but the controller's byte order stays.
            let format = match (address.place.format, data_type.scalar()) {
                (Format::Big(_), Some(scalar)) => Format::Big(scalar),
                (format, _) => format,
            };
            let location = Location::Fixed(address.place.offset);
            let variable = Variable::new(name, Shape::Leaf { format, data_type }, location, span);
            Variable { role: address.role, address: Some(text.into()), ..variable }
        };
        let mut variables = Vec::new();
        let mut taken = FxHashSet::default();
        for symbol in symbols.iter() {
            if let Some(address) = resolve(&symbol.address) {
                taken.extend([name::fold(&symbol.name), name::fold(&symbol.address)]);
                let comment = symbol.comment.clone();
                variables.push(Variable { comment, ..variable(&symbol.name, &symbol.address, address, symbol.span) });
            }
        }
        let mut unnamed: Vec<(Address, &Reference)> = (program.references.iter())
            .filter(|reference| taken.insert(name::fold(&reference.operand)))
            .filter_map(|reference| Some((resolve(&reference.operand)?, reference)))
            .collect();
        unnamed.sort_by_key(|(address, _)| address.place);
        for (address, Reference { operand, span, .. }) in unnamed {
            variables.push(variable(operand, operand, address, *span));
        }
        program.variables.extend(variables);
        program
    }
}
