//! A scenario, checked against its plant.

use std::path::PathBuf;
use std::sync::Arc;

use fieldsim_core::{FileId, SimDuration, SimTime, Sources, Span, UnitId, Value};
use fieldsim_topology::{Condition, Plant, Tag};

use crate::explore::ExploreSettings;
use crate::play::Recovery;

/// A scenario whose every tag, value and condition has been checked, so that playing it can fail only as a test.
pub struct Scenario {
    pub path: PathBuf,
    /// The scenario's own file among `sources`.
    pub(crate) file: FileId,
    /// The scenario's own file, and those of the plant.
    pub sources: Sources,
    pub plant: Arc<Plant>,
    pub(crate) seed: u64,
    /// The invariants, which must hold after every round.
    pub(crate) always: Vec<Condition>,
    pub(crate) steps: Vec<Step>,
    pub(crate) faults: Vec<Fault>,
    /// Whether the scenario goes on when a PLC or machine stops on a run-time fault.
    pub(crate) allow_plc_faults: bool,
    pub(crate) recovery: Recovery,
    pub(crate) explore: ExploreSettings,
    /// The values that are paths, and where each leads, for writing a copy into another folder.
    pub(crate) paths: Vec<(Span, PathBuf)>,
}

/// One `[[step]]` table.
pub(crate) struct Step {
    pub name: Option<String>,
    pub span: Span,
    /// What the step does, in the order in which it happens.
    pub actions: Vec<Action>,
}

pub(crate) enum Action {
    Set(Tag, Value),
    Force(Tag, Value),
    Release(Tag),
    Wait(SimDuration),
    Expect(Condition, Timing),
}

/// When an expected condition must hold.
#[derive(Clone, Copy)]
pub(crate) enum Timing {
    Now,
    /// At some moment of that time. The step ends at that moment.
    Within(SimDuration),
    /// At every moment of that time.
    Throughout(SimDuration),
}

/// A disturbance that comes at its own time, whatever the steps are doing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A tag is forced for a while.
    Force { at: SimTime, length: SimDuration, tag: Tag, value: Value },
    /// A PLC's scans start that much later.
    Phase { unit: UnitId, offset: SimDuration },
}

impl Fault {
    /// The fault in words, as in `line.filler.cut = 1 from 12s for 300ms`.
    pub fn describe(&self, plant: &Plant) -> String {
        match self {
            Self::Force { at, length, tag, value } => {
                format!("{} = {} from {at} for {length}", tag.name, tag.format_value(value))
            }
            Self::Phase { unit, offset } => format!("the scans of {} start {offset} late", plant.unit(*unit).name),
        }
    }
}

impl Scenario {
    /// The invariants, and then the conditions that the steps expect.
    pub(crate) fn conditions(&self) -> impl Iterator<Item = &Condition> {
        let expected = self.steps.iter().flat_map(|step| &step.actions).filter_map(|action| match action {
            Action::Expect(condition, _) => Some(condition),
            _ => None,
        });
        self.always.iter().chain(expected)
    }
}
