//! Tags once their names are resolved.

use crate::{DataType, Place, Subrange};

/// A unit's position in its plant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct UnitId(pub u32);

impl UnitId {
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A tag within its unit. It follows from the plant's files alone, so every process computes the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Slot {
    /// A place in the memory of a PLC or machine.
    Memory(Place),
    /// That place as a wire sees it: zero while the unit is not running.
    Terminal(Place),
    /// Anything else, numbered by the unit: its system tags, and a bus's buffers.
    System(u32),
}

/// A tag anywhere in the plant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TagId {
    pub unit: UnitId,
    pub slot: Slot,
}

/// What a tag is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Input,
    /// Cleared when the PLC stops.
    Output,
    Internal,
    /// A constant, or a status that only its unit sets. It can't be written from outside.
    ReadOnly,
    /// A switch or a fault that is set from outside, such as the supply or a cut cable.
    Control,
}

/// What a tag stands for in the plant. Code that needs a cable switch or a supply asks for this, and never looks at
/// the tag's name: users name their stations and variables as they like.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TagKind {
    /// A variable or a direct address of a program.
    Variable,
    /// A PLC's or machine's supply.
    Power,
    /// A PLC's or machine's RUN/STOP switch.
    RunSwitch,
    /// A PLC's or machine's mode: OFF, STOP, RUN or FAULT.
    Mode,
    /// The chance that a frame on a bus vanishes.
    FrameLoss,
    /// The chance that a bit on a bus is flipped.
    BitNoise,
    /// Whether the cable of one station is cut. `station` is its position among the stations of its bus.
    CableCut { station: u16 },
    /// Whether one station of a bus hears another.
    LinkHealth,
    /// Any other status or control that a unit has without a program declaring it.
    Other,
}

/// What a unit says about one of its tags.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TagInfo {
    /// The name as declared, without the unit's name.
    pub name: String,
    pub slot: Slot,
    pub data_type: DataType,
    /// The limits of a variable that has a subrange type, or that shares its address with one that has. Few tags have
    /// any, so they are boxed.
    pub subrange: Option<Box<Subrange>>,
    pub role: Role,
    pub kind: TagKind,
    /// The direct address of a located variable or a symbol.
    pub address: Option<String>,
    pub comment: String,
}

impl TagInfo {
    /// A tag with no address and no subrange, which is a [`TagKind::Variable`] if it lies in memory and else [`TagKind::Other`].
    pub fn new(
        name: impl Into<String>,
        slot: Slot,
        data_type: DataType,
        role: Role,
        comment: impl Into<String>,
    ) -> Self {
        let kind = if matches!(slot, Slot::System(_)) { TagKind::Other } else { TagKind::Variable };
        Self { name: name.into(), slot, data_type, subrange: None, role, kind, address: None, comment: comment.into() }
    }

    pub fn of_kind(self, kind: TagKind) -> Self {
        Self { kind, ..self }
    }
}
