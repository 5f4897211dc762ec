//! A bus of any kind, ready to be started.

pub(crate) mod kind;
pub(crate) mod segment;

use std::sync::Arc;

use fieldsim_core::{SimDuration, Unit};

use crate::decode::{Decoder, FrameFormat};
use crate::{Bus, BusKind, Segment, modbus, profibus};

#[derive(Clone, Debug)]
pub struct BusConfig {
    pub segment: Arc<Segment>,
    pub protocol: ProtocolConfig,
}

#[derive(Clone, Debug)]
pub enum ProtocolConfig {
    Modbus(Arc<modbus::Config>),
    /// MPI too.
    Profibus(Arc<profibus::Config>),
}

/// What the frame arithmetic says of a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Estimate {
    /// A polling cycle or token rotation without faults.
    pub cycle: SimDuration,
    /// The longest that two sound stations go without hearing each other when a third one fails.
    pub worst: SimDuration,
}

impl ProtocolConfig {
    /// The `kind` of its table in a topology.
    pub fn kind(&self) -> BusKind {
        match self {
            Self::Modbus(plan) => plan.kind(),
            Self::Profibus(plan) => plan.kind.into(),
        }
    }

    pub fn modbus(&self) -> Option<&Arc<modbus::Config>> {
        match self {
            Self::Modbus(plan) => Some(plan),
            Self::Profibus(_) => None,
        }
    }

    pub fn profibus(&self) -> Option<&Arc<profibus::Config>> {
        match self {
            Self::Profibus(plan) => Some(plan),
            Self::Modbus(_) => None,
        }
    }

    /// None if the pace is set outside.
    pub fn estimate(&self, segment: &Segment) -> Option<Estimate> {
        match self {
            Self::Modbus(plan) => plan.estimate(segment),
            Self::Profibus(plan) => plan.estimate(segment),
        }
    }
}

impl BusConfig {
    /// What puts this bus's frames into words.
    pub fn decoder(&self) -> Decoder {
        let stations = self.segment.declared().map(|id| self.segment.station(id));
        Decoder {
            bus: self.segment.name.clone(),
            frame_format: FrameFormat::of(self.protocol.kind()),
            stations: stations.map(|station| (station.address, station.name.clone())).collect(),
        }
    }

    /// With `skip_idle`, it advances in whole cycles while it only repeats itself. That changes nothing else.
    pub fn start(&self, seed: u64, skip_idle: bool) -> Box<dyn Unit> {
        let segment = self.segment.clone();
        match &self.protocol {
            ProtocolConfig::Profibus(plan) => {
                Box::new(Bus::new(segment, profibus::Network::new(plan), seed, skip_idle))
            }
            ProtocolConfig::Modbus(plan) => match plan.settings.transport {
                modbus::Transport::Rtu => {
                    Box::new(Bus::new(segment, modbus::Serial::new(plan, &self.segment), seed, skip_idle))
                }
                modbus::Transport::Tcp { .. } => {
                    Box::new(Bus::new(segment, modbus::Network::new(plan, &self.segment), seed, skip_idle))
                }
            },
        }
    }
}
