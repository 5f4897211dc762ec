//! What is on a bus, whatever its protocol: the stations, the rows of global data, and the numbering of its slots.
//!
//! With n stations, the slots are numbered in this order: `loss`, `noise`, the statistics, three switches for each
//! station, n × n `hears`, and then the buffers in the order in which they were added.

use std::path::PathBuf;

use fieldsim_core::{DataType, Role, SimDuration, Slot, TagInfo, TagKind, Value};

use super::status;
use crate::global::Row;
use crate::{Baud, Statistic, Ticks};

/// The channel of a bus's serial port.
pub const SERIAL_CHANNEL: u32 = 0;

/// A device on a bus.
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

/// One of the requests that a master repeats, and whose health is tracked apart from that of its link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PollId(pub(crate) usize);

/// The stations of a poll, and the slots that say how it fares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PollTags {
    pub master: StationId,
    /// A broadcast has no slave.
    pub slave: Option<StationId>,
    /// One of the codes in [`status`].
    pub status: SlotId,
    pub fresh: SlotId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Station {
    pub name: String,
    /// The address that the topology declares. The port's station has none: where that station can turn up, ask
    /// [`Segment::address`].
    pub address: u8,
    /// Whether the station stands for something beyond a port. Such a station always has power.
    pub outside: bool,
}

/// What the rest of the plant tells a bus about one station.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Switch {
    Power,
    /// The station's program runs.
    Running,
    /// The station's cable is cut.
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
    /// 8E1, which PROFIBUS always uses, and Modbus RTU by default (Serial Line V1.02, 2.5.1).
    pub const EVEN: Self = Self { parity: Parity::Even, stop_bits: 1 };

    /// The bits of one character, from its start bit to its last stop bit.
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
    /// A real serial device.
    Device(PathBuf),
    /// A socket that listens at that `host:port`.
    Listen(String),
}

/// The stations and the slots of a bus.
///
/// A loader makes one with [`Segment::new`], which fixes the stations. It then adds buffers, tags and rows, and shares
/// the result, which never changes again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    pub name: String,
    pub baud: Baud,
    pub character: Character,
    /// The silence after which `hears` drops.
    pub timeout: SimDuration,
    pub on_loss: OnLinkLoss,
    /// The rows of global data.
    pub rows: Vec<Row>,
    stations: Vec<Station>,
    port: Option<Port>,
    buffers: Vec<Buffer>,
    polls: Vec<PollTags>,
    /// The tags that the protocol adds.
    own_tags: Vec<TagInfo>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Buffer {
    initial: Value,
    /// Only a buffer for received data has a link.
    link: Option<Link>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Link {
    receiver: StationId,
    sender: StationId,
    /// The poll that brings the data, unless it is global or cyclic data.
    poll: Option<PollId>,
}

/// A slot in which a station keeps what it has got from another.
#[derive(Clone, Copy, Debug)]
pub struct ReceivedBuffer<'a> {
    pub sender: StationId,
    pub slot: SlotId,
    /// The value of the slot when it is cleared.
    pub zero: &'a Value,
    pub poll: Option<PollId>,
}

const FIRST_STATISTIC: usize = 2;
const FIRST_SWITCH: usize = FIRST_STATISTIC + Statistic::ALL.len();
const SWITCHES: [Switch; 3] = [Switch::Power, Switch::Running, Switch::Cut];

impl Segment {
    /// The name of the station that a port adds.
    pub const PORT_STATION: &str = "outside";
    /// The word between the two stations in the name of a link's health, as in `line.washer.hears.filler`.
    pub const HEARS: &str = "hears";
    /// What monitors and captures give as the receiver of a packet for the port's station. It is part of the capture
    /// format, and no protocol lets a station have this address.
    pub(crate) const PORT_RECEIVER: u8 = 255;
    pub const DEFAULT_TIMEOUT: SimDuration = SimDuration::from_millis(500);

    /// A segment without buffers or rows. A port adds a station of its own after the declared ones.
    pub fn new(name: impl Into<String>, baud: Baud, mut stations: Vec<Station>, port: Option<Port>) -> Self {
        if port.is_some() {
            stations.push(Station { name: Self::PORT_STATION.into(), address: Self::PORT_RECEIVER, outside: true });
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
            polls: Vec::new(),
            own_tags: Vec::new(),
        }
    }

    /// The declared stations in their order, then the port's station if there is a port.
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

    /// The bus address of a station. The port's station has none.
    #[inline]
    pub fn address(&self, station: StationId) -> Option<u8> {
        (Some(station) != self.port_station()).then_some(self.station(station).address)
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

    /// The slot of a statistic, which is the same on every bus.
    pub fn statistic(statistic: Statistic) -> SlotId {
        SlotId((FIRST_STATISTIC + statistic as usize) as u32)
    }

    /// The slot of one of a station's switches.
    #[inline]
    pub fn switch(&self, station: StationId, switch: Switch) -> SlotId {
        SlotId((FIRST_SWITCH + station.index() * SWITCHES.len() + switch as usize) as u32)
    }

    /// The switch that a slot holds, if it holds one.
    #[inline]
    pub(crate) fn switch_at(&self, slot: SlotId) -> Option<(StationId, Switch)> {
        let position = slot.index().checked_sub(FIRST_SWITCH)?;
        let station = position / SWITCHES.len();
        (station < self.stations.len()).then(|| (StationId(station as u16), SWITCHES[position % SWITCHES.len()]))
    }

    /// The slot that says whether data from `other` reaches `station` in time.
    #[inline]
    pub fn hears(&self, station: StationId, other: StationId) -> SlotId {
        let count = self.stations.len();
        SlotId((FIRST_SWITCH + count * SWITCHES.len() + station.index() * count + other.index()) as u32)
    }

    fn buffer(&self, position: usize) -> SlotId {
        let count = self.stations.len();
        SlotId((FIRST_SWITCH + count * (SWITCHES.len() + count) + position) as u32)
    }

    /// Adds a slot that a PLC drives, or that holds a constant.
    pub fn add_buffer(&mut self, initial: Value) -> SlotId {
        self.buffers.push(Buffer { initial, link: None });
        self.buffer(self.buffers.len() - 1)
    }

    /// Adds a slot that users know as `BUS.STATION.NAME`.
    pub fn add_tag(
        &mut self,
        station: StationId,
        name: &str,
        data_type: DataType,
        role: Role,
        comment: &str,
    ) -> SlotId {
        let slot = self.add_buffer(data_type.zero());
        let name = format!("{}.{name}", self.station(station).name);
        self.own_tags.push(TagInfo::new(name, slot.into(), data_type, role, comment));
        slot
    }

    /// Adds a slot for what `receiver` gets from `sender`. It goes back to `zero` when the receiver loses power, and
    /// when it stops hearing the sender under [`OnLinkLoss::Zero`].
    pub fn add_received(&mut self, receiver: StationId, sender: StationId, zero: Value) -> SlotId {
        self.buffers.push(Buffer { initial: zero, link: Some(Link { receiver, sender, poll: None }) });
        self.buffer(self.buffers.len() - 1)
    }

    /// Adds a poll with its tags, `BUS.SLAVE.NAME.status` and `BUS.SLAVE.NAME.fresh`. Those of a broadcast lie under
    /// the master.
    pub fn add_poll(&mut self, master: StationId, slave: Option<StationId>, name: &str) -> PollId {
        let station = slave.unwrap_or(master);
        let comment = "How the poll last ended: 0 if it was carried out, an exception code, or 256 for no reply";
        let status = self.add_tag(station, &format!("{name}.status"), DataType::Word, Role::ReadOnly, comment);
        let position = status.index() - self.buffer(0).index();
        self.buffers[position].initial = Value::Uint(status::NOT_SENT.into());
        let comment = "The slave carries out the poll in time";
        let fresh = self.add_tag(station, &format!("{name}.fresh"), DataType::Bool, Role::ReadOnly, comment);
        self.polls.push(PollTags { master, slave, status, fresh });
        PollId(self.polls.len() - 1)
    }

    /// Says that a slot from [`Segment::add_received`] is filled by that poll, and so is only as fresh as the poll.
    pub fn assign_to_poll(&mut self, slot: SlotId, poll: PollId) {
        let position = slot.index() - self.buffer(0).index();
        if let Some(link) = &mut self.buffers[position].link {
            link.poll = Some(poll);
        }
    }

    #[inline]
    pub(crate) fn poll(&self, poll: PollId) -> PollTags {
        self.polls[poll.0]
    }

    pub(crate) fn poll_ids(&self) -> impl ExactSizeIterator<Item = PollId> + use<> {
        (0..self.polls.len()).map(PollId)
    }

    /// For a slot with received data, the BOOL that tells whether the data is fresh: its poll's `fresh`, or else its
    /// link's `hears`.
    pub fn freshness(&self, slot: SlotId) -> Option<SlotId> {
        let position = slot.index().checked_sub(self.buffer(0).index())?;
        let Link { receiver, sender, poll } = self.buffers.get(position)?.link?;
        Some(poll.map_or(self.hears(receiver, sender), |poll| self.poll(poll).fresh))
    }

    /// The slots in which `receiver` keeps what it has got.
    pub fn received_buffers(&self, receiver: StationId) -> impl Iterator<Item = ReceivedBuffer<'_>> {
        self.buffers.iter().enumerate().filter_map(move |(position, buffer)| {
            let link = buffer.link.filter(|link| link.receiver == receiver)?;
            Some(ReceivedBuffer {
                sender: link.sender,
                slot: self.buffer(position),
                zero: &buffer.initial,
                poll: link.poll,
            })
        })
    }

    /// Every slot's value at the start, in the order of their numbers.
    pub(crate) fn initial_values(&self) -> impl Iterator<Item = Value> {
        // Power, Running and Cut, in that order. An outside station is on and running from the start.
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
                let slot = self.hears(id, other).into();
                let other = &self.station(other).name;
                let comment = format!("Data from {other} reaches {name} in time");
                TagInfo::new(format!("{name}.{}.{other}", Self::HEARS), slot, DataType::Bool, Role::ReadOnly, comment)
                    .of_kind(TagKind::LinkHealth)
            }));
        }
        tags.extend_from_slice(&self.own_tags);
        tags
    }
}
