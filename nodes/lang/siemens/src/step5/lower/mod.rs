//! From a checked listing to IR. Each block is a function; a function block is one for each set of actual operands.

mod access;
mod block;
mod counters;
mod entry;
mod integrated;
mod memory;
mod references;
mod state;
mod timers;
mod words;

use std::collections::BTreeSet;

use fieldsim_core::{Diagnostic, Span};
use fieldsim_ir::{ControllerFamily, FunctionId, Program};
use rustc_hash::FxHashMap;

use super::cpu::Cpu;
use super::mnemonics::{Operation, TimerKind};
use super::operand::Operand;
use super::syntax::Listing;
use fieldsim_lang_listing::symbols::SymbolTable;
use fieldsim_lang_listing::{Image, MAX_STATEMENTS, too_long};
use memory::Memory;
use state::Carried;

/// A block with its actual operands.
type Instance = (Operand, Vec<Operand>);

struct Compiler<'a> {
    listing: &'a Listing,
    cpu: Cpu,
    image: Image,
    memory: Memory,
    carried: Carried,
    /// Whether timers elapse where they are read, rather than before OB 1. It shows only when one is restarted in
    /// the scan in which it would elapse, which takes `SS` or `FR`.
    lazy_timers: bool,
    started_timers: BTreeSet<u32>,
    functions: FxHashMap<Instance, FunctionId>,
    waiting: Vec<(Instance, FunctionId)>,
    statements: usize,
}

pub(super) fn program(listing: &Listing, cpu: Cpu, symbols: &SymbolTable, start: Span) -> Result<Program, Diagnostic> {
    let mut image = Image::new(ControllerFamily::Step5);
    image.program.restarts_after_stop = true;
    let memory = Memory::new(&mut image, listing, cpu);
    references::add(&mut image, listing);
    let restarts = |operation| matches!(operation, Operation::Start(TimerKind::StoredOnDelay) | Operation::Enable);
    let mut compiler = Compiler {
        listing,
        cpu,
        image,
        memory,
        carried: Carried::of(listing),
        lazy_timers: listing.statements().any(|statement| restarts(statement.operation())),
        started_timers: BTreeSet::new(),
        functions: FxHashMap::default(),
        waiting: Vec::new(),
        statements: 0,
    };
    // Blocks that nothing calls are lowered too, so that coverage shows them.
    for block in listing.blocks.values().filter(|block| block.formals.is_empty() && !block.statements.is_empty()) {
        compiler.function((block.id, Vec::new()));
    }
    while let Some(((id, actuals), function)) = compiler.waiting.pop() {
        let code = block::lower(&mut compiler, &listing.blocks[&id], &actuals)?;
        compiler.image.program.define(function, code);
    }
    compiler.add_entry_points(start);
    Ok(compiler.image.finish(symbols))
}

impl Compiler<'_> {
    fn function(&mut self, instance: Instance) -> FunctionId {
        *self.functions.entry(instance).or_insert_with_key(|instance| {
            let function = self.image.program.declare();
            self.waiting.push((instance.clone(), function));
            function
        })
    }

    fn count_statement(&mut self, span: Span) -> Result<(), Diagnostic> {
        self.statements += 1;
        if self.statements <= MAX_STATEMENTS { Ok(()) } else { Err(too_long(span)) }
    }
}
