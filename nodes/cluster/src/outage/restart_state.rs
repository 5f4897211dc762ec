//! What the coordinator remembers of a unit, so that it can start again after its worker is lost.

use std::sync::Arc;

use fieldsim_core::{Input, Output, Slot, TagKind, Value};
use fieldsim_fieldbus::pending_requests::PendingRequests;
use fieldsim_plc::SystemTag;
use fieldsim_topology::{UnitConfig, UnitKind};
use rustc_hash::{FxHashMap, FxHashSet};

const RETENTIVE: Slot = SystemTag::Retentive.slot();

/// Where a PLC's RUN/STOP switch will stand when its power comes back. A fault turns the switch to STOP, but doesn't
/// outlast a power cut, so this can differ from `sys.run`.
const RUN_AFTER_CUT: Slot = SystemTag::RunAfterCut.slot();

/// What an input sets. Of the inputs with one key, only the last matters to a unit that starts afresh.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum InputKey {
    Write(Slot),
    Drive(Slot),
    Force(Slot),
    Watch(Slot),
    Monitor,
}

/// All that a unit has after a power cut: what the outside holds it to, and its retentive memory.
pub(crate) struct RestartState {
    /// The controls that put the unit out of action, each with its value for that: a PLC's supply, or a bus's cables.
    off_controls: Vec<(Slot, Value)>,
    is_bus: bool,
    /// The buffers of a bus that keep their last values when data stops coming.
    held: FxHashSet<Slot>,
    /// The latest input for each key, with its number in the order of arrival. The order matters because addresses can
    /// overlap.
    latest: FxHashMap<InputKey, (u64, Input)>,
    /// How many inputs have been remembered so far.
    arrivals: u64,
    /// A PLC's retentive memory, once it has reported it.
    retentive: Option<Arc<[u8]>>,
    /// A PLC's RUN/STOP switch, which it may have turned itself.
    run_switch: Option<Value>,
    /// The requests from a bus's socket that it has yet to answer.
    requests: PendingRequests,
}

impl RestartState {
    /// The state of a unit that has not run yet.
    pub fn new(config: &UnitConfig) -> Self {
        let mut held = FxHashSet::default();
        let off_controls = match &config.kind {
            UnitKind::Bus(bus) => {
                held.extend(bus.held_buffers());
                let cables = bus.tags().into_iter().filter(|tag| matches!(tag.kind, TagKind::CableCut { .. }));
                cables.map(|tag| (tag.slot, Value::Bool(true))).collect()
            }
            _ => vec![(SystemTag::Power.slot(), Value::Bool(false))],
        };
        let is_bus = config.controller().is_none();
        Self {
            off_controls,
            is_bus,
            held,
            latest: FxHashMap::default(),
            arrivals: 0,
            retentive: None,
            run_switch: None,
            requests: PendingRequests::default(),
        }
    }

    /// Whether that slot is one of the controls that switch the unit off.
    pub fn is_off_control(&self, slot: Slot) -> bool {
        self.off_controls.iter().any(|&(control, _)| control == slot)
    }

    /// Has a PLC report its retentive memory and its RUN/STOP switch from its first run on.
    pub fn add_watches(&self, inbox: &mut Vec<Input>) {
        if !self.is_bus {
            // A saved state watches the retentive memory too, and must not end this watch with its own. Nobody else
            // watches the switch.
            inbox.retain(|input| *input != Input::Unwatch(RETENTIVE));
            if self.retentive.is_none() {
                inbox.extend([RETENTIVE, RUN_AFTER_CUT].map(Input::Watch));
            }
        }
    }

    /// Takes note of a run that was completed, in a worker or offline.
    pub fn note(&mut self, inbox: Vec<Input>, outbox: &[Output]) {
        for input in inbox {
            let key = match input {
                // The PLC reports its retentive memory itself, and that report is the newer.
                Input::Write(RETENTIVE, _) if !self.is_bus => continue,
                Input::Write(slot, _) => InputKey::Write(slot),
                Input::Drive(slot, _) => InputKey::Drive(slot),
                Input::Force(slot, _) | Input::Release(slot) => InputKey::Force(slot),
                Input::Watch(slot) | Input::Unwatch(slot) => InputKey::Watch(slot),
                Input::Monitor(_) => InputKey::Monitor,
                Input::Port { channel, bytes } => {
                    self.requests.note_input(channel, bytes);
                    continue;
                }
            };
            self.remember(key, input);
        }
        for output in outbox {
            match output {
                Output::Change(RETENTIVE, Value::Bytes(bytes)) if !self.is_bus => self.retentive = Some(bytes.clone()),
                Output::Change(RUN_AFTER_CUT, position) if !self.is_bus => self.run_switch = Some(position.clone()),
                Output::Change(slot, value) if self.held.contains(slot) => {
                    self.remember(InputKey::Write(*slot), Input::Write(*slot, value.clone()));
                }
                Output::Port { channel, .. } => self.requests.note_output(*channel),
                _ => {}
            }
        }
    }

    /// Refuses the open requests of a lost bus. This can't be left to the offline unit, which may be gone before a
    /// packet has crossed it.
    pub fn refuse_requests(&mut self) -> impl Iterator<Item = Output> {
        self.requests.refuse_all()
    }

    fn remember(&mut self, key: InputKey, input: Input) {
        self.arrivals += 1;
        self.latest.insert(key, (self.arrivals, input));
    }

    /// The inputs that leave a new unit as the old one would be with its supply cut. Replayed writes reach the process
    /// image, and the cut then clears them from all other memory.
    pub fn switched_off(&self) -> Vec<Input> {
        let mut latest: Vec<&(u64, Input)> = self.latest.values().collect();
        latest.sort_unstable_by_key(|(arrival, _)| arrival);
        let retentive = self.retentive.iter().map(|bytes| Input::Write(RETENTIVE, Value::Bytes(bytes.clone())));
        let run_switch = self.run_switch.iter().map(|position| Input::Write(SystemTag::Run.slot(), position.clone()));
        let off = self.off_controls.iter().map(|(slot, off)| Input::Force(*slot, off.clone()));
        latest.into_iter().map(|(_, input)| input.clone()).chain(retentive).chain(run_switch).chain(off).collect()
    }

    /// The inputs that leave a new unit as the old one would be when its supply is back.
    pub fn switched_on(&self) -> Vec<Input> {
        let mut inputs = self.switched_off();
        // A switch that the user has forced stays as the user wants it.
        inputs.extend(self.off_controls.iter().map(|&(slot, _)| match self.latest.get(&InputKey::Force(slot)) {
            Some((_, theirs)) => theirs.clone(),
            None => Input::Release(slot),
        }));
        inputs
    }
}
