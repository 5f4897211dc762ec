//! From a checked S7-200 program to IR. Each block is a function, whose instance is its frame of L memory.

mod access;
mod arithmetic;
mod bits;
mod block;
mod counters;
mod entry;
mod exchange;
mod interrupts;
mod memory;
mod network;
mod references;
mod timers;

use std::collections::BTreeMap;

use fieldsim_ir::{ControllerFamily, FunctionId, Program};

use super::operand::{Address, Operand, Routine, Size};
use super::syntax::Listing;
use fieldsim_lang_listing::Image;
use fieldsim_lang_listing::symbols::SymbolTable;
use memory::Memory;
use network::Client;

struct Compiler<'a> {
    listing: &'a Listing,
    image: Image,
    memory: Memory,
    functions: BTreeMap<Routine, FunctionId>,
    client: Option<Client>,
}

pub(super) fn program(listing: &Listing, symbols: &SymbolTable) -> Program {
    let mut image = Image::new(ControllerFamily::S7200);
    image.program.restarts_after_stop = true;
    let memory = Memory::new(&mut image, listing);
    let functions = listing.blocks.keys().map(|&id| (id, image.program.declare())).collect();
    let client = listing.first_network_job().map(|_| Client::new(&mut image));
    let mut compiler = Compiler { listing, image, memory, functions, client };
    for block in listing.blocks.values() {
        let code = block::lower(&mut compiler, block);
        compiler.image.program.define(compiler.functions[&block.id], code);
        references::add(&mut compiler.image, block);
    }
    if let Some(main) = listing.blocks.get(&Routine::Main) {
        compiler.add_entry_points(main.span);
    }
    compiler.image.finish(symbols)
}

/// The bit, byte, word, timer or counter that lies `position` places after `first`.
fn nth(first: Operand, position: u32) -> Operand {
    match first {
        Operand::Memory(Address { area, size: size @ Size::Bit, byte, bit }) => {
            Operand::Memory(Address { area, size, byte: byte + (bit + position) / 8, bit: (bit + position) % 8 })
        }
        Operand::Memory(at) => Operand::Memory(Address { byte: at.byte + position * at.size.bytes(), ..at }),
        Operand::Timer(number) => Operand::Timer(number + position),
        Operand::Counter(number) => Operand::Counter(number + position),
        other => other,
    }
}
