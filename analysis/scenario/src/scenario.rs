//! A scenario, checked against its plant.

use std::path::PathBuf;
use std::sync::Arc;

use fieldsim_core::{SimDuration, SimTime, Sources, Span, UnitId, Value};
use fieldsim_topology::Condition;
use fieldsim_topology::{Plant, Tag};

use crate::explore::Search;

pub struct Scenario {
    pub path: PathBuf,
    /// The scenario's own file, and those of the plant.
    pub sources: Sources,
    pub plant: Arc<Plant>,
    pub(crate) seed: u64,
    pub(crate) always: Vec<Condition>,
    pub(crate) steps: Vec<Step>,
    pub(crate) faults: Vec<Fault>,
    pub(crate) allow_plc_faults: bool,
    pub(crate) search: Search,
    /// The values that are paths, and where each leads, for writing a copy into another folder.
    pub(crate) paths: Vec<(Span, PathBuf)>,
}

pub(crate) struct Step {
    pub name: Option<String>,
    pub span: Span,
    /// In the order in which they happen.
    pub actions: Vec<Action>,
}

pub(crate) enum Action {
    Set(Tag, Value),
    Force(Tag, Value),
    Release(Tag),
    Wait(SimDuration),
    Expect(Condition, Timing),
}

#[derive(Clone, Copy)]
pub(crate) enum Timing {
    Now,
    Within(SimDuration),
    Throughout(SimDuration),
}

/// A disturbance that comes at its own time, whatever the steps are doing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A tag is forced for a while.
    Hold { at: SimTime, length: SimDuration, tag: Tag, value: Value },
    /// A PLC's scans start that much later.
    Phase { unit: UnitId, offset: SimDuration },
}

impl Fault {
    pub fn describe(&self, plant: &Plant) -> String {
        match self {
            Self::Hold { at, length, tag, value } => {
                format!("{} = {} from {at} for {length}", tag.name, tag.format_value(value))
            }
            Self::Phase { unit, offset } => format!("the scans of {} start {offset} late", plant.unit(*unit).name),
        }
    }
}

impl Scenario {
    pub(crate) fn conditions(&self) -> impl Iterator<Item = &Condition> {
        let expected = self.steps.iter().flat_map(|step| &step.actions).filter_map(|action| match action {
            Action::Expect(condition, _) => Some(condition),
            _ => None,
        });
        self.always.iter().chain(expected)
    }
}
