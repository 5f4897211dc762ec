//! A bus whose PLCs are played by the test.

use std::sync::Arc;

use fieldsim_core::{DataType, Frame, Input, Output, SimDuration, SimTime, Slot, Unit, Value};
use fieldsim_fieldbus::global::Row;
use fieldsim_fieldbus::modbus::{Config, GlobalLayout, Items, Poll, Settings, Transport};
use fieldsim_fieldbus::{
    Baud, BusConfig, Encoding, ProtocolConfig, Segment, SlotId, Station, StationId, Statistic, Switch, WordOrder,
};

pub const MASTER: StationId = StationId(0);
pub const A: StationId = StationId(1);
pub const B: StationId = StationId(2);
pub const TCP: Transport = Transport::Tcp { latency: SimDuration::from_millis(1), jitter: SimDuration::ZERO };

/// Stations with the addresses 1, 2 and so on.
pub fn segment(baud: u32, stations: u8) -> Segment {
    let station = |address| Station { name: format!("s{address}"), address, outside: false };
    Segment::new("line", Baud(baud), (1..=stations).map(station).collect(), None)
}

pub fn add_row(segment: &mut Segment, sender: StationId, receiver: StationId, data_type: DataType) -> Row {
    let source = segment.add_buffer(data_type.zero());
    let target = segment.add_received(receiver, sender, data_type.zero());
    let row = Row { sender, receiver, source, target, encoding: Encoding::exact(&data_type) };
    segment.rows.push(row);
    row
}

/// A poll of one register of A, by a function that reads it or writes it. Its tags are `s2.pADDRESS.status` and `.fresh`.
pub fn add_poll(segment: &mut Segment, function: u8, address: u16, every_millis: u64) -> Poll {
    let id = segment.add_poll(MASTER, Some(A), &format!("p{address}"));
    let buffer = segment.add_received(MASTER, A, DataType::Word.zero());
    segment.assign_to_poll(buffer, id);
    let items = Items { address, buffers: vec![(buffer, Encoding::exact(&DataType::Word))] };
    let (read, write) = if function <= 4 { (items, Items::default()) } else { (Items::default(), items) };
    let every = SimDuration::from_millis(every_millis);
    Poll { id, name: None, slave: Some(A), function, read, write, every, order: WordOrder::Abcd }
}

pub fn modbus_config(segment: &Segment, transport: Transport) -> Config {
    Config {
        settings: Settings::new(segment, transport, SimDuration::ZERO),
        master: Some(MASTER),
        layout: GlobalLayout::new(segment, Some(MASTER), true).unwrap(),
        polls: Vec::new(),
        mailboxes: Vec::new(),
        servers: vec![None; segment.stations().len()],
        remotes: Vec::new(),
    }
}

pub struct Bench {
    pub config: BusConfig,
    pub now: SimTime,
    pub outputs: Vec<(SimTime, Output)>,
    unit: Box<dyn Unit>,
    pub wake: SimTime,
}

impl Bench {
    pub fn new(segment: Segment, transport: Transport) -> Self {
        Self::with_config(modbus_config(&segment, transport), segment, 1)
    }

    pub fn with_config(config: Config, segment: Segment, seed: u64) -> Self {
        Self::start(ProtocolConfig::Modbus(Arc::new(config)), segment, seed)
    }

    pub fn start(protocol: ProtocolConfig, segment: Segment, seed: u64) -> Self {
        Self::with_inbox(protocol, segment, seed, true, vec![Input::Monitor(true)])
    }

    /// All stations run from time zero.
    pub fn with_inbox(
        protocol: ProtocolConfig,
        segment: Segment,
        seed: u64,
        skip: bool,
        mut inbox: Vec<Input>,
    ) -> Self {
        inbox.extend(segment.rows.iter().map(|row| Input::Watch(row.target.into())));
        for station in segment.ids() {
            let on = |switch| Input::Drive(segment.switch(station, switch).into(), Value::Bool(true));
            inbox.extend([on(Switch::Power), on(Switch::Running)]);
            inbox.extend(segment.ids().map(|other| Input::Watch(segment.hears(station, other).into())));
        }
        let config = BusConfig { segment: Arc::new(segment), protocol };
        let mut bench = Self {
            unit: config.start(seed, skip),
            config,
            now: SimTime::ZERO,
            outputs: Vec::new(),
            wake: SimTime::ZERO,
        };
        bench.send(&inbox);
        bench
    }

    pub fn send(&mut self, inbox: &[Input]) {
        let mut outbox = Vec::new();
        self.wake = self.unit.run(self.now, inbox, &mut outbox);
        assert!(self.wake > self.now);
        self.outputs.extend(outbox.into_iter().map(|output| (self.now, output)));
    }

    /// Runs the bus at every nanosecond that it asks for.
    pub fn wait(&mut self, millis: u64) {
        let end = self.now + SimDuration::from_millis(millis);
        while self.wake <= end {
            self.now = self.wake;
            self.send(&[]);
        }
        self.now = end;
    }

    /// As `wait`, but leaves the last instant to the next `send`, as a plant does. Gives the number of runs.
    pub fn approach(&mut self, millis: u64) -> u64 {
        let end = self.now + SimDuration::from_millis(millis);
        let mut runs = 0;
        while self.wake < end {
            self.now = self.wake;
            runs += 1;
            self.send(&[]);
        }
        self.now = end;
        runs
    }

    pub fn set(&mut self, slot: SlotId, value: Value) {
        self.send(&[Input::Drive(slot.into(), value)]);
    }

    pub fn switch(&mut self, station: StationId, switch: Switch, on: bool) {
        self.set(self.config.segment.switch(station, switch), Value::Bool(on));
    }

    pub fn get(&mut self, slot: SlotId) -> Value {
        self.unit.read(self.now, slot.into())
    }

    pub fn tag(&mut self, name: &str) -> u64 {
        let slot: Slot = self.config.segment.tags().iter().find(|tag| tag.name == name).expect(name).slot;
        self.unit.read(self.now, slot).bits()
    }

    pub fn statistic(&mut self, statistic: Statistic) -> u64 {
        self.get(Segment::statistic(statistic)).bits()
    }

    pub fn hears(&mut self, station: StationId, other: StationId) -> bool {
        self.get(self.config.segment.hears(station, other)).is_true()
    }

    /// The reported changes of a slot, without the report of its first value.
    pub fn changes(&self, slot: SlotId) -> Vec<(SimTime, Value)> {
        let change = |(time, output): &(SimTime, Output)| match output {
            Output::Change(changed, value) if *changed == slot.into() => Some((*time, value.clone())),
            _ => None,
        };
        self.outputs.iter().filter_map(change).skip(1).collect()
    }

    pub fn frames(&self) -> Vec<&Frame> {
        self.outputs
            .iter()
            .filter_map(|(_, it)| if let Output::Frame(frame) = it { Some(frame) } else { None })
            .collect()
    }
}
