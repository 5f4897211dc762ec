//! A PLC's modes and its `sys.*` tags.

use std::sync::Arc;

use fieldsim_core::{DataType, Enumeration, Role, Slot, TagInfo, TagKind};

/// A PLC's operating mode. The program is scanned in RUN alone, and in any other mode the outputs are off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Off,
    Stop,
    Run,
    /// Stopped by a run-time fault.
    Fault,
}

/// A tag that every PLC has, whatever its program. [`SystemTag::public`] describes those that users can name; the
/// others serve fieldsim itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SystemTag {
    Power,
    Run,
    Mode,
    Running,
    Fault,
    Instructions,
    /// The retentive memory as one block, laid out as [`RetentiveValue::of`](crate::RetentiveValue::of) says.
    /// Writing it restores that memory.
    Retentive,
    /// A [`ProbeState`](crate::ProbeState) for each probe of the program.
    Probes,
    /// Writing this tag asks for an online change. The engine leaves that to its owner, which has the compilers.
    OnlineChange,
    /// Where the RUN/STOP switch would stand after a power cut, were it not forced.
    RunAfterCut,
}

impl SystemTag {
    /// The tags in the order of their slot numbers.
    const ALL: [Self; 10] = [
        Self::Power,
        Self::Run,
        Self::Mode,
        Self::Running,
        Self::Fault,
        Self::Instructions,
        Self::Retentive,
        Self::Probes,
        Self::OnlineChange,
        Self::RunAfterCut,
    ];

    pub const fn slot(self) -> Slot {
        Slot::System(self as u32)
    }

    pub(crate) fn numbered(number: u32) -> Option<Self> {
        Self::ALL.get(number as usize).copied()
    }

    fn kind(self) -> TagKind {
        match self {
            Self::Power => TagKind::Power,
            Self::Run => TagKind::RunSwitch,
            Self::Mode => TagKind::Mode,
            _ => TagKind::Other,
        }
    }

    /// The system tags that users can name.
    pub fn public() -> [TagInfo; 6] {
        let modes = [("OFF", Mode::Off), ("STOP", Mode::Stop), ("RUN", Mode::Run), ("FAULT", Mode::Fault)];
        let members = modes.map(|(name, mode)| (name.to_owned(), mode as i32)).to_vec();
        let mode = DataType::Enum(Arc::new(Enumeration { name: "PLC_MODE".into(), members }));
        let text = DataType::String { capacity: u16::MAX, wide: true };
        let tag = |name: &str, tag: Self, data_type: DataType, role: Role, comment: &str| {
            TagInfo::new(name, tag.slot(), data_type, role, comment).of_kind(tag.kind())
        };
        [
            tag("sys.power", Self::Power, DataType::Bool, Role::Control, "The supply"),
            tag("sys.run", Self::Run, DataType::Bool, Role::Control, "The RUN/STOP switch; a fault turns it to STOP"),
            tag("sys.mode", Self::Mode, mode, Role::ReadOnly, "OFF, STOP, RUN or FAULT"),
            tag("sys.running", Self::Running, DataType::Bool, Role::ReadOnly, "Whether the mode is RUN"),
            tag("sys.fault", Self::Fault, text, Role::ReadOnly, "What stopped it, and at which line"),
            tag(
                "sys.instructions",
                Self::Instructions,
                DataType::Ulint,
                Role::ReadOnly,
                "What the watchdog counted in the last scan",
            ),
        ]
    }
}
