//! What runs in place of a unit while its worker is lost.

use fieldsim_core::{Input, Output, SimTime, Slot, Unit, Value};
use fieldsim_plc::SystemTag;

use super::RestartState;

const ONLINE_CHANGE: Slot = SystemTag::OnlineChange.slot();

/// A copy of a lost unit in the coordinator, with its supply off or, for a bus, its cables cut.
pub(crate) struct OfflineUnit {
    unit: Box<dyn Unit>,
    /// What the unit emitted as it was switched off, until its first run passes that on.
    switch_off_outputs: Option<Vec<Output>>,
}

impl OfflineUnit {
    /// Switches a newly built unit off, in the state that the lost one had.
    pub fn new(mut unit: Box<dyn Unit>, restart: &RestartState, now: SimTime) -> Self {
        let mut outbox = Vec::new();
        unit.run(now, &restart.switched_off(), &mut outbox);
        Self { unit, switch_off_outputs: Some(outbox) }
    }

    /// Whether a new worker may take the unit over with this `inbox`. However quick a restart is, the rest of the plant
    /// must first have seen the unit go off. Nor may the inbox hold an online change, since the retentive memory in the
    /// restart state would not fit the new program.
    pub fn may_hand_back(&self, inbox: &[Input]) -> bool {
        self.switch_off_outputs.is_none()
            && !inbox.iter().any(|input| matches!(input, Input::Write(ONLINE_CHANGE, Value::Bytes(_))))
    }

    /// Runs the unit, and returns its outputs and when it must run again. Inputs that would switch it on are held back;
    /// the restart state has them for later.
    pub fn run(&mut self, restart: &RestartState, now: SimTime, inbox: &[Input]) -> (Vec<Output>, SimTime) {
        let switches_on = |input: &&Input| match input {
            Input::Force(slot, _) | Input::Release(slot) => restart.is_off_control(*slot),
            _ => false,
        };
        let inbox: Vec<Input> = inbox.iter().filter(|input| !switches_on(input)).cloned().collect();
        let mut outbox = self.switch_off_outputs.take().unwrap_or_default();
        let wake = self.unit.run(now, &inbox, &mut outbox);
        (outbox, wake)
    }

    pub fn read(&mut self, now: SimTime, slot: Slot) -> Value {
        self.unit.read(now, slot)
    }
}
