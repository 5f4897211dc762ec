//! A lost worker as a power cut: what stands in for its units, and how they are brought back.

use std::collections::BTreeMap;
use std::sync::Arc;

use fieldsim_core::{Input, Output, SimDuration, SimTime, Slot, TagKind, Unit, UnitId, Value};
use fieldsim_fieldbus::modbus::{Exception, FIRST_CLIENT_CHANNEL, mbap};
use fieldsim_plc::SystemTag;
use fieldsim_sim::Factory;
use fieldsim_topology::{UnitConfig, UnitKind};
use rustc_hash::{FxHashMap, FxHashSet};

const RETENTIVE: Slot = SystemTag::Retentive.slot();
const PROGRAM: Slot = SystemTag::OnlineChange.slot();
const RUN_AFTER_CUT: Slot = SystemTag::RunAfterCut.slot();

/// Builds a unit that may have its first run at any time.
pub(crate) fn build(factory: &Factory, unit: UnitId, seed: u64) -> Box<dyn Unit> {
    let built = factory.build(unit, seed);
    match factory.plant().unit(unit).kind {
        UnitKind::Bus(_) => Box::new(LateBus { bus: built, epoch: None }),
        _ => built,
    }
}

/// A bus counts from its first run. Otherwise a new one would first work off all the traffic since time zero.
struct LateBus {
    bus: Box<dyn Unit>,
    epoch: Option<SimDuration>,
}

impl Unit for LateBus {
    fn run(&mut self, now: SimTime, inbox: &[Input], outbox: &mut Vec<Output>) -> SimTime {
        let (epoch, first) = (*self.epoch.get_or_insert(now.since_start()), outbox.len());
        let wake = self.bus.run(now - epoch, inbox, outbox);
        for output in &mut outbox[first..] {
            if let Output::Frame(frame) = output {
                (frame.start, frame.end) = (frame.start + epoch, frame.end + epoch);
            }
        }
        wake + epoch
    }

    fn read(&mut self, now: SimTime, slot: Slot) -> Value {
        self.bus.read(now - self.epoch.unwrap_or(now.since_start()), slot)
    }
}

/// Of the inputs with one topic, only the last matters to a unit that starts afresh.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Topic {
    Write(Slot),
    Drive(Slot),
    Force(Slot),
    Watch(Slot),
    Monitor,
}

/// All that a unit has after a power cut: what the outside holds it to, and its retentive memory.
pub(crate) struct Keepsake {
    /// The controls that switch the unit off, each with its value for that.
    switches: Vec<(Slot, Value)>,
    is_bus: bool,
    /// The buffers of a bus that keep their last values when data stops coming.
    held: FxHashSet<Slot>,
    /// With their order of arrival, because addresses can overlap.
    standing: FxHashMap<Topic, (u64, Input)>,
    arrivals: u64,
    retentive: Option<Arc<[u8]>>,
    /// A PLC's RUN/STOP switch, which it may have turned itself.
    run: Option<Value>,
    /// By channel, the requests from a bus's socket that it has yet to answer.
    requests: BTreeMap<u32, Arc<[u8]>>,
}

impl Keepsake {
    pub fn new(spec: &UnitConfig) -> Self {
        let mut held = FxHashSet::default();
        let switches = match &spec.kind {
            UnitKind::Bus(bus) => {
                held.extend(bus.held_buffers());
                let cables = bus.tags().into_iter().filter(|tag| matches!(tag.kind, TagKind::CableCut { .. }));
                cables.map(|tag| (tag.slot, Value::Bool(true))).collect()
            }
            _ => vec![(SystemTag::Power.slot(), Value::Bool(false))],
        };
        let is_bus = spec.controller().is_none();
        Self {
            switches,
            is_bus,
            held,
            standing: FxHashMap::default(),
            arrivals: 0,
            retentive: None,
            run: None,
            requests: BTreeMap::new(),
        }
    }

    /// Has a PLC report its retentive memory and its switch, from its first run on and whoever else stops watching.
    pub fn prepare(&self, inbox: &mut Vec<Input>) {
        if !self.is_bus {
            inbox.retain(|input| *input != Input::Unwatch(RETENTIVE));
            if self.retentive.is_none() {
                inbox.extend([RETENTIVE, RUN_AFTER_CUT].map(Input::Watch));
            }
        }
    }

    /// Follows a run that was completed.
    pub fn note(&mut self, inbox: Vec<Input>, outbox: &[Output]) {
        for input in inbox {
            let topic = match input {
                Input::Write(RETENTIVE, _) if !self.is_bus => continue,
                Input::Write(slot, _) => Topic::Write(slot),
                Input::Drive(slot, _) => Topic::Drive(slot),
                Input::Force(slot, _) | Input::Release(slot) => Topic::Force(slot),
                Input::Watch(slot) | Input::Unwatch(slot) => Topic::Watch(slot),
                Input::Monitor(_) => Topic::Monitor,
                Input::Port { channel, bytes } => {
                    self.requests.extend((channel >= FIRST_CLIENT_CHANNEL).then_some((channel, bytes)));
                    continue;
                }
            };
            self.stand(topic, input);
        }
        for output in outbox {
            match output {
                Output::Change(RETENTIVE, Value::Bytes(bytes)) if !self.is_bus => self.retentive = Some(bytes.clone()),
                Output::Change(RUN_AFTER_CUT, position) if !self.is_bus => self.run = Some(position.clone()),
                Output::Change(slot, value) if self.held.contains(slot) => {
                    self.stand(Topic::Write(*slot), Input::Write(*slot, value.clone()));
                }
                Output::Port { channel, .. } => _ = self.requests.remove(channel),
                _ => {}
            }
        }
    }

    /// Answers for a lost bus. It can't be left to the stand-in, which may be gone before a packet has crossed it.
    pub fn refuse_requests(&mut self) -> impl Iterator<Item = Output> {
        std::mem::take(&mut self.requests).into_iter().filter_map(|(channel, request)| {
            let ((header, pdu), mut reply) = (mbap::decode(&request)?, Vec::new());
            mbap::encode(header, &mut reply, |reply| Exception::TARGET_SILENT.encode(pdu[0], reply));
            Some(Output::Port { channel, bytes: reply.into() })
        })
    }

    fn stand(&mut self, topic: Topic, input: Input) {
        self.arrivals += 1;
        self.standing.insert(topic, (self.arrivals, input));
    }

    /// The inputs that leave a new unit as the old one would be with its supply cut. Replayed writes reach the process
    /// image, and the cut then clears them from all other memory.
    fn switched_off(&self) -> Vec<Input> {
        let mut standing: Vec<&(u64, Input)> = self.standing.values().collect();
        standing.sort_unstable_by_key(|(arrival, _)| arrival);
        let retentive = self.retentive.iter().map(|bytes| Input::Write(RETENTIVE, Value::Bytes(bytes.clone())));
        let run = self.run.iter().map(|position| Input::Write(SystemTag::Run.slot(), position.clone()));
        let off = self.switches.iter().map(|(slot, off)| Input::Force(*slot, off.clone()));
        standing.into_iter().map(|(_, input)| input.clone()).chain(retentive).chain(run).chain(off).collect()
    }

    /// The inputs that leave a new unit as the old one would be when its supply is back.
    pub fn switched_on(&self) -> Vec<Input> {
        let mut inputs = self.switched_off();
        inputs.extend(self.switches.iter().map(|&(slot, _)| match self.standing.get(&Topic::Force(slot)) {
            Some((_, theirs)) => theirs.clone(),
            None => Input::Release(slot),
        }));
        inputs
    }
}

/// A copy of a lost unit in the coordinator, with its supply off or, for a bus, its cables cut.
pub(crate) struct StandIn {
    unit: Box<dyn Unit>,
    /// What it emitted as it was switched off, until a round takes that along.
    news: Option<Vec<Output>>,
}

impl StandIn {
    pub fn new(mut unit: Box<dyn Unit>, keepsake: &Keepsake, now: SimTime) -> Self {
        let mut news = Vec::new();
        unit.run(now, &keepsake.switched_off(), &mut news);
        Self { unit, news: Some(news) }
    }

    /// However quick a restart is, it comes after the rest of the plant has seen the unit go off. Nor does it come with
    /// a changed program in the `inbox`, which the retentive memory of the keepsake would not fit.
    pub fn may_leave(&self, inbox: &[Input]) -> bool {
        self.news.is_none() && !inbox.iter().any(|input| matches!(input, Input::Write(PROGRAM, Value::Bytes(_))))
    }

    pub fn run(&mut self, keepsake: &Keepsake, now: SimTime, inbox: &[Input]) -> (Vec<Output>, SimTime) {
        let switches_on = |input: &&Input| match input {
            Input::Force(slot, _) | Input::Release(slot) => keepsake.switches.iter().any(|(switch, _)| switch == slot),
            _ => false,
        };
        let inbox: Vec<Input> = inbox.iter().filter(|input| !switches_on(input)).cloned().collect();
        let mut outbox = self.news.take().unwrap_or_default();
        let wake = self.unit.run(now, &inbox, &mut outbox);
        (outbox, wake)
    }

    pub fn read(&mut self, now: SimTime, slot: Slot) -> Value {
        self.unit.read(now, slot)
    }
}
