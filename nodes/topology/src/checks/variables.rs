//! The variables of a program that matter to its wiring: its terminals, and the pins of its built-in blocks.

use std::ops::ControlFlow;

use fieldsim_core::{DataType, Place, Role, Slot, Sources, Span, name};
use fieldsim_ir::{Location, Program, Record, RecordKind, Shape};
use rustc_hash::{FxHashMap, FxHashSet};

use super::data_flow::{DataFlow, Dependence, Node};
use crate::UnitConfig;

/// The variables of a program with more bytes of memory are not listed: that would slow down every load.
const MAX_MEMORY: usize = 1 << 20;

/// What an input or output of a built-in block means to the checks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pin {
    /// The contactor or solenoid of a powered device, which a PLC operates.
    Drive,
    /// A rate that the block adds up over time.
    Inflow,
    /// The rate that is drawn from a tank.
    Demand,
    /// A rate at which liquid leaves the block.
    Outflow,
    /// The total that arrives through a pipe from another machine.
    PipeTotal,
    /// The total that a pipe sends to another machine.
    SentTotal,
    /// An output that is true for a single scan.
    Pulse,
    /// A failure, or an input of an instrument or a person. It is how a test stirs the model.
    Stimulus,
    Other,
}

const PINS: &[(&str, &[&str], Pin)] = &[
    ("SIM_CONVEYOR", &["run"], Pin::Drive),
    ("SIM_CYLINDER", &["extend", "retract"], Pin::Drive),
    ("SIM_MOTOR", &["forward", "reverse"], Pin::Drive),
    ("SIM_PUMP", &["run"], Pin::Drive),
    ("SIM_TANK", &["inflow"], Pin::Inflow),
    ("SIM_METER", &["flow"], Pin::Inflow),
    ("SIM_PIPE_INLET", &["flow"], Pin::Inflow),
    ("SIM_HEATER", &["inflow", "other_heat"], Pin::Inflow),
    ("SIM_TANK", &["demand"], Pin::Demand),
    ("SIM_TANK", &["outflow"], Pin::Outflow),
    ("SIM_VALVE", &["flow"], Pin::Outflow),
    ("SIM_PUMP", &["flow", "intake"], Pin::Outflow),
    ("SIM_PIPE_OUTLET", &["flow"], Pin::Outflow),
    ("SIM_PIPE_OUTLET", &["total"], Pin::PipeTotal),
    ("SIM_PIPE_INLET", &["total"], Pin::SentTotal),
    ("SIM_FEEDER", &["fed"], Pin::Pulse),
    ("R_TRIG", &["Q"], Pin::Pulse),
    ("F_TRIG", &["Q"], Pin::Pulse),
];
/// The blocks that only turn one signal into another.
const INSTRUMENTS: [&str; 6] =
    ["SIM_OPERATOR", "SIM_SWITCH", "SIM_TRANSMITTER", "SIM_PT100", "SIM_S5_TIMER", "SIM_NOISE"];
const FAILURES: [&str; 5] = ["stuck", "slow", "leaking", "broken", "welded"];

/// An input, an output, or a plain variable of a program, at which a row might end.
pub(super) struct Terminal {
    /// Its whole path within the unit.
    pub name: String,
    /// Its declared name, without indices and folded to one letter case.
    pub key: String,
    pub place: Place,
    pub data_type: DataType,
    pub role: Role,
    /// Whether it starts at a value other than zero.
    pub has_default: bool,
    pub span: Span,
}

#[derive(Default)]
pub(super) struct Variables {
    pub terminals: Vec<Terminal>,
    pins: FxHashMap<Node, Pin>,
    /// All that is computed from a [`Pin::Outflow`].
    pub flows: FxHashSet<Node>,
    /// All copies of a [`Pin::Pulse`].
    pub pulses: FxHashSet<Node>,
}

impl Variables {
    pub fn of(program: &Program, data_flow: &DataFlow, sources: &Sources) -> Self {
        let mut variables = Self::default();
        if program.memory.len() > MAX_MEMORY {
            return variables;
        }
        variables.terminals = terminals(program);
        program.records(|_, record, offset| variables.add_pins(record, offset, sources));
        variables.flows = data_flow.reach(variables.pins(Pin::Outflow), Dependence::Arithmetic);
        variables.pulses = data_flow.reach(variables.pins(Pin::Pulse), Dependence::Copy);
        variables
    }

    pub fn pin(&self, node: Node) -> Option<Pin> {
        self.pins.get(&node).copied()
    }

    pub fn pins(&self, wanted: Pin) -> impl Iterator<Item = Node> {
        self.pins.iter().filter(move |&(_, &pin)| pin == wanted).map(|(&node, _)| node)
    }

    fn add_pins(&mut self, record: &Record, offset: u32, sources: &Sources) {
        if record.kind != RecordKind::FunctionBlock {
            return;
        }
        for member in &record.members {
            // A user's block may have the name of a built-in one.
            if sources.get(member.span.file).is_some_and(|file| file.built_in)
                && let (Location::Member(within), Shape::Leaf { format, .. }) = (member.location, &member.shape)
            {
                self.pins.insert(Place::new(offset + within, *format).into(), pin(&record.type_name, &member.name));
            }
        }
    }
}

fn pin(block: &str, member: &str) -> Pin {
    if INSTRUMENTS.contains(&block) || FAILURES.contains(&member) {
        return Pin::Stimulus;
    }
    let listed = PINS.iter().find(|(owner, members, _)| *owner == block && members.contains(&member));
    listed.map_or(Pin::Other, |&(_, _, pin)| pin)
}

fn terminals(program: &Program) -> Vec<Terminal> {
    let mut terminals = Vec::new();
    let mut seen = FxHashSet::default();
    _ = program.leaves(|leaf| {
        let local = leaf.path.split_once('.').map(|(_, local)| local);
        let is_plain = [Some(leaf.path), local].contains(&Some(leaf.variable.name.as_str()));
        let is_terminal = matches!(leaf.role, Role::Input | Role::Output) || (leaf.role == Role::Internal && is_plain);
        if is_terminal && !leaf.hidden && seen.insert(leaf.place) {
            terminals.push(Terminal {
                name: leaf.path.into(),
                key: name::fold(&leaf.variable.name),
                place: leaf.place,
                data_type: leaf.data_type.clone(),
                role: leaf.role,
                has_default: leaf.place.read(&program.memory) != leaf.data_type.zero(),
                span: leaf.variable.span,
            });
        }
        ControlFlow::<()>::Continue(())
    });
    terminals
}

impl Terminal {
    /// Its whole tag, without the program instance where that can be left out.
    pub fn tag_name(&self, unit: &UnitConfig) -> String {
        let is_the_same = |local: &&str| {
            let found = unit.controller().and_then(|controller| controller.program.tag(local).ok());
            found.is_some_and(|tag| tag.slot == Slot::Memory(self.place))
        };
        let short = self.name.split_once('.').map(|(_, local)| local).filter(is_the_same);
        format!("{}.{}", unit.name, short.unwrap_or(&self.name))
    }
}
