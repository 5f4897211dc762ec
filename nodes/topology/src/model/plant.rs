//! A checked plant: its units, and the links between their tags.

use std::path::PathBuf;
use std::sync::Arc;

use fieldsim_core::{SimDuration, Sources, Span, TagId, UnitId, Value, name};
use fieldsim_ir::{Program, Relocation};
use fieldsim_lang::Request;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Alarm, BusUnit, ModbusServerSettings};

/// It follows from the files alone, so every process that loads them gets the same one.
#[derive(Clone, Default)]
pub struct Plant {
    /// The topology, or the lone program.
    pub path: PathBuf,
    pub sources: Arc<Sources>,
    /// Where the values were typed that named its files.
    pub file_names: FxHashSet<Span>,
    /// PLCs, then machines, then buses, each in the order of the file.
    pub units: Vec<UnitConfig>,
    pub links: Vec<Link>,
    /// Tags that are driven with one value from the start.
    pub constants: Vec<(TagId, Value)>,
    pub alarms: Vec<Alarm>,
    /// An SVG drawing whose bindings have been checked, with nothing in it that could run.
    pub mimic: Option<Arc<str>>,
    by_name: FxHashMap<String, UnitId>,
}

#[derive(Clone)]
pub struct UnitConfig {
    pub name: String,
    pub kind: UnitKind,
    /// The node that runs it, in a layout that has workers.
    pub host: Option<String>,
}

#[derive(Clone)]
pub enum UnitKind {
    Plc(Controller),
    Machine(Controller),
    Bus(BusUnit),
}

/// A scan engine and its program.
#[derive(Clone)]
pub struct Controller {
    /// Units with the same files share one.
    pub program: Arc<Program>,
    /// The files and settings that it was compiled from.
    pub request: Arc<Request>,
    /// Where the unit's slots lie in the program's memory, once a changed program has been loaded.
    pub relocation: Option<Arc<Relocation>>,
    pub scan: SimDuration,
    /// The start of its first scan; less than `scan`.
    pub phase: SimDuration,
    pub watchdog: u64,
    pub modbus: ModbusServerSettings,
}

/// Carries the changes of one tag to another: a wire, or one side of a bus's buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    pub from: TagId,
    pub to: TagId,
    pub mode: LinkMode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkMode {
    /// Each change arrives as an [`Input::Drive`](fieldsim_core::Input::Drive).
    Held,
    /// Each change arrives as an [`Input::Write`](fieldsim_core::Input::Write).
    Once,
}

impl UnitConfig {
    pub fn controller(&self) -> Option<&Controller> {
        match &self.kind {
            UnitKind::Plc(controller) | UnitKind::Machine(controller) => Some(controller),
            UnitKind::Bus(_) => None,
        }
    }

    pub fn bus(&self) -> Option<&BusUnit> {
        match &self.kind {
            UnitKind::Bus(bus) => Some(bus),
            UnitKind::Plc(_) | UnitKind::Machine(_) => None,
        }
    }

    pub fn is_plc(&self) -> bool {
        matches!(self.kind, UnitKind::Plc(_))
    }

    pub fn is_machine(&self) -> bool {
        matches!(self.kind, UnitKind::Machine(_))
    }

    /// The word in its table's heading, for messages.
    pub fn kind_name(&self) -> &'static str {
        match self.kind {
            UnitKind::Plc(_) => "plc",
            UnitKind::Machine(_) => "machine",
            UnitKind::Bus(_) => "bus",
        }
    }
}

impl Plant {
    pub fn unit(&self, id: UnitId) -> &UnitConfig {
        &self.units[id.index()]
    }

    pub fn unit_named(&self, wanted: &str) -> Option<UnitId> {
        self.by_name.get(&name::fold(wanted)).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = (UnitId, &UnitConfig)> {
        (0..).map(UnitId).zip(&self.units)
    }

    pub fn buses(&self) -> impl Iterator<Item = (UnitId, &BusUnit)> {
        self.iter().filter_map(|(id, unit)| if let UnitKind::Bus(bus) = &unit.kind { Some((id, bus)) } else { None })
    }

    /// The id that the next unit will get.
    pub(crate) fn next_id(&self) -> UnitId {
        UnitId(self.units.len() as u32)
    }

    pub(crate) fn add(&mut self, name: &str, kind: UnitKind) {
        self.by_name.insert(name::fold(name), self.next_id());
        self.units.push(UnitConfig { name: name.into(), kind, host: None });
    }

    /// Such as `3 PLCs, 1 machine, 1 bus`.
    pub fn census(&self) -> String {
        let counts = [("plc", "PLC", "PLCs"), ("machine", "machine", "machines"), ("bus", "bus", "buses")].map(
            |(kind, one, many)| {
                let count = self.units.iter().filter(|unit| unit.kind_name() == kind).count();
                (count > 0).then(|| format!("{count} {}", if count == 1 { one } else { many }))
            },
        );
        counts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}
