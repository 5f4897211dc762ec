//! Where an S7-200 keeps its areas, timers, counters and accumulators.

use fieldsim_core::{AreaLayout, DataType, Format, Place, Role, Scalar};
use fieldsim_ir::Addr;
use fieldsim_lang_listing::{BOOL, Cells, ProgramDraft, WORD};

use super::{counters, interrupts, timers};
use crate::s7200::events::LAST_EVENT;
use crate::s7200::operand::{ACCUMULATORS, AREAS, Area, AreaRow, COUNTERS, TIMERS};
use crate::s7200::syntax::Listing;

pub(super) const LONG: Format = Format::Big(Scalar::U32);
/// Subroutines that may be open at once.
pub(super) const MAX_NESTING: u32 = 8;
/// The top byte of a valid pointer is below this.
const POINTER_CODES: u32 = 9;
/// The offset of the area's size within an entry of [`Memory::directory`].
pub(super) const DIRECTORY_SIZE_FIELD: u32 = 4;
const FIRST_RETENTIVE_MARKER: u32 = 14;

pub(super) struct Memory {
    /// The offset of each [`Area`]. L starts with the frame of the main program, and a frame for each level of calls
    /// follows it.
    areas: [u32; AREAS.len()],
    pub timers: Cells,
    pub counters: Cells,
    pub accumulators: Cells,
    /// Leads from the top byte of a pointer to its area. An entry is a [`LONG`] with the area's offset and one with its
    /// size.
    pub directory: Cells,
    /// The state of each interrupt event, by its number.
    pub events: Cells,
    pub interrupts_enabled: Addr,
    pub stop_requested: Addr,
}

impl Memory {
    pub fn new(draft: &mut ProgramDraft, listing: &Listing) -> Self {
        let areas = AREAS.map(|AreaRow { area, prefixes: names, bytes, .. }| {
            let role = match area {
                Area::Input | Area::AnalogueInput => Role::Input,
                Area::Output | Area::AnalogueOutput => Role::Output,
                _ => Role::Internal,
            };
            let names = if names[0] == names[1] { &names[..1] } else { &names[..] };
            if area == Area::Local {
                return draft.reserve((MAX_NESTING + 1) * bytes);
            }
            if !area.is_analogue() {
                return draft.bytes(names, role, bytes);
            }
            let offset = draft.reserve(bytes);
            let count = bytes / 2;
            let layout =
                AreaLayout::Table { first: 0, step: 2, count, stride: 2, format: WORD, data_type: DataType::Word };
            draft.name_area(&[&format!("{}W", names[0]), &format!("{}W", names[1])], role, offset, layout);
            offset
        });
        let timers = draft.reserve_cells(0, TIMERS, timers::SIZE);
        draft.name_cells(&["T"], Role::ReadOnly, timers, timers::BIT, (BOOL, DataType::Bool));
        let counters = draft.reserve_cells(0, COUNTERS, counters::SIZE);
        draft.name_cells(&["C", "Z"], Role::Internal, counters, counters::COUNT, (counters::INT, DataType::Int));
        let accumulators = draft.reserve_cells(0, ACCUMULATORS, LONG.size());
        draft.name_cells(&["AC"], Role::Internal, accumulators, 0, (LONG, DataType::Dword));
        let memory = Self {
            areas,
            timers,
            counters,
            accumulators,
            directory: draft.reserve_cells(0, POINTER_CODES, 2 * LONG.size()),
            events: draft.reserve_cells(0, LAST_EVENT + 1, interrupts::SIZE),
            interrupts_enabled: draft.reserve_carried_over("interrupts enabled", 1),
            stop_requested: Addr::fixed(draft.reserve(1)),
        };
        draft.carry_over("events", memory.events.offset, memory.events.count * memory.events.stride);
        memory.fill(draft, listing);
        memory.mark_retentive(draft);
        memory
    }

    /// Writes the directory, and the initial values from the data block.
    fn fill(&self, draft: &mut ProgramDraft, listing: &Listing) {
        let bytes = &mut draft.program.memory;
        for AreaRow { area, bytes: size, pointer_code: code, .. } in AREAS {
            if let Some(entry) = code.map(|code| self.directory.at(code).offset) {
                Place::new(entry, LONG).store(bytes, self.area(area).offset.into());
                Place::new(entry + DIRECTORY_SIZE_FIELD, LONG).store(bytes, size.into());
            }
        }
        for (&byte, &value) in &listing.data {
            bytes[(self.area(Area::Variable).offset + byte) as usize] = value;
        }
    }

    /// Marks the ranges that are retentive in a CPU whose system block has its default settings.
    fn mark_retentive(&self, draft: &mut ProgramDraft) {
        draft.mark_retentive("VB0-VB10239", self.area(Area::Variable).offset, Area::Variable.bytes());
        let markers = self.area(Area::Marker).offset + FIRST_RETENTIVE_MARKER;
        draft.mark_retentive("MB14-MB31", markers, Area::Marker.bytes() - FIRST_RETENTIVE_MARKER);
        draft.mark_retentive("T0-T31", self.timers.at(0).offset, 32 * timers::SIZE);
        draft.mark_retentive("T64-T95", self.timers.at(64).offset, 32 * timers::SIZE);
        draft.mark_retentive("C0-C255", self.counters.offset, COUNTERS * counters::SIZE);
    }

    pub fn area(&self, area: Area) -> Addr {
        Addr::fixed(self.areas[area as usize])
    }

    /// The address of a byte of SM.
    pub fn special(&self, byte: u32) -> Addr {
        self.area(Area::Special).plus(byte)
    }
}
