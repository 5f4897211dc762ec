//! Puts together a PROFIBUS or MPI bus for the bench, and reads its frames.

use std::sync::Arc;

use fieldsim_core::{DataType, Frame, FrameFate, Output, SimDuration, SimTime};
use fieldsim_fieldbus::global::Row;
use fieldsim_fieldbus::profibus::frame::{Message, Telegram};
use fieldsim_fieldbus::profibus::{Broadcasts, Config, Device, Kind, MasterConfig, Rate, Settings, SlaveConfig};
use fieldsim_fieldbus::{Baud, Port, ProtocolConfig, Segment, Station, StationId};

use crate::bench::{Bench, add_row};

pub struct BusBuilder {
    pub segment: Segment,
    pub kind: Kind,
    pub settings: Settings,
    pub slaves: Vec<SlaveConfig>,
    pub heartbeat: bool,
    pub interval: SimDuration,
}

impl BusBuilder {
    pub fn new(baud: u32, addresses: &[u8]) -> Self {
        Self::with_port(baud, addresses, None)
    }

    pub fn with_port(baud: u32, addresses: &[u8], port: Option<Port>) -> Self {
        let station = |&address| Station { name: format!("s{address}"), address, outside: false };
        let segment = Segment::new("dp", Baud(baud), addresses.iter().map(station).collect(), port);
        Self {
            segment,
            kind: Kind::Profibus,
            settings: Settings::default(),
            slaves: Vec::new(),
            heartbeat: false,
            interval: SimDuration::ZERO,
        }
    }

    pub fn row(&mut self, sender: u16, receiver: u16, data_type: DataType) -> Row {
        add_row(&mut self.segment, StationId(sender), StationId(receiver), data_type)
    }

    /// Makes a station a slave with a word each way, and gives the rows of its output and its input.
    pub fn slave(&mut self, station: u16, master: u16) -> (Row, Row) {
        let device =
            Device { ident: 0x4224, config: vec![0x21, 0x11], can_sync: true, can_freeze: true, ..Device::default() };
        let mut slave = SlaveConfig::new(&mut self.segment, StationId(station), StationId(master), device);
        let output = self.row(master, station, DataType::Word);
        let input = self.row(station, master, DataType::Word);
        slave.outputs.push(output.encoding, Some(output.source), vec![output.target]);
        slave.inputs.push(input.encoding, Some(input.source), vec![input.target]);
        self.slaves.push(slave);
        (output, input)
    }

    pub fn finish(mut self) -> (ProtocolConfig, Segment) {
        let is_master = |station: StationId| self.slaves.iter().all(|slave| slave.station != station);
        let master = |station| {
            let rows = self.segment.rows.iter().filter(|row| row.sender == station && is_master(row.receiver));
            let mut global =
                Broadcasts::new(self.kind, station, &Vec::from_iter(rows.copied()), self.heartbeat).unwrap();
            global.interval = self.interval;
            MasterConfig::new(&self.segment, station, global, Vec::new())
        };
        let masters = self.segment.declared().filter(|&station| is_master(station)).map(master).collect();
        let rate = Rate::of(self.segment.baud).unwrap();
        let config = Config::new(&mut self.segment, (self.kind, rate), &self.settings, masters, self.slaves);
        (ProtocolConfig::Profibus(Arc::new(config)), self.segment)
    }

    pub fn start(self) -> Bench {
        self.start_with(1)
    }

    pub fn start_with(self, seed: u64) -> Bench {
        let (protocol, segment) = self.finish();
        Bench::start(protocol, segment, seed)
    }
}

impl Bench {
    pub fn profibus(&self) -> Arc<Config> {
        self.config.protocol.profibus().unwrap().clone()
    }

    /// The frames that were on the line from that time on.
    pub fn frames_since(&self, time: SimTime) -> Vec<&Frame> {
        self.frames().into_iter().filter(|frame| frame.start >= time && frame.fate != FrameFate::Lost).collect()
    }

    pub fn decoded_since(&self, time: SimTime) -> Vec<String> {
        let decoder = self.config.decoder();
        self.frames_since(time).into_iter().map(|frame| decoder.describe(frame)).collect()
    }

    /// The tokens from that time on, each as its sender and its receiver.
    pub fn tokens_since(&self, time: SimTime) -> Vec<(u8, u8)> {
        let token = |frame: &Frame| match Telegram::decode(&frame.bytes) {
            Some(Telegram::Token { to, from }) => Some((from, to)),
            _ => None,
        };
        self.frames_since(time).into_iter().filter_map(token).collect()
    }

    pub fn messages_since(&self, time: SimTime) -> Vec<Message<'_>> {
        let telegrams = self.frames_since(time).into_iter().filter_map(|frame| Telegram::decode(&frame.bytes));
        telegrams.filter_map(|it| if let Telegram::Message(message) = it { Some(message) } else { None }).collect()
    }

    pub fn notices(&self) -> Vec<&str> {
        let notices =
            self.outputs.iter().filter_map(|it| if let Output::Notice(notice) = &it.1 { Some(notice) } else { None });
        notices.map(|notice| notice.text.as_str()).collect()
    }

    /// So many bit times in nanoseconds, rounded up.
    pub fn nanos(&self, bits: u64) -> u64 {
        (bits * 1_000_000_000).div_ceil(self.config.segment.baud.0.into())
    }

    /// The bit times from the end of one frame to the start of another.
    pub fn bits_between(&self, first: &Frame, second: &Frame) -> u64 {
        let nanos = second.start.nanos() - first.end.nanos();
        (nanos * u64::from(self.config.segment.baud.0) + 500_000_000) / 1_000_000_000
    }
}
