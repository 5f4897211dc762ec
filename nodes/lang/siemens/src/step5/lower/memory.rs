//! Where an S5 keeps its images, flags, timers, counters and data blocks.

use fieldsim_core::{DataType, Format, Place, Role, Scalar};
use fieldsim_ir::Addr;

use super::{counters, timers};
use crate::step5::cpu::{Cpu, DATA_WORDS, IMAGE_BYTES, RETENTIVE_COUNTERS, RETENTIVE_FLAG_BYTES};
use crate::step5::operand::Kind;
use crate::step5::syntax::Listing;
use fieldsim_lang_listing::{BOOL, BYTE, Cells, Image, WORD};

pub(super) const LONG: Format = Format::Little(Scalar::U32);

pub(super) struct Memory {
    pub inputs: u32,
    pub outputs: u32,
    pub flags: u32,
    pub timers: Cells,
    pub counters: Cells,
    /// For each data block, a [`LONG`] with its offset and one with its length in words. A missing block has none.
    pub directory: Cells,
    /// The words of each data block whose length never changes.
    pub fixed_blocks: Vec<Option<Cells>>,
    /// The registers that cross from one block to another.
    pub carried: Addr,
    pub interrupts_masked: Addr,
    pub stop_requested: Addr,
}

impl Memory {
    pub fn new(image: &mut Image, listing: &Listing, cpu: Cpu) -> Self {
        let inputs = image.bytes(&["I", "E"], Role::Input, IMAGE_BYTES);
        let outputs = image.bytes(&["Q", "A"], Role::Output, IMAGE_BYTES);
        let flags = image.bytes(&["F", "M"], Role::Internal, cpu.flag_bytes);
        image.retain(format!("FY0-FY{}", RETENTIVE_FLAG_BYTES - 1), flags, RETENTIVE_FLAG_BYTES);
        let timers = image.reserve_cells(0, cpu.timers, timers::SIZE);
        image.name_cells(&["T"], Role::ReadOnly, timers, timers::STATUS, (BOOL, DataType::Bool));
        let counters = image.reserve_cells(0, cpu.counters, counters::SIZE);
        image.name_cells(&["C", "Z"], Role::Internal, counters, counters::COUNT, (WORD, DataType::Uint));
        image.retain(format!("C0-C{}", RETENTIVE_COUNTERS - 1), counters.offset, RETENTIVE_COUNTERS * counters::SIZE);
        let has_data = listing.statements().any(|statement| statement.operand.kind == Kind::DB)
            || listing.blocks.keys().any(|id| id.kind == Kind::DB);
        let mut memory = Self {
            inputs,
            outputs,
            flags,
            timers,
            counters,
            carried: Addr::fixed(image.reserve(super::state::CARRIED_SIZE)),
            interrupts_masked: image.keep("interrupts masked", 1),
            stop_requested: Addr::fixed(image.reserve(1)),
            directory: image.reserve_cells(0, if has_data { 256 } else { 1 }, 8),
            fixed_blocks: Vec::new(),
        };
        for (number, generated) in (0..).zip(listing.generated()) {
            let block = memory.add_data_block(image, listing, number, generated);
            memory.fixed_blocks.push(block.filter(|_| !generated));
        }
        memory
    }

    /// Data blocks lie in the battery-backed program memory, so they are retentive.
    fn add_data_block(&self, image: &mut Image, listing: &Listing, number: u32, generated: bool) -> Option<Cells> {
        let words = listing.block(Kind::DB, number).map_or(&[][..], |block| &block.words);
        let room = (words.len() as u32).max(if generated { DATA_WORDS } else { 0 });
        let cells = (room > 0).then(|| image.reserve_cells(0, room, 2))?;
        let (entry, memory) = (self.directory.at(number).offset, &mut image.program.memory);
        Place::new(entry, LONG).store(memory, cells.offset.into());
        Place::new(entry + 4, LONG).store(memory, words.len() as u64);
        for (position, &(word, _)) in (0..).zip(words) {
            Place::new(cells.at(position).offset, WORD).store(memory, word.into());
        }
        let name = format!("DB{number}");
        image.name_cells(&[&format!("{name}.DW")], Role::Internal, cells, 0, (WORD, DataType::Word));
        image.name_cells(&[&format!("{name}.DL")], Role::Internal, cells, 0, (BYTE, DataType::Byte));
        image.name_cells(&[&format!("{name}.DR")], Role::Internal, cells, 1, (BYTE, DataType::Byte));
        if generated {
            image.retain(format!("{name} length"), entry + 4, 4);
        }
        image.retain(name, cells.offset, 2 * room);
        Some(cells)
    }
}
