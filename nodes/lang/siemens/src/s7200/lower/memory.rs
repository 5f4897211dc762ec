//! Where an S7-200 keeps its areas, timers, counters and accumulators.

use fieldsim_core::{AreaLayout, DataType, Format, Place, Role, Scalar};
use fieldsim_ir::Addr;

use super::{counters, interrupts, timers};
use crate::s7200::operand::{ACCUMULATORS, AREAS, Area, COUNTERS, TIMERS};
use crate::s7200::syntax::Listing;
use fieldsim_lang_listing::{BOOL, Cells, Image, WORD};

pub(super) const LONG: Format = Format::Big(Scalar::U32);
/// Subroutines that may be open at once.
pub(super) const MAX_NESTING: u32 = 8;

pub(super) struct Memory {
    /// By [`Area`]. That of L is the frame of the main program, and a frame for each level of calls follows it.
    areas: [u32; AREAS.len()],
    pub timers: Cells,
    pub counters: Cells,
    pub accumulators: Cells,
    /// By the top byte of a pointer: a [`LONG`] with the area's offset and one with its size.
    pub directory: Cells,
    pub events: Cells,
    pub interrupts_enabled: Addr,
    pub stop_requested: Addr,
}

impl Memory {
    pub fn new(image: &mut Image, listing: &Listing) -> Self {
        let areas = AREAS.map(|(area, names, bytes, _)| {
            let role = match area {
                Area::Input | Area::AnalogueInput => Role::Input,
                Area::Output | Area::AnalogueOutput => Role::Output,
                _ => Role::Internal,
            };
            let names = if names[0] == names[1] { &names[..1] } else { &names[..] };
            if area == Area::Local {
                return image.reserve((MAX_NESTING + 1) * bytes);
            }
            if !area.is_analogue() {
                return image.bytes(names, role, bytes);
            }
            let (offset, count) = (image.reserve(bytes), bytes / 2);
            let layout =
                AreaLayout::Table { first: 0, step: 2, count, stride: 2, format: WORD, data_type: DataType::Word };
            image.name_area(&[&format!("{}W", names[0]), &format!("{}W", names[1])], role, offset, layout);
            offset
        });
        let timers = image.reserve_cells(0, TIMERS, timers::SIZE);
        image.name_cells(&["T"], Role::ReadOnly, timers, timers::BIT, (BOOL, DataType::Bool));
        let counters = image.reserve_cells(0, COUNTERS, counters::SIZE);
        image.name_cells(&["C", "Z"], Role::Internal, counters, counters::COUNT, (counters::INT, DataType::Int));
        let accumulators = image.reserve_cells(0, ACCUMULATORS, 4);
        image.name_cells(&["AC"], Role::Internal, accumulators, 0, (LONG, DataType::Dword));
        let memory = Self {
            areas,
            timers,
            counters,
            accumulators,
            directory: image.reserve_cells(0, 9, 8),
            events: image.reserve_cells(0, 34, interrupts::SIZE),
            interrupts_enabled: image.keep("interrupts enabled", 1),
            stop_requested: Addr::fixed(image.reserve(1)),
        };
        image.mark_kept("events", memory.events.offset, memory.events.count * memory.events.stride);
        memory.fill(image, listing);
        memory.retain(image);
        memory
    }

    fn fill(&self, image: &mut Image, listing: &Listing) {
        let bytes = &mut image.program.memory;
        for (area, _, size, code) in AREAS {
            if let Some(entry) = code.map(|code| self.directory.at(code).offset) {
                Place::new(entry, LONG).store(bytes, self.area(area).offset.into());
                Place::new(entry + 4, LONG).store(bytes, size.into());
            }
        }
        for (&byte, &value) in &listing.data {
            bytes[(self.area(Area::Variable).offset + byte) as usize] = value;
        }
    }

    /// The ranges of a CPU whose system block has not been changed.
    fn retain(&self, image: &mut Image) {
        image.retain("VB0-VB10239", self.area(Area::Variable).offset, Area::Variable.bytes());
        image.retain("MB14-MB31", self.area(Area::Marker).offset + 14, 18);
        image.retain("T0-T31", self.timers.at(0).offset, 32 * timers::SIZE);
        image.retain("T64-T95", self.timers.at(64).offset, 32 * timers::SIZE);
        image.retain("C0-C255", self.counters.offset, COUNTERS * counters::SIZE);
    }

    pub fn area(&self, area: Area) -> Addr {
        Addr::fixed(self.areas[area as usize])
    }

    pub fn special(&self, byte: u32) -> Addr {
        self.area(Area::Special).plus(byte)
    }
}
