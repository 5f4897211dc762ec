//! What is on a bus, whatever its protocol: the stations, the rows of global data, and the numbering of its slots.

use std::path::PathBuf;

use fieldsim_core::{DataType, Role, SimDuration, Slot, TagInfo, TagKind, Value};

use crate::global::Row;
use crate::{Baud, Statistic, Ticks};

/// The channel of a bus's serial port.
pub const SERIAL_CHANNEL: u32 = 0;

/// A station's position in [`Segment::stations`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StationId(pub u16);

impl StationId {
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// The number in a bus's [`Slot::System`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SlotId(pub u32);

impl SlotId {
    pub const LOSS: Self = Self(0);
    pub const NOISE: Self = Self(1);

    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl From<SlotId> for Slot {
    fn from(slot: SlotId) -> Self {
        Self::System(slot.0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Station {
    pub name: String,
    pub address: u8,
    /// It stands for something beyond a port, and always has power.
    pub outside: bool,
}

/// What the rest of the plant tells a bus about one station.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Switch {
    Power,
    Running,
    Cut,
}

/// What received tags do when their sender is no longer heard.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnLinkLoss {
    #[default]
    Hold,
    Zero,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    Even,
    Odd,
    None,
}

/// How a byte travels on a serial line: a start bit, eight data bits, then these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Character {
    pub parity: Parity,
    pub stop_bits: u8,
}

impl Character {
    pub const EVEN: Self = Self { parity: Parity::Even, stop_bits: 1 };

    pub const fn bits(self) -> u64 {
        9 + !matches!(self.parity, Parity::None) as u64 + self.stop_bits as u64
    }

    /// The time that so many bytes take.
    pub const fn time(self, bytes: usize) -> Ticks {
        Ticks::bits(self.bits() * bytes as u64)
    }
}

/// Where a live run attaches a bus to the outside.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Port {
    /// A pseudo-terminal, linked at that path.
    Pty(PathBuf),
    Device(PathBuf),
    /// A socket that listens at that `host:port`.
    Listen(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    pub name: String,
    pub baud: Baud,
    pub character: Character,
    /// The silence after which `hears` drops.
    pub timeout: SimDuration,
    pub on_loss: OnLinkLoss,
    pub rows: Vec<Row>,
    stations: Vec<Station>,
    port: Option<Port>,
    buffers: Vec<Buffer>,
    /// The tags that the protocol adds.
    own_tags: Vec<TagInfo>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Buffer {
    initial: Value,
    /// The station that receives it, and the one that it comes from.
    link: Option<(StationId, StationId)>,
}

const FIRST_STATISTIC: usize = 2;
const FIRST_SWITCH: usize = FIRST_STATISTIC + Statistic::ALL.len();
const SWITCHES: [Switch; 3] = [Switch::Power, Switch::Running, Switch::Cut];

impl Segment {
    /// The name of the station that a port adds.
    pub const PORT_STATION: &str = "outside";
    /// The word between the two stations in the name of a link's health, as in `line.washer.hears.filler`.
    pub const HEARS: &str = "hears";
    pub const DEFAULT_TIMEOUT: SimDuration = SimDuration::from_millis(500);

    pub fn new(name: impl Into<String>, baud: Baud, mut stations: Vec<Station>, port: Option<Port>) -> Self {
        if port.is_some() {
            stations.push(Station { name: Self::PORT_STATION.into(), address: u8::MAX, outside: true });
        }
        Self {
            name: name.into(),
            baud,
            character: Character::EVEN,
            timeout: Self::DEFAULT_TIMEOUT,
            on_loss: OnLinkLoss::Hold,
            rows: Vec::new(),
            stations,
            port,
            buffers: Vec::new(),
            own_tags: Vec::new(),
        }
    }

    /// The declared stations in their order, then that of the port.
    pub fn stations(&self) -> &[Station] {
        &self.stations
    }

    #[inline]
    pub fn station(&self, station: StationId) -> &Station {
        &self.stations[station.index()]
    }

    pub fn ids(&self) -> impl Iterator<Item = StationId> + Clone + use<> {
        (0..self.stations.len() as u16).map(StationId)
    }

    /// All stations but the port's.
    pub fn declared(&self) -> impl Iterator<Item = StationId> + Clone + use<> {
        self.ids().take(self.stations.len() - usize::from(self.port.is_some()))
    }

    /// The declared station with that address.
    #[inline]
    pub fn at_address(&self, address: u8) -> Option<StationId> {
        self.declared().find(|&station| self.station(station).address == address)
    }

    pub fn port(&self) -> Option<&Port> {
        self.port.as_ref()
    }

    /// The station that sends what comes in through the port, unless a declared one stands for its sender.
    pub fn port_station(&self) -> Option<StationId> {
        self.port.as_ref().map(|_| StationId(self.stations.len() as u16 - 1))
    }

    pub fn statistic(statistic: Statistic) -> SlotId {
        SlotId((FIRST_STATISTIC + statistic as usize) as u32)
    }

    #[inline]
    pub fn switch(&self, station: StationId, switch: Switch) -> SlotId {
        SlotId((FIRST_SWITCH + station.index() * SWITCHES.len() + switch as usize) as u32)
    }

    #[inline]
    pub(crate) fn switch_at(&self, slot: SlotId) -> Option<(StationId, Switch)> {
        let position = slot.index().checked_sub(FIRST_SWITCH)?;
        let station = position / SWITCHES.len();
        (station < self.stations.len()).then(|| (StationId(station as u16), SWITCHES[position % SWITCHES.len()]))
    }

    #[inline]
    pub fn hears(&self, station: StationId, other: StationId) -> SlotId {
        let count = self.stations.len();
        SlotId((FIRST_SWITCH + count * SWITCHES.len() + station.index() * count + other.index()) as u32)
    }

    fn buffer(&self, position: usize) -> SlotId {
        let count = self.stations.len();
        SlotId((FIRST_SWITCH + count * (SWITCHES.len() + count) + position) as u32)
    }

    /// A slot that a PLC drives, or that holds a constant.
    pub fn add_buffer(&mut self, initial: Value) -> SlotId {
        self.buffers.push(Buffer { initial, link: None });
        self.buffer(self.buffers.len() - 1)
    }

    /// A slot that users know as `BUS.STATION.NAME`.
    pub fn add_tag(
        &mut self,
        station: StationId,
        name: &str,
        data_type: DataType,
        role: Role,
        comment: &str,
    ) -> SlotId {
        let (slot, name) = (self.add_buffer(data_type.zero()), format!("{}.{name}", self.station(station).name));
        self.own_tags.push(TagInfo::new(name, slot.into(), data_type, role, comment));
        slot
    }

    /// A slot for what `receiver` gets from `sender`. It goes back to `zero` when the receiver loses power, and when
    /// it stops hearing the sender under [`OnLinkLoss::Zero`].
    pub fn add_received(&mut self, receiver: StationId, sender: StationId, zero: Value) -> SlotId {
        self.buffers.push(Buffer { initial: zero, link: Some((receiver, sender)) });
        self.buffer(self.buffers.len() - 1)
    }

    /// For a slot with received data, the `hears` that tells whether the data is fresh.
    pub fn freshness(&self, slot: SlotId) -> Option<SlotId> {
        let (receiver, sender) = self.buffers.get(slot.index().checked_sub(self.buffer(0).index())?)?.link?;
        Some(self.hears(receiver, sender))
    }

    /// The slots in which `receiver` keeps what it got, each with its sender and its cleared value.
    pub fn received(&self, receiver: StationId) -> impl Iterator<Item = (StationId, SlotId, &Value)> {
        self.buffers.iter().enumerate().filter_map(move |(position, buffer)| {
            let (_, sender) = buffer.link.filter(|link| link.0 == receiver)?;
            Some((sender, self.buffer(position), &buffer.initial))
        })
    }

    /// Every slot's value at the start, in the order of their numbers.
    pub(crate) fn initial_values(&self) -> impl Iterator<Item = Value> {
        let switches = self.stations.iter().flat_map(|station| [station.outside, station.outside, false]);
        let hears = std::iter::repeat_n(false, self.stations.len().pow(2));
        [Value::Lreal(0.0), Value::Lreal(0.0)]
            .into_iter()
            .chain(Statistic::ALL.map(|statistic| statistic.data_type().zero()))
            .chain(switches.chain(hears).map(Value::Bool))
            .chain(self.buffers.iter().map(|buffer| buffer.initial.clone()))
    }

    /// The system tags, named without the bus.
    pub fn tags(&self) -> Vec<TagInfo> {
        let control = |name: &str, slot: SlotId, data_type, comment| {
            TagInfo::new(name, slot.into(), data_type, Role::Control, comment)
        };
        let mut tags = vec![
            control("loss", SlotId::LOSS, DataType::Lreal, "The chance that a frame vanishes, from 0 to 1")
                .of_kind(TagKind::FrameLoss),
            control("noise", SlotId::NOISE, DataType::Lreal, "The chance that a bit is flipped, from 0 to 1")
                .of_kind(TagKind::BitNoise),
        ];
        tags.extend(Statistic::ALL.map(|it| {
            TagInfo::new(it.name(), Self::statistic(it).into(), it.data_type(), Role::ReadOnly, it.comment())
        }));
        for id in self.ids() {
            let Station { name, outside, .. } = self.station(id);
            let cut = self.switch(id, Switch::Cut);
            tags.push(
                control(&format!("{name}.cut"), cut, DataType::Bool, "The station's cable is cut")
                    .of_kind(TagKind::CableCut { station: id.0 }),
            );
            tags.extend(self.ids().filter(|&other| other != id && !outside).map(|other| {
                let (slot, other) = (self.hears(id, other).into(), &self.station(other).name);
                let comment = format!("Data from {other} reaches {name} in time");
                TagInfo::new(format!("{name}.{}.{other}", Self::HEARS), slot, DataType::Bool, Role::ReadOnly, comment)
                    .of_kind(TagKind::LinkHealth)
            }));
        }
        tags.extend_from_slice(&self.own_tags);
        tags
    }
}
