//! A scenario's `[explore]` table: what the search may add.

use fieldsim_core::{Diagnostic, Diagnostics, SimDuration, Span, UnitId, name};
use fieldsim_topology::Plant;
use fieldsim_topology::document::TomlNode;
use fieldsim_topology::fields::Fields;

/// Faults start and end on whole milliseconds, so that a counterexample reads well.
pub(super) const TIME_STEP: SimDuration = SimDuration::from_millis(1);

/// What a fault does. A seed picks among the kinds in this order, so a new kind goes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FaultKind {
    /// A station's bus cable is cut.
    Cut,
    /// Frames on a bus vanish.
    Loss,
    /// Bits on a bus are flipped.
    Noise,
    /// A PLC's or device's supply is off.
    Power,
    /// A PLC or device is switched to STOP.
    Stop,
    /// A PLC's scans start later.
    Phase,
    /// A sensor that a machine drives is stuck on or off.
    Stuck,
}

const KINDS: [(&str, FaultKind); 7] = [
    ("cut", FaultKind::Cut),
    ("loss", FaultKind::Loss),
    ("noise", FaultKind::Noise),
    ("power", FaultKind::Power),
    ("stop", FaultKind::Stop),
    ("phase", FaultKind::Phase),
    ("stuck", FaultKind::Stuck),
];

impl FaultKind {
    /// The word for it in the `[explore]` table.
    pub fn name(self) -> &'static str {
        KINDS[self as usize].0
    }

    /// What a plant must have for this kind to be tried.
    pub(super) fn needs(self) -> &'static str {
        match self {
            Self::Cut => "a bus, or a station on one",
            Self::Loss | Self::Noise => "a bus",
            Self::Power | Self::Stop | Self::Phase => "a PLC, or a machine that is on a bus or is named in `targets`",
            Self::Stuck => "a BOOL that a machine wires to a PLC, to a station of a bus, or to one of the `targets`",
        }
    }
}

/// The `[explore]` table, with its defaults filled in.
pub(crate) struct ExploreSettings {
    /// The kinds to use, each with the place where the table names it. Those that are used by default have none.
    pub kinds: Vec<(FaultKind, Option<Span>)>,
    /// The units that may be hit, each with its place. If the list is empty, all may be.
    pub targets: Vec<(UnitId, Span)>,
    /// The time by which all faults must be over.
    pub until: Option<SimDuration>,
    /// How long one fault may last.
    pub longest: SimDuration,
    /// The most faults in one schedule.
    pub most: u64,
    /// Where the table is, if the scenario has one.
    pub span: Option<Span>,
}

impl Default for ExploreSettings {
    fn default() -> Self {
        let kinds = [FaultKind::Cut, FaultKind::Loss, FaultKind::Noise, FaultKind::Power, FaultKind::Stop]
            .map(|kind| (kind, None))
            .into();
        Self { kinds, targets: Vec::new(), until: None, longest: SimDuration::from_secs(3), most: 5, span: None }
    }
}

impl ExploreSettings {
    pub fn allows(&self, kind: FaultKind) -> bool {
        self.kinds.iter().any(|&(allowed, _)| allowed == kind)
    }

    pub fn read(node: &TomlNode, plant: &Plant, diagnostics: &mut Diagnostics) -> Option<Self> {
        let mut fields = diagnostics.report(Fields::new("[explore]", node))?;
        let defaults = Self::default();
        let kinds = fields.read("faults", diagnostics, |list| {
            list.items().iter().map(|item| Ok((item.choice("fault", &KINDS)?, Some(item.span)))).collect()
        });
        let targets = fields.read("targets", diagnostics, |list| {
            list.items().iter().map(|item| Ok((target(item, plant)?, item.span))).collect()
        });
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
    let length = node.duration()?;
    if length < TIME_STEP {
        return Err(Diagnostic::error("this leaves no time for a fault").at(node.span).hint("give at least 1ms"));
    }
    Ok(length)
}
