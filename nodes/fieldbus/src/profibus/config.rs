//! All that is fixed about a PROFIBUS or MPI bus.

use fieldsim_core::{DataType, Role as TagRole, SimDuration};

use super::frame::{BROADCAST, MAX_DATA};
use super::{Broadcasts, Image, Parameters, Rate, Settings};
use crate::{BusKind, Mailbox, Segment, SlotId, StationId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Profibus,
    Mpi,
}

impl From<Kind> for BusKind {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Profibus => Self::Profibus,
            Kind::Mpi => Self::Mpi,
        }
    }
}

impl Kind {
    /// The bytes that a packet of global data holds.
    pub fn packet_size(self) -> usize {
        if self == Self::Mpi { 22 } else { MAX_DATA }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Config {
    pub kind: Kind,
    pub parameters: Parameters,
    pub masters: Vec<MasterConfig>,
    pub slaves: Vec<SlaveConfig>,
    /// By address.
    roles: Vec<Role>,
}

/// A position in the plan's masters or slaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Nobody,
    Master(usize),
    Slave(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MasterConfig {
    pub station: StationId,
    pub address: u8,
    pub global: Broadcasts,
    pub mailboxes: Vec<Mailbox>,
    /// None unless it has DP slaves.
    pub commands: Option<Commands>,
    /// Its slaves, as positions in the plan's.
    pub(crate) slaves: Vec<usize>,
}

impl MasterConfig {
    pub fn new(segment: &Segment, station: StationId, global: Broadcasts, mailboxes: Vec<Mailbox>) -> Self {
        let address = segment.station(station).address;
        Self { station, address, global, mailboxes, commands: None, slaves: Vec::new() }
    }
}

/// The tags through which a DP master is told to send Global_Control.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Commands {
    pub clear: SlotId,
    pub sync: SlotId,
    pub unsync: SlotId,
    pub freeze: SlotId,
    pub unfreeze: SlotId,
    pub groups: SlotId,
}

impl Commands {
    fn add(segment: &mut Segment, master: StationId) -> Self {
        let mut add = |name, data_type, comment| segment.add_tag(master, name, data_type, TagRole::Control, comment);
        Self {
            clear: add("clear", DataType::Bool, "Holds the outputs of this master's slaves in their safe state"),
            sync: add("sync", DataType::Bool, "A rising edge makes slaves put out their outputs and hold them"),
            unsync: add("unsync", DataType::Bool, "A rising edge ends Sync mode"),
            freeze: add("freeze", DataType::Bool, "A rising edge makes slaves latch their inputs"),
            unfreeze: add("unfreeze", DataType::Bool, "A rising edge ends Freeze mode"),
            groups: add("groups", DataType::Byte, "The groups that Sync and Freeze go to, a bit each; 0 for all"),
        }
    }
}

/// What a slave is, as its GSD file would say.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Device {
    pub ident: u16,
    pub config: Vec<u8>,
    pub user_parameters: Vec<u8>,
    pub can_sync: bool,
    pub can_freeze: bool,
    /// In Clear it takes a telegram without data.
    pub fail_safe: bool,
    pub max_tsdr: u64,
    /// The least time from one poll to the next.
    pub min_interval: SimDuration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Watchdog {
    Off,
    /// The bus's `timeout`.
    Timeout,
    After(SimDuration),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SlaveConfig {
    pub station: StationId,
    pub address: u8,
    /// The port's station if its master is outside.
    pub master: StationId,
    pub device: Device,
    /// What its master takes it for.
    pub expected_ident: u16,
    pub expected_config: Vec<u8>,
    pub watchdog: Watchdog,
    pub groups: u8,
    /// Named from the master's side.
    pub outputs: Image,
    pub inputs: Image,
    /// The tag that says whether it is in data exchange.
    pub exchanging: SlotId,
}

impl SlaveConfig {
    /// A slave that its master knows rightly, with nothing in its images yet.
    pub fn new(segment: &mut Segment, station: StationId, master: StationId, device: Device) -> Self {
        let sizes = super::dp::sizes(&device.config).unwrap_or_default();
        let comment = "The DP slave is in data exchange";
        Self {
            station,
            address: segment.station(station).address,
            master,
            expected_ident: device.ident,
            expected_config: device.config.clone(),
            device,
            watchdog: Watchdog::Timeout,
            groups: 0,
            outputs: Image::new(sizes.outputs),
            inputs: Image::new(sizes.inputs),
            exchanging: segment.add_tag(station, "exchanging", DataType::Bool, TagRole::ReadOnly, comment),
        }
    }
}

impl Config {
    /// Works out the parameters that `settings` leave open, and adds the tags of the DP masters.
    pub fn new(
        segment: &mut Segment,
        (kind, rate): (Kind, Rate),
        settings: &Settings,
        mut masters: Vec<MasterConfig>,
        slaves: Vec<SlaveConfig>,
    ) -> Self {
        let mut roles = vec![Role::Nobody; usize::from(BROADCAST) + 1];
        for (position, slave) in slaves.iter().enumerate() {
            roles[usize::from(slave.address)] = Role::Slave(position);
        }
        for (position, master) in masters.iter_mut().enumerate() {
            roles[usize::from(master.address)] = Role::Master(position);
            master.slaves = (0..slaves.len()).filter(|&slave| slaves[slave].master == master.station).collect();
            master.slaves.sort_by_key(|&slave| slaves[slave].address);
            master.commands = (!master.slaves.is_empty()).then(|| Commands::add(segment, master.station));
        }
        let slowest = slaves.iter().map(|slave| slave.device.max_tsdr).max().unwrap_or(0);
        let highest = masters.iter().map(|master| master.address).max().unwrap_or(0);
        let parameters = Parameters::new(rate, settings, slowest, highest);
        let mut plan = Self { kind, parameters, masters, slaves, roles };
        plan.parameters.ttr = settings.ttr.unwrap_or(plan.ample_ttr());
        plan.parameters.gap_factor = settings.gap_factor.unwrap_or(plan.usual_gap_factor(rate.baud));
        plan
    }

    #[inline]
    pub(crate) fn role(&self, address: u8) -> Role {
        self.roles.get(usize::from(address)).copied().unwrap_or(Role::Nobody)
    }

    /// The least time from the start of one of that master's DP cycles to the next.
    pub(crate) fn min_interval(&self, master: &MasterConfig) -> SimDuration {
        master.slaves.iter().map(|&slave| self.slaves[slave].device.min_interval).max().unwrap_or_default()
    }
}
