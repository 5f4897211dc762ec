//! The part of a PLC that tags can show.

use std::borrow::Cow;
use std::sync::Arc;

use fieldsim_core::{Slot, Value};

use super::{Mode, Settings, SystemTag};
use crate::Executable;
use crate::context::Context;

/// The supply or the RUN/STOP switch, which can be both written and forced.
#[derive(Clone, Copy)]
pub(super) struct Switch {
    pub position: bool,
    pub forced: Option<bool>,
}

impl Switch {
    pub fn is_on(self) -> bool {
        self.forced.unwrap_or(self.position)
    }
}

/// All that tags can show.
pub(super) struct VisibleState {
    pub executable: Arc<Executable>,
    pub settings: Settings,
    pub memory: Vec<u8>,
    /// What the outputs held before they were switched off, while the PLC is halted.
    pub saved_outputs: Option<Vec<u8>>,
    pub context: Context,
    pub mode: Mode,
    pub power: Switch,
    pub run: Switch,
    /// The message of the fault that halted the PLC, which is empty once it has been reset.
    pub fault: Arc<str>,
    /// What the watchdog counted in the last scan.
    pub instructions: u64,
}

impl VisibleState {
    /// Where the RUN/STOP switch stands after a power cut. A fault turns it to STOP, but doesn't outlast the supply.
    pub fn run_after_cut(&self) -> bool {
        self.run.position || self.mode == Mode::Fault
    }

    /// The retentive memory as one block. A retentive output counts with the value that it had before a halt.
    pub fn retentive(&self) -> Vec<u8> {
        let mut memory = Cow::from(&self.memory);
        if let Some(saved) = &self.saved_outputs {
            write_saved_outputs(&self.executable, saved, memory.to_mut());
        }
        Vec::from_iter(self.executable.layout.retentive_ranges.iter().map(|range| &memory[range.clone()])).concat()
    }

    pub fn restore_retentive(&mut self, bytes: &[u8]) {
        let offsets = self.executable.layout.retentive_ranges.iter().cloned().flatten();
        for (offset, &byte) in offsets.zip(bytes) {
            self.memory[offset] = byte;
        }
    }

    pub fn read(&self, slot: Slot) -> Value {
        match slot {
            Slot::Memory(place) | Slot::Terminal(place) if !place.fits(&self.memory) => place.format.zero_value(),
            Slot::Terminal(place) if self.mode != Mode::Run => place.format.zero_value(),
            Slot::Memory(place) | Slot::Terminal(place) => place.read(&self.memory),
            Slot::System(number) => match SystemTag::numbered(number) {
                Some(SystemTag::Power) => Value::Bool(self.power.is_on()),
                Some(SystemTag::Run) => Value::Bool(self.run.is_on()),
                Some(SystemTag::RunAfterCut) => Value::Bool(self.run_after_cut()),
                Some(SystemTag::Mode) => Value::Int(self.mode as i64),
                Some(SystemTag::Running) => Value::Bool(self.mode == Mode::Run),
                Some(SystemTag::Fault) => Value::Text(self.fault.clone()),
                Some(SystemTag::Instructions) => Value::Uint(self.instructions),
                Some(SystemTag::Retentive) => Value::Bytes(self.retentive().into()),
                Some(SystemTag::Probes) => Value::Bytes(self.context.probes.as_slice().into()),
                Some(SystemTag::OnlineChange) | None => Value::Bool(false),
            },
        }
    }
}

/// Puts back what the outputs held before a halt, if the program's family does so.
pub(super) fn write_saved_outputs(executable: &Executable, saved: &[u8], memory: &mut [u8]) {
    if executable.program.family.restores_outputs_after_stop() {
        for (offset, &byte) in executable.layout.outputs.iter().flatten().zip(saved) {
            memory[offset] = byte;
        }
    }
}
