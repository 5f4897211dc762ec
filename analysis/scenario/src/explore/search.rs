//! A scenario's `[explore]` table: what the search may add.

use fieldsim_core::{Diagnostic, Diagnostics, SimDuration, Span, UnitId, name};
use fieldsim_topology::Plant;
use fieldsim_topology::document::TomlNode;
use fieldsim_topology::fields::Fields;

/// Faults start and end on whole milliseconds, so that a counterexample reads well.
pub(super) const GRAIN: SimDuration = SimDuration::from_millis(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Cut,
    Loss,
    Noise,
    Power,
    Stop,
    Phase,
    Stuck,
}

const KINDS: [(&str, Kind); 7] = [
    ("cut", Kind::Cut),
    ("loss", Kind::Loss),
    ("noise", Kind::Noise),
    ("power", Kind::Power),
    ("stop", Kind::Stop),
    ("phase", Kind::Phase),
    ("stuck", Kind::Stuck),
];

pub(crate) struct Search {
    pub kinds: Vec<Kind>,
    /// The PLCs and buses that may be hit; all if empty.
    pub targets: Vec<UnitId>,
    /// All faults are over by then.
    pub until: Option<SimDuration>,
    pub longest: SimDuration,
    /// The most faults in one schedule.
    pub most: u64,
    pub span: Option<Span>,
}

impl Default for Search {
    fn default() -> Self {
        let kinds = vec![Kind::Cut, Kind::Loss, Kind::Noise, Kind::Power, Kind::Stop];
        Self { kinds, targets: Vec::new(), until: None, longest: SimDuration::from_secs(3), most: 5, span: None }
    }
}

impl Search {
    pub fn read(node: &TomlNode, plant: &Plant, diagnostics: &mut Diagnostics) -> Option<Self> {
        let mut fields = diagnostics.report(Fields::new("[explore]", node))?;
        let defaults = Self::default();
        let kinds = fields
            .read("faults", diagnostics, |list| list.items().iter().map(|item| item.choice("fault", &KINDS)).collect());
        let targets =
            fields.read("targets", diagnostics, |list| list.items().iter().map(|item| target(item, plant)).collect());
        let [until, longest] = ["until", "longest"].map(|key| fields.read(key, diagnostics, length));
        let most = fields.read("most", diagnostics, |node| node.integer("a number of faults", 1..=1000));
        fields.finish(diagnostics);
        Some(Self {
            kinds: kinds.unwrap_or(defaults.kinds),
            targets: targets.unwrap_or_default(),
            until,
            longest: longest.unwrap_or(defaults.longest),
            most: most.unwrap_or(defaults.most),
            span: Some(node.span),
        })
    }
}

fn target(node: &TomlNode, plant: &Plant) -> Result<UnitId, Diagnostic> {
    let wanted = node.text()?;
    plant.unit_named(wanted).ok_or_else(|| {
        let hint = name::hint(wanted, plant.units.iter().map(|unit| &unit.name));
        Diagnostic::error(format!("there is no unit `{wanted}`")).at(node.span).hint(hint)
    })
}

fn length(node: &TomlNode) -> Result<SimDuration, Diagnostic> {
    Some(node.duration()?)
        .filter(|&length| length >= GRAIN)
        .ok_or_else(|| Diagnostic::error("this leaves no time for a fault").at(node.span).hint("give at least 1ms"))
}
