//! A PLC or machine that can take an online change. To the rest of the plant, its slots stay the same.

use std::sync::Arc;

use fieldsim_core::{Input, Notice, NoticeLevel, Output, SimTime, Slot, Sources, Unit, UnitId, Value, deep_stack};
use fieldsim_ir::Relocation;
use fieldsim_plc::{BuildOptions, Executable, Plc, SystemTag};
use fieldsim_topology::{OnlineChangeMessage, Plant};

/// An online change arrives as a write of its message to this slot.
const ONLINE_CHANGE: Slot = SystemTag::OnlineChange.slot();

/// Wraps a [`Plc`], and after an online change translates between the slots that the plant knows (outer) and the places
/// in the new program's memory (inner).
pub(crate) struct ChangeablePlc {
    plc: Plc,
    /// The relocation of the present program. The first program needs none.
    relocation: Option<Relocation>,
    plant: Arc<Plant>,
    unit: UnitId,
    options: BuildOptions,
}

impl ChangeablePlc {
    pub fn new(plc: Plc, plant: Arc<Plant>, unit: UnitId, options: BuildOptions) -> Self {
        Self { plc, relocation: None, plant, unit, options }
    }

    /// Compiles the new program and switches to it. Returns the outer slots that were being watched and must be watched
    /// anew, or `None` if this process can't compile the program.
    fn apply_online_change(&mut self, now: SimTime, message: &[u8]) -> Option<Vec<Slot>> {
        let controller = self.plant.unit(self.unit).controller()?;
        let options = self.options;
        let before = self.relocation.clone().unwrap_or_else(|| controller.relocation());
        let mut sources = Sources::clone(&self.plant.sources);
        let compile = || {
            let (program, relocation, carry_over) =
                OnlineChangeMessage::from_bytes(message)?.open(controller, &before, &mut sources)?;
            Some((Executable::new(Arc::new(program), Arc::new(sources), options), relocation, carry_over))
        };
        let (executable, relocation, carry_over) = deep_stack::run_isolated(compile)??;
        let watched = self.plc.apply_online_change(now, Arc::new(executable), &carry_over);
        self.relocation = Some(relocation);
        Some(watched.into_iter().map(|slot| before.to_plant_slot(slot)).collect())
    }

    /// Runs a unit that has had an online change, or gets one now. The change is applied before the rest of the inbox
    /// is taken, which may then be for the new program's variables.
    #[cold]
    fn run_relocated(&mut self, now: SimTime, inbox: &[Input], outbox: &mut Vec<Output>) -> SimTime {
        let mut inputs = Vec::with_capacity(inbox.len());
        for input in inbox {
            if let Input::Write(ONLINE_CHANGE, Value::Bytes(message)) = input {
                match self.apply_online_change(now, message) {
                    Some(watched) => inputs.extend(watched.into_iter().map(Input::Watch)),
                    None => outbox.push(Output::Notice(Notice {
                        level: NoticeLevel::Warning,
                        text: "its process cannot compile the new program, so the old one runs on".into(),
                    })),
                }
            }
        }
        inputs.extend_from_slice(inbox);
        let Some(relocation) = &self.relocation else { return self.plc.run(now, &inputs, outbox) };
        // An input for a variable that the present program no longer has is dropped.
        inputs.retain_mut(|input| match input {
            Input::Write(slot, _)
            | Input::Drive(slot, _)
            | Input::Force(slot, _)
            | Input::Release(slot)
            | Input::Watch(slot)
            | Input::Unwatch(slot) => {
                let Some(in_program) = relocation.to_program_slot(*slot) else { return false };
                *slot = in_program;
                true
            }
            Input::Monitor(_) | Input::Port { .. } => true,
        });
        let first = outbox.len();
        let wake = self.plc.run(now, &inputs, outbox);
        for output in &mut outbox[first..] {
            if let Output::Change(slot, _) = output {
                *slot = relocation.to_plant_slot(*slot);
            }
        }
        wake
    }
}

impl Unit for ChangeablePlc {
    fn run(&mut self, now: SimTime, inbox: &[Input], outbox: &mut Vec<Output>) -> SimTime {
        if self.relocation.is_some() || inbox.iter().any(|input| matches!(input, Input::Write(ONLINE_CHANGE, _))) {
            return self.run_relocated(now, inbox, outbox);
        }
        self.plc.run(now, inbox, outbox)
    }

    fn read(&mut self, now: SimTime, slot: Slot) -> Value {
        let Some(relocation) = &self.relocation else { return self.plc.read(now, slot) };
        match (relocation.to_program_slot(slot), slot) {
            (Some(in_program), _) | (None, in_program @ Slot::System(_)) => self.plc.read(now, in_program),
            // An online change has dropped the variable.
            (None, Slot::Memory(place) | Slot::Terminal(place)) => place.format.zero_value(),
        }
    }
}
