//! The CPUs of the S5-100U and their limits, as its manual gives them.

use fieldsim_core::{Diagnostic, name};

use super::operand::{Kind, Operand};

/// Bytes in each of the input and output images.
pub(super) const IMAGE_BYTES: u32 = 128;
/// On every CPU, the flag bytes and counters below these numbers are retentive.
pub(super) const RETENTIVE_FLAG_BYTES: u32 = 64;
pub(super) const RETENTIVE_COUNTERS: u32 = 8;
pub(super) const MAX_BRACKET_DEPTH: usize = 6;
/// Blocks that may be open at once.
pub(super) const MAX_NESTING: usize = 16;
/// The words of a data block that a program can address.
pub(super) const DATA_WORDS: u32 = 256;

// The organisation blocks that the CPU runs by itself.
pub(super) const CYCLIC_OB: u32 = 1;
pub(super) const INPUT_INTERRUPT_OB: u32 = 2;
pub(super) const TIMED_INTERRUPT_OB: u32 = 13;
pub(super) const SWITCH_TO_RUN_OB: u32 = 21;
pub(super) const POWER_ON_OB: u32 = 22;

/// The limits that a program must keep to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cpu {
    /// 100, 102 or 103. Without one, a program has the ranges of a CPU 103 and none of the other restrictions.
    pub model: Option<u32>,
    pub flag_bytes: u32,
    pub timers: u32,
    pub counters: u32,
    /// How many blocks there are of each kind.
    pub blocks: u32,
    /// The size of the program memory, in words of machine code.
    pub memory_words: u32,
}

const MODELS: [(&str, Cpu); 3] = [
    ("s5-100", Cpu { model: Some(100), flag_bytes: 128, timers: 16, counters: 16, blocks: 64, memory_words: 1024 }),
    ("s5-102", Cpu { model: Some(102), flag_bytes: 128, timers: 32, counters: 32, blocks: 64, memory_words: 2048 }),
    ("s5-103", Cpu { model: Some(103), memory_words: 10240, ..Cpu::ANY }),
];

impl Cpu {
    /// The limits of a program for which the topology names no model.
    pub const ANY: Self =
        Self { model: None, flag_bytes: 256, timers: 128, counters: 128, blocks: 256, memory_words: u32::MAX };

    pub fn named(wanted: Option<&str>) -> Result<Self, Diagnostic> {
        let Some(wanted) = wanted else { return Ok(Self::ANY) };
        MODELS.iter().find(|(known, _)| name::same(known, wanted)).map(|&(_, cpu)| cpu).ok_or_else(|| {
            Diagnostic::error(format!("unknown cpu `{wanted}` for a STEP 5 program"))
                .hint("choose from `s5-100`, `s5-102`, `s5-103`")
        })
    }

    pub fn is_below_103(self) -> bool {
        self.model.is_some_and(|model| model < 103)
    }

    /// The CPU as a message names it.
    pub fn title(self) -> String {
        self.model.map_or("the S5-100U".into(), |model| format!("the CPU {model}"))
    }

    /// Checks that this CPU has the operand. The caller gives the error its place.
    pub fn check_range(self, operand: Operand) -> Result<(), Diagnostic> {
        use Kind::*;
        let (count, last_bit) = match operand.kind {
            PY | PW | SB if self.is_below_103() => {
                return Err(Diagnostic::error(format!("{} has no {}", self.title(), operand.spaced()))
                    .hint("peripheral access and sequence blocks need `cpu = \"s5-103\"`"));
            }
            I | Q | IB | QB | PY => (IMAGE_BYTES, 7),
            IW | QW | PW => (IMAGE_BYTES - 1, 0),
            F | FY => (self.flag_bytes, 7),
            FW => (self.flag_bytes - 1, 0),
            // The bits above the value of a timer or counter belong to the operating system.
            T | TimerBit => (self.timers, 9),
            C | CounterBit => (self.counters, 9),
            DL | DR | DW | DataBit => (DATA_WORDS, 15),
            OB | PB | SB | FB | DB => (self.blocks, 0),
            _ => return Ok(()),
        };
        if operand.number < count && operand.bit <= last_bit {
            return Ok(());
        }
        let first = Operand::new(operand.kind, 0);
        let last = Operand { number: count - 1, bit: last_bit, ..operand };
        let bits = if operand.bit > last_bit { format!(", with bits 0 to {last_bit}") } else { String::new() };
        Err(Diagnostic::error(format!("{operand} is out of range"))
            .hint(format!("{} has {first} to {last}{bits}", self.title())))
    }
}
